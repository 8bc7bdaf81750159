package server

import (
	"context"
	"errors"
	"time"

	"github.com/larder-cli/larder/pkg/cache"
)

const (
	// Uses are saved a few at a time, so that a burst of hits cannot become a burst of writes.
	usesInterval = time.Second
	usesPerSave  = 100

	// droppedMemory is how long a dropped entry looks up as invalidated rather than as a miss.
	droppedMemory  = 30 * 24 * time.Hour
	sweepInterval  = time.Hour
	expiryInterval = time.Minute

	choreTimeout  = time.Minute
	finishTimeout = 3 * time.Second
)

func (s *Server) startUpkeep(ctx context.Context) {
	s.every(ctx, usesInterval, "save the times of use", func(ctx context.Context) error {
		_, err := s.saveUses(ctx)
		return err
	})
	s.every(ctx, sweepInterval, "remove old entries", s.sweep)
	s.every(ctx, expiryInterval, "mark expired decisions", s.decisions.Expire)
	s.every(ctx, expiryInterval, "evict evidence", func(ctx context.Context) error {
		_, err := s.decisions.Evict(ctx, s.opts.Limits.EvidenceCap)
		return err
	})
}

func (s *Server) sweep(ctx context.Context) error {
	now := s.root.Now()
	if s.opts.MaxAge > 0 {
		removed, err := s.team.RemoveUnused(ctx, now.Add(-s.opts.MaxAge))
		if removed > 0 {
			s.log.Info("removed entries that were not used for too long", "entries", removed)
		}
		if err != nil {
			return err
		}
	}
	return s.team.ForgetDropped(ctx, now.Add(-droppedMemory))
}

func (s *Server) saveUses(ctx context.Context) (int, error) {
	entries, teamErr := s.team.SaveUses(ctx, usesPerSave)
	decided, err := s.decisions.SaveUses(ctx, usesPerSave)
	return entries + decided, errors.Join(teamErr, err)
}

// every does a chore now and then at each interval, until ctx ends. It logs the first failure of each series.
func (s *Server) every(ctx context.Context, interval time.Duration, what string, chore func(context.Context) error) {
	s.upkeep.Go(func() {
		for failing := false; ; {
			bounded, cancel := context.WithTimeout(ctx, choreTimeout)
			err := chore(bounded)
			cancel()
			if err != nil && !failing && ctx.Err() == nil && !cache.IsReadOnly(err) {
				s.log.Warn("could not "+what, "error", err)
			}
			failing = err != nil
			select {
			case <-ctx.Done():
				return
			case <-time.After(interval):
			}
		}
	})
}

// finishUpkeep saves as many uses as it can in a short time. The rest cost only their place in the order of eviction.
func (s *Server) finishUpkeep() {
	ctx, cancel := context.WithTimeout(context.Background(), finishTimeout)
	defer cancel()
	for {
		if saved, err := s.saveUses(ctx); saved == 0 || err != nil {
			return
		}
	}
}
