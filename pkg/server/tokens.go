package server

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/internal/sqldb"
	"github.com/larder-cli/larder/pkg/server/internal/team"
)

const (
	// tokenPrefix lets a secret scanner recognize a token.
	tokenPrefix   = "larder_"
	tokenIDLength = 12
	longestUser   = 128
	// tokensSubject is the name under which a revocation is announced to running servers.
	tokensSubject = "tokens"
)

// NoQuota is the quota of a [Grant] that lifts the user's.
const NoQuota int64 = -1

func tokenSchema() sqldb.Schema {
	return sqldb.Schema{Name: "tokens", Steps: []string{`
		CREATE TABLE larder.tokens (
			hash       TEXT PRIMARY KEY,
			user_id    TEXT NOT NULL,
			scopes     TEXT NOT NULL,
			created_at TIMESTAMPTZ NOT NULL
		) /*sqlite WITHOUT ROWID sqlite*/`,
	}}
}

// tokenHash needs no salt or stretching, because a token is 128 random bits.
type tokenHash [sha256.Size]byte

func hashToken(token string) tokenHash { return sha256.Sum256([]byte(token)) }

func (h tokenHash) String() string { return hex.EncodeToString(h[:]) }

// Tokens manages a server's tokens. A change holds at once for every server that is running.
type Tokens struct {
	db  *sqldb.DB
	now func() time.Time
}

// Grant asks for a token.
type Grant struct {
	User   string
	Scopes []Scope
	// Quota, if not nil, becomes the bound on the payload bytes of the user, whichever token stores them.
	Quota *int64
}

// Token describes a token, without its secret.
type Token struct {
	// ID is the start of the secret's hash.
	ID        string    `json:"id"`
	User      string    `json:"user"`
	Scopes    []Scope   `json:"scopes"`
	CreatedAt time.Time `json:"createdAt"`
	// Quota and Used are the user's, in bytes. Quota is nil where there is none.
	Quota *int64 `json:"quota"`
	Used  int64  `json:"used"`
}

// OpenTokens opens the tokens in a database, which is named as in [Options].
func OpenTokens(ctx context.Context, root *cache.Root, database string) (*Tokens, error) {
	db, err := openDatabase(ctx, root, database)
	if err != nil {
		return nil, err
	}
	return &Tokens{db: db, now: root.Now}, nil
}

// Close closes the database.
func (t *Tokens) Close() error { return t.db.Close() }

// Add makes a token and returns its secret, of which only a hash is stored.
func (t *Tokens) Add(ctx context.Context, grant Grant) (secret string, token Token, err error) {
	if err := checkUser(grant.User); err != nil {
		return "", token, err
	}
	scopes, err := ParseScopes(FormatScopes(grant.Scopes))
	if err != nil {
		return "", token, err
	}
	secret = tokenPrefix + rand.Text()
	hash := hashToken(secret).String()
	err = t.db.Write(ctx, func(tx *sqldb.Tx) error {
		if quota := grant.Quota; quota != nil {
			if *quota < 0 {
				quota = nil
			}
			if err := team.SetQuota(ctx, tx, grant.User, quota); err != nil {
				return err
			}
		}
		if _, err := tx.Exec(ctx, "INSERT INTO larder.tokens (hash, user_id, scopes, created_at) VALUES ($1, $2, $3, $4)",
			hash, grant.User, FormatScopes(scopes), t.now()); err != nil {
			return err
		}
		token, err = scanToken(tx.Row(ctx, selectTokens+" WHERE hash = $1", hash))
		return err
	})
	if err != nil {
		return "", token, err
	}
	return secret, token, nil
}

func checkUser(name string) error {
	unprintable := func(r rune) bool { return unicode.IsSpace(r) || !unicode.IsGraphic(r) }
	switch {
	case name == team.Shared:
		return fault.Invalid.Errorf("%q is the namespace of the shared entries, and no name for a user", name)
	case name == "" || len(name) > longestUser || !utf8.ValidString(name) || strings.ContainsFunc(name, unprintable):
		return fault.Invalid.Errorf("%q is no name for a user", name).WithHint("use 1 to %d printable characters, without spaces", longestUser)
	}
	return nil
}

const selectTokens = `SELECT hash, user_id, scopes, created_at, quota, COALESCE(bytes, 0)
	FROM larder.tokens LEFT JOIN larder.team_usage ON namespace = user_id`

func scanToken(row sqldb.Row) (token Token, err error) {
	var hash, scopes string
	if err := row.Scan(&hash, &token.User, &scopes, &token.CreatedAt, &token.Quota, &token.Used); err != nil {
		return token, err
	}
	token.ID, token.CreatedAt = hash[:min(len(hash), tokenIDLength)], token.CreatedAt.UTC().Truncate(time.Second)
	for scope := range strings.SplitSeq(scopes, ",") {
		token.Scopes = append(token.Scopes, Scope(scope))
	}
	return token, nil
}

// List returns every token, oldest first.
func (t *Tokens) List(ctx context.Context) ([]Token, error) {
	return sqldb.Collect(ctx, t.db, scanToken, selectTokens+" ORDER BY created_at, hash")
}

// Revoke deletes the token that has name as its id or its secret, or all of the
// user of that name, and returns them. The user's entries and quota stay.
func (t *Tokens) Revoke(ctx context.Context, name string) (revoked []Token, err error) {
	const named = " WHERE hash = $1 OR substr(hash, 1, $2) = $3 OR user_id = $3"
	args := []any{hashToken(name).String(), tokenIDLength, strings.ToValidUTF8(name, "?")}
	err = t.db.Write(ctx, func(tx *sqldb.Tx) error {
		if revoked, err = sqldb.Collect(ctx, tx, scanToken, selectTokens+named+" ORDER BY created_at, hash", args...); err != nil {
			return err
		}
		if len(revoked) == 0 {
			// The name is not repeated, because it may be a secret.
			return fault.No.Errorf("no token has that id, secret or user").WithHint("`larder serve token list` shows them")
		}
		tx.Changed(tokensSubject)
		_, err := tx.Exec(ctx, "DELETE FROM larder.tokens"+named, args...)
		return err
	})
	return revoked, err
}

func (t *Tokens) resolve(ctx context.Context, hash tokenHash) (*caller, error) {
	token, err := scanToken(t.db.Row(ctx, selectTokens+" WHERE hash = $1", hash.String()))
	return &caller{user: token.User, scopes: token.Scopes}, err
}
