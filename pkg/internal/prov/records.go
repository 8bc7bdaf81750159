package prov

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/larder-cli/larder/pkg/fault"
)

// Get returns the record under key, whatever its status, after the triggers have had their turn.
func (s *Service) Get(ctx context.Context, key Hash) (*Record, error) {
	record, err := s.store.Get(ctx, key)
	if err != nil {
		return nil, err
	}
	s.fire(ctx, record)
	s.fireEdited(ctx, record)
	return record, nil
}

// Answer counts a look-up of a record as a hit, and returns nil, if the record
// still answers. Otherwise the error says why it does not.
func (s *Service) Answer(ctx context.Context, record *Record) error {
	key, now := record.Decision.VeriKey, s.now()
	var why string
	switch record.Status(now) {
	case StatusLive:
		if s.opts.Limits.Sliding {
			s.hit(ctx, record, now)
		}
		return nil
	case StatusUntrusted:
		return nil
	case StatusRevoked:
		revocation, err := s.revocation(ctx, record.RevokedBy)
		if err != nil {
			return fault.Unverified.Errorf("the decision %s is %w: %w", key, ErrRevoked, err)
		}
		return revocation.Refusal("the decision " + string(key))
	case StatusExpired:
		why = "expired at " + record.Decision.ExpiresAt.Format(time.RFC3339)
	case StatusSuperseded:
		switch record.SupersededBy {
		case ByPolicyHash:
			why = "is superseded by a changed policy"
		case ByVeriKey:
			why = "is revoked on the server that it came from"
		default:
			why = "is superseded by a newer feed"
		}
	}
	return fault.No.Errorf("the decision %s %s", key, why).WithHint("decide anew with `larder prov eval`; `larder prov replay` still checks this one")
}

func (s *Service) hit(ctx context.Context, record *Record, now time.Time) {
	use := s.opts.Limits.Hit(&record.Claim, now)
	s.touch(ctx, use)
	if record.Hits++; !use.ExpiresAt.IsZero() {
		record.Decision.ExpiresAt = use.ExpiresAt
	}
}

// Find returns at most limit records whose keys start with prefix, in order. It fires no trigger.
func (s *Service) Find(ctx context.Context, prefix string, limit int) ([]*Record, error) {
	records, err := s.store.List(ctx, Filter{After: Hash(prefix), Limit: limit, Damaged: func(Hash) {}})
	return slices.DeleteFunc(records, func(r *Record) bool { return !strings.HasPrefix(string(r.Decision.VeriKey), prefix) }), err
}

// List returns every record, the newest first, after the triggers have had
// their turn. A damaged one is left out, with a warning.
func (s *Service) List(ctx context.Context) ([]*Record, error) {
	records, err := s.store.List(ctx, Filter{Damaged: s.warnDamaged})
	if err != nil {
		return nil, err
	}
	s.fire(ctx, records...)
	s.fireEdited(ctx, records...)
	slices.SortStableFunc(records, func(a, b *Record) int { return b.Decision.CreatedAt.Compare(a.Decision.CreatedAt) })
	return records, nil
}

func (s *Service) warnDamaged(key Hash) {
	s.log.Warn(fmt.Sprintf("the stored decision %.80s is damaged and was passed over; `larder cache verify --repair` drops it", key))
}

// Revocations returns the audit trail, the oldest entry first, after the triggers have had their turn.
func (s *Service) Revocations(ctx context.Context) ([]Revocation, error) {
	records, err := s.store.List(ctx, Filter{InForce: true, Damaged: s.warnDamaged})
	if err != nil {
		return nil, err
	}
	s.fire(ctx, records...)
	s.fireEdited(ctx, records...)
	return s.store.Revocations(ctx)
}

// Invalidate revokes the decisions that by and value pick, and returns the entry in the audit trail.
// With [Lift] it ends the standing revocation whose id is value.
func (s *Service) Invalidate(ctx context.Context, by Kind, value, reason, actor string) (Revocation, error) {
	if by == Lift {
		value = s.wholeID(ctx, value)
	}
	entry, err := NewRevocation(by, value, reason, actor, s.now())
	if err == nil && by == Lift {
		err = s.checkLift(ctx, entry.Value)
	}
	if err != nil {
		return Revocation{}, err
	}
	stored, _, err := s.store.Revoke(ctx, entry)
	return stored, err
}

// wholeID returns the one id that starts with the eight or more characters of text, or else text.
func (s *Service) wholeID(ctx context.Context, text string) string {
	const fewest = 8
	trail, _ := s.store.Revocations(ctx) // The lift meets any failure again.
	trail = slices.DeleteFunc(trail, func(entry Revocation) bool { return !strings.HasPrefix(entry.ID, strings.ToLower(text)) })
	if len(text) < fewest || len(trail) != 1 {
		return text
	}
	return trail[0].ID
}

func (s *Service) checkLift(ctx context.Context, id string) error {
	target, err := s.revocation(ctx, id)
	switch {
	case err != nil:
		return err
	case target.Automatic || !target.By.Stands():
		return fault.Invalid.Errorf("%s covers no later decision, so there is nothing to lift", id).
			WithHint("only a revocation by signer, signer_set_hash or policy_hash stands; decide anew with `larder prov eval`")
	case !target.LiftedAt.IsZero():
		return fault.No.Errorf("the revocation %s was already lifted at %s", id, target.LiftedAt.Format(time.RFC3339))
	}
	return nil
}

func (s *Service) revocation(ctx context.Context, id string) (*Revocation, error) {
	trail, err := s.store.Revocations(ctx)
	if err != nil {
		return nil, err
	}
	at := slices.IndexFunc(trail, func(entry Revocation) bool { return entry.ID == id })
	if at < 0 {
		return nil, fault.No.Errorf("the revocation %s is %w", id, ErrUnknown).WithHint("`larder prov revocations` lists the ids")
	}
	return &trail[at], nil
}
