package provsql_test

import (
	"errors"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/internal/prov"
	"github.com/larder-cli/larder/pkg/internal/provsql"
)

func TestNoEmptiedPageHidesARevocation(t *testing.T) {
	const pageSize, cellCount = 4096, 4 // The low byte of a page's number of rows.
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	root, policy := cache.New(t.TempDir(), cache.Options{}), prov.HashOf(nil)
	store, err := provsql.Create(t.Context(), root)
	check(err)
	entry, err := prov.NewRevocation(prov.ByPolicyHash, string(policy), "", "", time.Now())
	check(err)
	_, _, err = store.Revoke(t.Context(), entry)
	check(errors.Join(err, store.DB().Close()))
	sound, err := os.ReadFile(provsql.Path(root))
	check(err)

	for page := pageSize; page < len(sound); page += pageSize {
		damaged := slices.Clone(sound)
		damaged[page+cellCount] = 0
		check(os.WriteFile(provsql.Path(root), damaged, 0o666))
		store, err := provsql.Open(t.Context(), root)
		if err != nil {
			continue
		}
		covering, err := store.Covering(t.Context(), &prov.Record{Claim: prov.Claim{PolicyHash: policy}})
		if covering == nil && err == nil {
			t.Errorf("with page %d emptied, nothing covers the policy", page/pageSize+1)
		}
		check(store.DB().Close())
	}
}
