package memo

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
)

// Invalidation is what [Client.Invalidate] dropped.
type Invalidation struct {
	Key string `json:"key"`
	// Dropped holds the keys that left the local cache.
	Dropped []string `json:"dropped"`
	// ServerDropped is nil where no server answered.
	ServerDropped *uint64 `json:"serverDropped,omitempty"`
}

// Invalidate drops an entry and all that lie downstream of it, here and on
// the server. With an error, the result still says what was dropped.
func (c *Client) Invalidate(ctx context.Context, key string) (Invalidation, error) {
	key, err := parseKey(key)
	result := Invalidation{Key: key, Dropped: []string{}}
	if err != nil {
		return result, err
	}
	keys, err := c.downstream(key)
	if err != nil {
		return result, err
	}
	// From the far end, so that a second try after a kill still finds the rest.
	for _, key := range slices.Backward(keys) {
		if err := os.Remove(c.entryPath(key)); err == nil {
			result.Dropped = append(result.Dropped, key)
		} else if !errors.Is(err, fs.ErrNotExist) {
			return result, fmt.Errorf("drop an entry: %w", err)
		}
	}
	slices.Reverse(result.Dropped)
	if c.server == nil {
		return result, nil
	}
	var total uint64
	// Every key is sent, since the server may lack a link of the chain that this cache had.
	for _, key := range keys {
		reply, err := post[InvalidateUpstreamResponse](ctx, c.server, InvalidatePath, InvalidateUpstreamRequest{Key: key})
		if err != nil {
			return result, fmt.Errorf("the server may still hold the entry: %w", err)
		}
		total += reply.DroppedCount
	}
	result.ServerDropped = &total
	return result, nil
}

// downstream returns key, then the stored keys that depend on it, nearest first.
func (c *Client) downstream(key string) ([]string, error) {
	files, err := c.listKeyed(entriesDir, entrySuffix)
	if err != nil {
		return nil, err
	}
	dependents := map[string][]string{}
	for _, file := range files {
		stored, err := openStored(file.path, file.key)
		if err != nil {
			continue // What does not open is never replayed either.
		}
		_ = stored.Close()
		for _, upstream := range stored.Upstream {
			dependents[upstream] = append(dependents[upstream], file.key)
		}
	}
	keys, seen := []string{key}, map[string]bool{key: true}
	for i := 0; i < len(keys); i++ {
		for _, dependent := range dependents[keys[i]] {
			if !seen[dependent] {
				keys, seen[dependent] = append(keys, dependent), true
			}
		}
	}
	return keys, nil
}
