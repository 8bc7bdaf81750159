package cache

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"
)

const (
	lockSuffix = ".lock"
	// Polling, unlike a blocking flock, can be interrupted.
	lockPoll = 5 * time.Millisecond
	// lockPatience is how long a writer waits before it says that it does.
	lockPatience = 2 * time.Second
)

// ErrLocked is what [Root.TryLock] returns when another writer holds the lock.
var ErrLocked = errors.New("another process holds the lock")

// Lock excludes other writers, in this process and in others. The system
// releases it when its process dies. Readers never take one.
type Lock struct {
	file *flock.Flock
}

// Lock waits for the writers' lock on path, which need not exist. After the
// wait, check whether the previous holder has done the work.
func (r *Root) Lock(ctx context.Context, path string) (*Lock, error) {
	notice := time.AfterFunc(lockPatience, func() {
		r.logger.Info("waiting for another larder process", "path", path)
	})
	defer notice.Stop()
	for {
		lock, err := r.TryLock(path)
		if !errors.Is(err, ErrLocked) {
			return lock, err
		}
		select {
		case <-ctx.Done():
			return nil, fmt.Errorf("waiting for the lock on %s: %w", path, ctx.Err())
		case <-time.After(lockPoll):
		}
	}
}

// TryLock takes the writers' lock on path if it is free, and otherwise
// returns [ErrLocked]. A reader with an optional write to make uses it.
func (r *Root) TryLock(path string) (*Lock, error) {
	if err := r.MkdirAll(filepath.Dir(path)); err != nil {
		return nil, err
	}
	// The lock file outlives the lock: otherwise two writers could lock two files.
	file := flock.New(path+lockSuffix, flock.SetPermissions(0o666))
	locked, err := file.TryLock()
	if err != nil {
		return nil, explain(fmt.Errorf("lock %s: %w", path, err))
	}
	if !locked {
		return nil, ErrLocked
	}
	return &Lock{file: file}, nil
}

// Unlock releases the lock. Calling it again does nothing.
func (l *Lock) Unlock() {
	_ = l.file.Unlock() // On failure the lock goes with the process.
}

// Remove releases the lock and deletes its file. Two writers may then hold it
// at once, so this suits only a lock that spares repeated work and guards nothing.
func (l *Lock) Remove() {
	_ = os.Remove(l.file.Path()) // Windows refuses, and keeps the empty file.
	l.Unlock()
}
