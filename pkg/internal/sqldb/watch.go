package sqldb

import (
	"context"
	"hash/crc32"
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// Keys share a fixed number of buckets, so the table of changes never needs
	// pruning. A change to one key merely makes its neighbours be read again.
	keyBuckets = 1 << 16
	// everyKey is the bucket of a change that may have touched any key.
	everyKey = keyBuckets

	syncTimeout = 3 * time.Second
)

// Mark is a point in a database's history of changes. Later ones are greater.
type Mark int64

func bucketOf(key string) int { return int(crc32.ChecksumIEEE([]byte(key)) % keyBuckets) }

// Changed says that copies of what was read under key are void once tx commits.
func (tx *Tx) Changed(key string) { tx.changeBucket(bucketOf(key)) }

// ChangedAll says that every copy is void once tx commits.
func (tx *Tx) ChangedAll() { tx.changeBucket(everyKey) }

func (tx *Tx) changeBucket(bucket int) {
	if tx.changed == nil {
		tx.changed = map[int]struct{}{}
	}
	tx.changed[bucket] = struct{}{}
}

// recordChanges runs last, under a lock, so that marks are committed in order.
func (tx *Tx) recordChanges(ctx context.Context) error {
	if len(tx.changed) == 0 {
		return nil
	}
	if err := tx.Lock(ctx, "changes"); err != nil {
		return err
	}
	latest, err := Column[int64](tx.Row(ctx, "SELECT COALESCE(MAX(mark), 0) FROM larder.changes"))
	if err != nil {
		return err
	}
	// The clock keeps a database that was restored from a backup from reusing marks.
	mark := max(latest+1, time.Now().UnixMicro())
	for bucket := range tx.changed {
		if _, err := tx.Exec(ctx, `INSERT INTO larder.changes (bucket, mark) VALUES ($1, $2)
			ON CONFLICT (bucket) DO UPDATE SET mark = excluded.mark`, bucket, mark); err != nil {
			return err
		}
	}
	return nil
}

// Watcher tells whether a copy of a row, kept in memory or in Redis, is still
// right, whichever process writes. Call Sync, read the row, and keep the mark
// with the copy. Later, call Sync and then Holds.
type Watcher struct {
	db      *DB
	buckets [keyBuckets + 1]atomic.Int64
	latest  atomic.Int64

	mutex   sync.Mutex
	next    *syncRound
	running bool
}

// syncRound is one query, shared by all who asked before it began.
type syncRound struct {
	done chan struct{}
	err  error
}

// Watcher returns the database's one watcher.
func (db *DB) Watcher() *Watcher { return db.watcher() }

// Sync learns of every change that was committed before the call, and returns the latest.
func (w *Watcher) Sync() (Mark, error) {
	w.mutex.Lock()
	if w.next == nil {
		w.next = &syncRound{done: make(chan struct{})}
	}
	round := w.next
	if !w.running {
		w.running = true
		go w.runRounds()
	}
	w.mutex.Unlock()
	<-round.done
	return w.Mark(), round.err
}

// Mark returns the latest change that Sync has learnt of.
func (w *Watcher) Mark() Mark { return Mark(w.latest.Load()) }

// Holds reports whether key has not changed since mark, as of the last Sync.
func (w *Watcher) Holds(key string, mark Mark) bool {
	return int64(mark) >= max(w.buckets[bucketOf(key)].Load(), w.buckets[everyKey].Load())
}

func (w *Watcher) runRounds() {
	for {
		runtime.Gosched() // Requests that are ready to run join this round.
		w.mutex.Lock()
		round := w.next
		w.next, w.running = nil, round != nil
		w.mutex.Unlock()
		if round == nil {
			return
		}
		round.err = w.readChanges()
		close(round.done)
	}
}

func (w *Watcher) readChanges() error {
	ctx := context.Background()
	if w.db.IsPostgres() {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, syncTimeout)
		defer cancel()
	}
	latest := w.latest.Load()
	for row, err := range w.db.Rows(ctx, "SELECT bucket, mark FROM larder.changes WHERE mark > $1 ORDER BY mark", latest) {
		if err != nil {
			return err
		}
		var bucket uint64
		if err := row.Scan(&bucket, &latest); err != nil {
			return err
		}
		w.buckets[min(bucket, everyKey)].Store(latest)
	}
	w.latest.Store(latest)
	return nil
}
