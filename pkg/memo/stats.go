package memo

import (
	"context"
	"net/http"
	"time"
)

// Stats is what memoizing has stored and saved.
type Stats struct {
	Entries      int
	Size         int64
	Hits, Misses int64
	// Saved adds up how long the replayed commands took when they ran.
	Saved time.Duration
	// Server is nil where no server answered.
	Server *StatsResponse
}

// Stats returns the local figures, also with an error about the server's.
func (c *Client) Stats(ctx context.Context) (Stats, error) {
	files, err := c.listKeyed(entriesDir, entrySuffix)
	if err != nil {
		return Stats{}, err
	}
	total, err := c.readUsage()
	if err != nil {
		return Stats{}, err
	}
	stats := Stats{Entries: len(files), Hits: total.Hits, Misses: total.Misses, Saved: total.Saved}
	for _, file := range files {
		stats.Size += file.info.Size()
	}
	if c.server == nil || c.server.fetcher.Offline() {
		return stats, nil
	}
	reply, err := call[StatsResponse](ctx, c.server, http.MethodGet, StatsPath, nil)
	if err == nil {
		stats.Server = &reply
	}
	return stats, err
}
