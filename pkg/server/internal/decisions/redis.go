package decisions

import (
	"context"
	"errors"
	"log/slog"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/redis/go-redis/v9/logging"
	"github.com/redis/go-redis/v9/maintnotifications"

	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/prov"
	"github.com/larder-cli/larder/pkg/server/internal/batch"
)

const (
	redisTimeout = 500 * time.Millisecond
	// redisPause is how long Redis is left alone after a failure, so that one
	// that hangs slows down only a few requests.
	redisPause  = time.Second
	keysPerRead = 256

	// queuedIndex, after the prefix, names the sorted set of the keys that any replica has queued.
	queuedIndex = "queued"
	swapScript  = `
		if (redis.call('GET', KEYS[1]) or '') ~= ARGV[1] then return 0 end
		redis.call('SET', KEYS[1], ARGV[2], 'PX', ARGV[3])
		if ARGV[4] ~= '' then redis.call('ZADD', KEYS[2], ARGV[4], KEYS[1]) end
		return 1`
)

var (
	errRedisPaused = errors.New("redis failed a moment ago")
	// The client's logger is global, and prints.
	silenceRedis sync.Once
)

// redisClient is the few commands that the store needs. Its callers go on without it when it fails.
type redisClient struct {
	client *redis.Client
	prefix string
	log    *slog.Logger
	script *redis.Script
	reads  *batch.Group[*redisRead]
	// failed is called when Redis stops answering.
	failed func()
	// retryAt is the end of the pause after a failure, and nil while Redis answers.
	retryAt atomic.Pointer[time.Time]
}

type redisRead struct{ key, value string }

// newRedis does not connect yet.
func newRedis(url, prefix string, log *slog.Logger, failed func()) (*redisClient, error) {
	options, err := redis.ParseURL(strings.NewReplacer("valkey://", "redis://", "valkeys://", "rediss://").Replace(url))
	if err != nil { // It may quote the password.
		return nil, fault.Invalid.Errorf("the URL of Redis is not valid").
			WithHint("write it as redis://USER:PASSWORD@HOST:PORT/NUMBER, or rediss:// for TLS, with special characters percent-encoded")
	}
	silenceRedis.Do(logging.Disable)
	options.MaxRetries, options.DialerRetries, options.DialTimeout = -1, 1, redisTimeout
	options.Protocol, options.DisableIdentity, options.ContextTimeoutEnabled = 2, true, true
	options.MaintNotificationsConfig = &maintnotifications.Config{Mode: maintnotifications.ModeDisabled}
	r := &redisClient{client: redis.NewClient(options), prefix: prefix, log: log, script: redis.NewScript(swapScript), failed: failed}
	r.reads = batch.New(keysPerRead, r.readAll)
	return r, nil
}

// do takes no request's context, because a client that leaves says nothing about Redis.
func (r *redisClient) do(command func(context.Context) error) error {
	retryAt := r.retryAt.Load()
	if retryAt != nil && (time.Now().Before(*retryAt) || !r.retryAt.CompareAndSwap(retryAt, new(time.Now().Add(redisPause)))) {
		return errRedisPaused
	}
	ctx, cancel := context.WithTimeout(context.Background(), redisTimeout)
	defer cancel()
	err := command(ctx)
	switch {
	case err != nil && r.retryAt.Swap(new(time.Now().Add(redisPause))) == nil:
		r.log.Warn("Redis does not answer; going to Postgres until it does", "error", err)
		r.failed()
	case err == nil && retryAt != nil:
		r.retryAt.Store(nil)
		r.log.Info("Redis answers again")
	}
	return err
}

func (r *redisClient) ping() error {
	return r.do(func(ctx context.Context) error { return r.client.Ping(ctx).Err() })
}

// get returns "" where there is no value.
func (r *redisClient) get(key prov.Hash) (string, error) {
	read := &redisRead{key: r.prefix + string(key)}
	err := r.reads.Do(read)
	return read.value, err
}

func (r *redisClient) readAll(reads []*redisRead) error {
	keys := make([]string, len(reads))
	for i, read := range reads {
		keys[i] = read.key
	}
	return r.do(func(ctx context.Context) error {
		values, err := r.client.MGet(ctx, keys...).Result()
		for i, value := range values[:min(len(values), len(reads))] {
			reads[i].value, _ = value.(string)
		}
		return err
	})
}

// swap sets a value if the key still has old, and reports whether it did.
// Unless queuedAt is zero, the key also joins the index of queued ones.
func (r *redisClient) swap(key prov.Hash, old, value string, life time.Duration, queuedAt time.Time) (swapped bool) {
	var score string
	if !queuedAt.IsZero() {
		score = strconv.FormatInt(queuedAt.UnixMilli(), 10)
	}
	err := r.do(func(ctx context.Context) (err error) {
		keys := []string{r.prefix + string(key), r.prefix + queuedIndex}
		swapped, err = r.script.Run(ctx, r.client, keys, old, value, life.Milliseconds(), score).Bool()
		return err
	})
	return swapped && err == nil
}

// queuedKeys returns the keys that have been in the index for at least age. Zero is all, whatever the replicas' clocks say.
func (r *redisClient) queuedKeys(now time.Time, age time.Duration) (keys []prov.Hash) {
	latest := "+inf"
	if age > 0 {
		latest = strconv.FormatInt(now.Add(-age).UnixMilli(), 10)
	}
	_ = r.do(func(ctx context.Context) error { // Without the index, each key waits for the replica that queued it.
		names, err := r.client.ZRangeArgs(ctx, redis.ZRangeArgs{Key: r.prefix + queuedIndex, ByScore: true, Start: "-inf", Stop: latest}).Result()
		for _, name := range names {
			keys = append(keys, prov.Hash(strings.TrimPrefix(name, r.prefix)))
		}
		return err
	})
	return keys
}

// getAll is get for many keys.
func (r *redisClient) getAll(keys []prov.Hash) ([]*redisRead, error) {
	reads := make([]*redisRead, len(keys))
	for i, key := range keys {
		reads[i] = &redisRead{key: r.prefix + string(key)}
	}
	return reads, r.readAll(reads)
}

// unqueue takes keys out of the index.
func (r *redisClient) unqueue(keys []prov.Hash) {
	names := make([]any, len(keys))
	for i, key := range keys {
		names[i] = r.prefix + string(key)
	}
	_ = r.do(func(ctx context.Context) error { // What stays goes with the overdue keys.
		return r.client.ZRem(ctx, r.prefix+queuedIndex, names...).Err()
	})
}
