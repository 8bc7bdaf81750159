package cmd

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/larder-cli/larder/cmd/internal/term"
	"github.com/larder-cli/larder/pkg/memo"
)

type memoStatsResult struct {
	Entries      int              `json:"entries"`
	Size         int64            `json:"size"`
	Hits         int64            `json:"hits"`
	Misses       int64            `json:"misses"`
	SecondsSaved float64          `json:"secondsSaved"`
	Server       *memoServerStats `json:"server,omitempty"`
}

type memoServerStats struct {
	User          string  `json:"user"`
	Entries       uint64  `json:"entries"`
	Size          uint64  `json:"size"`
	Quota         *uint64 `json:"quota"`
	SharedEntries uint64  `json:"sharedEntries"`
	SharedSize    uint64  `json:"sharedSize"`
	SharedCap     *uint64 `json:"sharedCap"`
}

func newMemoStatsCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:     "stats",
		Short:   "Show what is stored, the time saved, and your quota on the server",
		Example: "  larder memo stats\n  larder memo stats --json",
		Args:    cobra.NoArgs,
		RunE:    func(command *cobra.Command, _ []string) error { return runMemoStats(command.Context(), a) },
	}
}

func runMemoStats(ctx context.Context, a *app) error {
	stats, err := a.memoClient().Stats(ctx)
	if err != nil && stats == (memo.Stats{}) {
		return err
	}
	result := memoStatsResult{Entries: stats.Entries, Size: stats.Size, Hits: stats.Hits, Misses: stats.Misses, SecondsSaved: stats.Saved.Seconds()}
	if server := stats.Server; server != nil {
		result.Server = &memoServerStats{
			User: server.UserID, Entries: server.UserEntryCount, Size: server.UserBytesUsed, Quota: server.UserBytesQuota,
			SharedEntries: server.SharedEntryCount, SharedSize: server.SharedBytesUsed, SharedCap: server.SharedBytesCap,
		}
	}
	if a.json {
		return errors.Join(err, a.ui.JSON(result))
	}
	field := func(label string, value any) term.Field {
		return term.Field{Label: label, Value: term.Text(fmt.Sprint(value))}
	}
	limit := func(size *uint64) string {
		if size == nil {
			return "none"
		}
		return a.ui.Bytes(int64(*size))
	}
	fields := []term.Field{
		field("entries", stats.Entries), field("size", a.ui.Bytes(stats.Size)),
		field("hits", stats.Hits), field("misses", stats.Misses), field("time saved", stats.Saved.Round(time.Millisecond)),
	}
	if server := result.Server; server != nil {
		fields = append(fields,
			field("server user", server.User), field("server entries", server.Entries),
			field("server size", a.ui.Bytes(int64(server.Size))), field("quota", limit(server.Quota)),
			field("shared entries", server.SharedEntries), field("shared size", a.ui.Bytes(int64(server.SharedSize))),
			field("shared cap", limit(server.SharedCap)))
	}
	a.ui.Fields(fields...)
	return err
}
