package prov

import (
	"context"
	"os"
	"time"

	"github.com/google/uuid"

	"github.com/larder-cli/larder/pkg/osv"
)

// sweepBatch bounds the work that one trigger adds to an evaluation.
const sweepBatch = 500

// feedKeeper is a checker with feeds of its own, as [osv.Client] is.
type feedKeeper interface {
	FeedSource(ecosystem string) (osv.Source, error)
	Refresh(ctx context.Context, ecosystems ...string)
}

// supersede marks the records, here and in the store. If the store cannot be
// written, the trigger fires again the next time.
func (s *Service) supersede(ctx context.Context, by Kind, value, reason string, records []*Record) {
	if len(records) == 0 {
		return
	}
	note := Revocation{ID: uuid.NewString(), By: by, Value: value, Reason: reason, Actor: "larder", CreatedAt: s.now()}
	if _, err := s.store.Supersede(ctx, note, records); err != nil {
		s.log.Debug("could not note that " + reason + ": " + err.Error())
	}
	for _, record := range records {
		record.SupersededBy = by
	}
}

// fire supersedes those of the records that have expired, or that a newer feed outdates.
func (s *Service) fire(ctx context.Context, records ...*Record) {
	now, held := s.now(), epochs{}
	var expired []*Record
	outdated := map[string][]*Record{}
	for _, record := range records {
		if record.RevokedBy != "" || record.SupersededBy != "" {
			continue
		}
		if record.expired(now) {
			expired = append(expired, record)
		} else if name, ok := s.newerFeed(record, held); ok {
			outdated[name] = append(outdated[name], record)
		}
	}
	s.supersede(ctx, ByExpired, "", "their time to live ran out", expired)
	for _, name := range sortedKeys(outdated) {
		s.supersede(ctx, ByFeedEpoch, held[name], "the "+name+" feed advanced", outdated[name])
	}
}

// newerFeed names a feed that outdates the record. held remembers the feeds' epochs.
func (s *Service) newerFeed(record *Record, held epochs) (string, bool) {
	feeds, ok := s.opts.Checker.(feedKeeper)
	if !ok {
		return "", false
	}
	decided := epochsOf(&record.Claim)
	for _, name := range sortedKeys(decided) {
		if _, known := held[name]; !known {
			source, _ := feeds.FeedSource(name) // A feed that is not there has no epoch.
			held[name] = source.Epoch
		}
		if held[name] != "" && outdates(held[name], decided[name]) {
			return name, true
		}
	}
	return "", false
}

// firePolicy supersedes what was decided under an earlier version of the policy at path.
func (s *Service) firePolicy(ctx context.Context, path string, current Hash) error {
	if path == "" {
		return nil
	}
	records, err := s.store.List(ctx, Filter{InForce: true, PolicyPath: path, CurrentPolicy: current, Damaged: func(Hash) {}})
	s.supersedePolicies(ctx, current, records)
	return err
}

// fireEdited supersedes those of the records whose policy file now holds another
// policy. A file that is gone or unreadable says nothing, nor does a directory.
func (s *Service) fireEdited(ctx context.Context, records ...*Record) {
	byPath := map[string][]*Record{}
	for _, record := range records {
		if record.Origin == OriginLocal && record.PolicyPath != "" && record.Status(s.now()) == StatusLive {
			byPath[record.PolicyPath] = append(byPath[record.PolicyPath], record)
		}
	}
	for _, path := range sortedKeys(byPath) {
		if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
			continue
		}
		if data, err := os.ReadFile(path); err == nil {
			s.supersedePolicies(ctx, HashOf([]byte(normalForm(data))), byPath[path])
		}
	}
}

// supersedePolicies supersedes those of the records that were decided under another policy than current.
func (s *Service) supersedePolicies(ctx context.Context, current Hash, records []*Record) {
	byPolicy := map[Hash][]*Record{}
	for _, record := range records {
		byPolicy[record.PolicyHash] = append(byPolicy[record.PolicyHash], record)
	}
	delete(byPolicy, current)
	for _, old := range sortedKeys(byPolicy) {
		s.supersede(ctx, ByPolicyHash, string(old), "the policy changed to "+string(current), byPolicy[old])
	}
}

// fireExpiry stands in for the background job of a server.
func (s *Service) fireExpiry(ctx context.Context, now time.Time) {
	if records, err := s.store.List(ctx, Filter{InForce: true, ExpiredAt: now, Limit: sweepBatch, Damaged: func(Hash) {}}); err == nil {
		s.fire(ctx, records...)
	}
}
