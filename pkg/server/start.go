package server

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/larder-cli/larder/pkg/internal/sqldb"
)

const reconnectInterval = 500 * time.Millisecond

var errNotStarted = fmt.Errorf("%w: it has not answered since the server started", sqldb.ErrUnavailable)

// start opens the stores. If Postgres is down it leaves that to the
// background, so that an outage does not also make replicas exit and restart.
func (s *Server) start(ctx context.Context) error {
	background, stop := context.WithCancel(context.WithoutCancel(ctx))
	s.stopUpkeep = stop
	err := s.openStores(ctx)
	switch {
	case err == nil:
		s.begin(background)
	case s.opts.Database != "" && errors.Is(err, sqldb.ErrUnavailable) && ctx.Err() == nil:
		s.upkeep.Go(func() { s.awaitDatabase(background, err) })
	default:
		stop()
		return err
	}
	return nil
}

func (s *Server) awaitDatabase(ctx context.Context, err error) {
	for logged := ""; errors.Is(err, sqldb.ErrUnavailable); err = s.openStores(ctx) {
		if cause := err.Error(); cause != logged && ctx.Err() == nil {
			s.log.Error("waiting for the database; /readyz is 503 until it answers", "error", cause)
			logged = cause
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(reconnectInterval):
		}
	}
	if err != nil {
		s.refused <- err
		return
	}
	s.log.Info("the database answers")
	s.begin(ctx)
}

// begin lets requests and chores at the stores.
func (s *Server) begin(ctx context.Context) {
	s.started.Store(true)
	s.startUpkeep(ctx)
}
