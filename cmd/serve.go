package cmd

import (
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"net"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/larder-cli/larder/cmd/internal/config"
	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/server"
)

func newServeCommand(a *app) *cobra.Command {
	command := newGroup("serve", "Serve the team cache, decisions and advisories over HTTP", `  larder serve token add alice
  larder serve
  larder serve --listen :7420 --tls-cert cert.pem --tls-key key.pem --shared-cap 20GiB`)
	command.Long = `Serve the team cache, signed decisions and a mirror of the cached advisories.

The server stores in SQLite in the cache directory, or with --database in
Postgres, which several replicas can share. It prints its URL on stdout, logs
JSON lines on stderr (-v adds reads), and stops gracefully on SIGINT or SIGTERM.
/openapi.json describes every route.`
	command.RunE = func(command *cobra.Command, _ []string) error { return runServe(command.Context(), a) }
	flags := command.Flags()
	config.ServeListen.AddFlag(flags, "listen", "")
	config.ServeTLSCert.AddFlag(flags, "tls-cert", "")
	config.ServeTLSKey.AddFlag(flags, "tls-key", "")
	config.ServeSharedCap.AddFlag(flags, "shared-cap", "")
	config.ServeMaxAge.AddFlag(flags, "max-age", "")
	config.ServeRedis.AddFlag(flags, "redis", "")
	config.ServeOpenOSV.AddFlag(flags, "open-osv", "")
	config.ServeWorkspace.AddFlag(flags, "workspace", "")
	config.ServeDatabase.AddFlag(command.PersistentFlags(), "database", "")
	return command
}

func serverOptions(a *app) server.Options {
	return server.Options{
		Database:    config.ServeDatabase.Get(a.settings),
		Redis:       serverRedis(a),
		RedisPrefix: config.ProvValkeyPrefix.Get(a.settings),
		WriteBehind: serverWriteBehind(a),

		SharedCap:   config.ServeSharedCap.Get(a.settings),
		MaxAge:      config.ServeMaxAge.Get(a.settings),
		SharedKinds: strings.Fields(strings.ReplaceAll(config.ServeSharedKinds.Get(a.settings), ",", " ")),
		MaxBody:     config.ServeMaxBody.Get(a.settings),
		Memory:      config.ServeMemory.Get(a.settings),

		Limits: a.provLimits(),

		OSV:     a.osvClient(),
		OpenOSV: config.ServeOpenOSV.Get(a.settings),

		Workspace: config.ServeWorkspace.Get(a.settings),
		Search:    a.fedOptions(),
	}
}

// checkServerOffline refuses a database under --offline. Redis is never used without one.
func checkServerOffline(a *app) error {
	if config.Offline.Get(a.settings) && config.ServeDatabase.Get(a.settings) != "" {
		return fault.Invalid.Errorf("--database needs a connection, and --offline allows none").
			WithHint("leave out --database to use SQLite, or pass --offline=false")
	}
	return nil
}

func serverRedis(a *app) string {
	if !config.ProvEnableValkey.Get(a.settings) {
		return ""
	}
	return config.ServeRedis.Get(a.settings)
}

func serverWriteBehind(a *app) *server.WriteBehind {
	if !config.ProvWriteBehind.Get(a.settings) {
		return nil
	}
	return &server.WriteBehind{
		Interval:  config.ProvFlushInterval.Get(a.settings),
		BatchSize: config.ProvBatchSize.Get(a.settings),
		Capacity:  config.ProvQueueCapacity.Get(a.settings),
		Retries:   config.ProvMaxRetries.Get(a.settings),
	}
}

func runServe(ctx context.Context, a *app) error {
	if err := checkServerOffline(a); err != nil {
		return err
	}
	log := serverLogger(a)
	a.cache = cache.New(a.cache.Path(), cache.Options{Logger: log})
	listener, url, err := listen(ctx, a, log)
	if err != nil {
		return err
	}
	defer listener.Close() //nolint:errcheck // Serve has closed it, unless it never ran.
	running, err := server.Open(ctx, a.cache, serverOptions(a))
	if err != nil {
		return err
	}
	a.ownsSignals.Store(true)
	log.Info("listening", "url", url)
	if err = announce(a, url); err == nil {
		err = running.Serve(ctx, listener)
	}
	return errors.Join(err, running.Close())
}

func announce(a *app, url string) error {
	if !a.json {
		a.ui.Printf("%s\n", url)
	} else if err := a.ui.JSONLine(map[string]string{"url": url}); err != nil {
		return err
	}
	return a.ui.Flush()
}

func serverLogger(a *app) *slog.Logger {
	level := slog.LevelInfo
	switch {
	case config.Quiet.Get(a.settings):
		level = slog.LevelError
	case config.Verbose.Get(a.settings):
		level = slog.LevelDebug
	}
	return slog.New(slog.NewJSONHandler(os.Stderr, &slog.HandlerOptions{Level: level}))
}

// listen opens the port, with TLS if that is set, and returns its URL.
func listen(ctx context.Context, a *app, log *slog.Logger) (net.Listener, string, error) {
	secure, err := serverTLS(config.ServeTLSCert.Get(a.settings), config.ServeTLSKey.Get(a.settings))
	if err != nil {
		return nil, "", err
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", config.ServeListen.Get(a.settings))
	if err != nil {
		return nil, "", fault.Invalid.Wrap(err).WithHint("--listen takes a free HOST:PORT of this machine, such as 127.0.0.1:7420")
	}
	address := listener.Addr()
	if secure != nil {
		return tls.NewListener(listener, secure), "https://" + address.String(), nil
	}
	if tcp, ok := address.(*net.TCPAddr); ok && !tcp.IP.IsLoopback() {
		log.Warn("tokens cross the network in the clear; pass --tls-cert and --tls-key, or put a proxy with TLS in front")
	}
	return listener, "http://" + address.String(), nil
}

// serverTLS returns nil where neither file is named.
func serverTLS(certFile, keyFile string) (*tls.Config, error) {
	if certFile == "" && keyFile == "" {
		return nil, nil
	}
	if certFile == "" || keyFile == "" {
		return nil, fault.Invalid.Errorf("--tls-cert and --tls-key go together").WithHint("pass both, or neither for plain HTTP")
	}
	pair, err := tls.LoadX509KeyPair(certFile, keyFile)
	if err != nil {
		return nil, fault.Invalid.Errorf("load %s and %s: %w", certFile, keyFile, err).
			WithHint("they must be a PEM certificate and its unencrypted private key")
	}
	return &tls.Config{Certificates: []tls.Certificate{pair}, NextProtos: []string{"h2", "http/1.1"}}, nil
}
