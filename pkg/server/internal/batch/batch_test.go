package batch

import (
	"errors"
	"slices"
	"sync"
	"testing"
)

func TestEachItemRunsOnceAndGetsItsBatchsError(t *testing.T) {
	const limit, count, poison = 4, 200, 77
	failure := errors.New("failed")
	var seen, failed []int
	group := New(limit, func(items []int) error {
		if len(items) > limit {
			t.Errorf("a batch has %d items", len(items))
		}
		seen = append(seen, items...)
		if slices.Contains(items, poison) {
			failed = items
			return failure
		}
		return nil
	})
	errs := make([]error, count)
	var callers sync.WaitGroup
	for i := range count {
		callers.Go(func() { errs[i] = group.Do(i) })
	}
	callers.Wait()
	slices.Sort(seen)
	if len(seen) != count || len(slices.Compact(seen)) != count {
		t.Errorf("ran %v", seen)
	}
	for i, err := range errs {
		if errors.Is(err, failure) != slices.Contains(failed, i) {
			t.Errorf("item %d got %v, and the failed batch was %v", i, err, failed)
		}
	}
}
