package decisions

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/gomodule/redigo/redis"

	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/internal/prov"
	"github.com/larder-cli/larder/pkg/server/internal/batch"
)

const (
	redisTimeout = 500 * time.Millisecond
	// redisPause is how long Redis is left alone after a failure, so that one
	// that hangs slows down only a few requests.
	redisPause       = time.Second
	redisConnections = 16
	keysPerRead      = 256

	// queuedIndex, after the prefix, names the sorted set of the keys that any replica has queued.
	queuedIndex = "queued"
	swapScript  = `
		if (redis.call('GET', KEYS[1]) or '') ~= ARGV[1] then return 0 end
		redis.call('SET', KEYS[1], ARGV[2], 'PX', ARGV[3])
		if ARGV[4] ~= '' then redis.call('ZADD', KEYS[2], ARGV[4], KEYS[1]) end
		return 1`
)

var errRedisPaused = errors.New("redis failed a moment ago")

// redisClient is the few commands that the store needs. Its callers go on without it when it fails.
type redisClient struct {
	pool   *redis.Pool
	prefix string
	log    *slog.Logger
	script *redis.Script
	reads  *batch.Group[*redisRead]
	// failed is called when Redis stops answering.
	failed func()
	// outage is nil while Redis answers.
	outage atomic.Pointer[outage]
	// lastFailure is in Unix nanoseconds.
	lastFailure atomic.Int64
}

type outage struct{ retryAt time.Time }

func newOutage() *outage { return &outage{retryAt: time.Now().Add(redisPause)} }

type redisRead struct {
	key   prov.Hash
	value string
}

// newRedis does not connect yet.
func newRedis(address, prefix string, log *slog.Logger, failed func()) (*redisClient, error) {
	if !isRedisURL(address) { // The URL is not repeated, because of its password.
		return nil, fault.Invalid.Errorf("the URL of Redis is not valid").
			WithHint("write it as redis://USER:PASSWORD@HOST:PORT/NUMBER, or rediss:// for TLS, with special characters percent-encoded")
	}
	r := &redisClient{prefix: prefix, log: log, script: redis.NewScript(2, swapScript), failed: failed}
	r.reads = batch.New(keysPerRead, r.readAll)
	r.pool = &redis.Pool{
		MaxIdle: redisConnections, MaxActive: redisConnections, Wait: true,
		DialContext: func(ctx context.Context) (redis.Conn, error) {
			return redis.DialURLContext(ctx, address, redis.DialTLSHandshakeTimeout(redisTimeout),
				redis.DialReadTimeout(redisTimeout), redis.DialWriteTimeout(redisTimeout))
		},
		// After a restart of Redis, each old connection would otherwise be an outage of its own.
		TestOnBorrow: func(_ redis.Conn, idleSince time.Time) error {
			if idleSince.UnixNano() < r.lastFailure.Load() {
				return errRedisPaused
			}
			return nil
		},
	}
	return r, nil
}

func isRedisURL(address string) bool {
	parsed, err := url.Parse(address)
	return err == nil && slices.Contains([]string{"redis", "rediss", "valkey", "valkeys"}, parsed.Scheme) &&
		parsed.Hostname() != "" && strings.Trim(strings.TrimPrefix(parsed.Path, "/"), "0123456789") == ""
}

// do takes no request's context, because a client that leaves says nothing about Redis.
func (r *redisClient) do(command func(redis.Conn) error) error {
	known := r.outage.Load()
	if known != nil && (time.Now().Before(known.retryAt) || !r.outage.CompareAndSwap(known, newOutage())) {
		return errRedisPaused
	}
	ctx, cancel := context.WithTimeout(context.Background(), redisTimeout)
	defer cancel()
	conn, err := r.pool.GetContext(ctx)
	if err == nil {
		err = command(conn)
		_ = conn.Close() // It only goes back to the pool.
	}
	switch {
	case err != nil:
		r.lastFailure.Store(time.Now().UnixNano())
		if r.outage.Swap(newOutage()) == nil {
			r.log.Warn("Redis does not answer; going to Postgres until it does", "error", err)
			r.failed()
		}
	case known != nil:
		r.outage.Store(nil)
		r.log.Info("Redis answers again")
	}
	return err
}

// run sends a command whose failure costs nothing that the log does not say.
func (r *redisClient) run(name string, args ...any) (reply any) {
	_ = r.do(func(conn redis.Conn) (err error) {
		reply, err = conn.Do(name, args...)
		return err
	})
	return reply
}

func (r *redisClient) names(keys []prov.Hash) redis.Args {
	names := make(redis.Args, len(keys))
	for i, key := range keys {
		names[i] = r.prefix + string(key)
	}
	return names
}

// get returns "" where there is no value. Concurrent calls share a round trip.
func (r *redisClient) get(key prov.Hash) (string, error) {
	read := &redisRead{key: key}
	err := r.reads.Do(read)
	return read.value, err
}

func (r *redisClient) readAll(reads []*redisRead) error {
	keys := make([]prov.Hash, len(reads))
	for i, read := range reads {
		keys[i] = read.key
	}
	values, err := r.getAll(keys)
	for i, value := range values {
		reads[i].value = value
	}
	return err
}

func (r *redisClient) getAll(keys []prov.Hash) (values []string, err error) {
	err = r.do(func(conn redis.Conn) error {
		if values, err = redis.Strings(conn.Do("MGET", r.names(keys)...)); err == nil && len(values) != len(keys) {
			return fmt.Errorf("MGET gave %d values for %d keys", len(values), len(keys))
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return values, nil
}

// swap sets a value if the key still has old, and reports whether it did.
// Unless queuedAt is zero, the key also joins the index of queued ones.
func (r *redisClient) swap(key prov.Hash, old, value string, life time.Duration, queuedAt time.Time) (swapped bool) {
	var score string
	if !queuedAt.IsZero() {
		score = strconv.FormatInt(queuedAt.UnixMilli(), 10)
	}
	err := r.do(func(conn redis.Conn) (err error) {
		swapped, err = redis.Bool(r.script.Do(conn, r.prefix+string(key), r.prefix+queuedIndex, old, value, life.Milliseconds(), score))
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
	names, _ := redis.Strings(r.run("ZRANGEBYSCORE", r.prefix+queuedIndex, "-inf", latest), nil) // Without them, each waits for its replica.
	for _, name := range names {
		keys = append(keys, prov.Hash(strings.TrimPrefix(name, r.prefix)))
	}
	return keys
}

// unqueue takes keys out of the index. What stays goes with the overdue ones.
func (r *redisClient) unqueue(keys []prov.Hash) {
	r.run("ZREM", append(redis.Args{r.prefix + queuedIndex}, r.names(keys)...)...)
}
