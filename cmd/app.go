package cmd

import (
	"net/http"
	"os"
	"path/filepath"
	"sync/atomic"

	"github.com/spf13/cobra"

	"github.com/larder-cli/larder/cmd/internal/config"
	"github.com/larder-cli/larder/cmd/internal/term"
	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/fetch"
)

// app is what every command runs with. It is filled in once the flags are parsed.
type app struct {
	configFile string

	settings *config.Values
	ui       *term.UI
	cache    *cache.Root
	fetcher  *fetch.Client
	json     bool

	// ownsSignals is set by a command that ends in its own time after a
	// signal, such as a server that drains or a parent that waits for its child.
	ownsSignals atomic.Bool
}

// configure reads the settings and builds what depends on them. It writes nothing.
func (a *app) configure(command *cobra.Command) error {
	settings, err := config.Load(a.configFile, command.Flags())
	if err != nil {
		return err
	}
	a.settings, a.json = settings, config.JSON.Get(settings)
	a.ui = term.New(os.Stdout, os.Stderr, term.Options{
		Color:   config.Color.Get(settings),
		Quiet:   config.Quiet.Get(settings),
		Verbose: config.Verbose.Get(settings),
	})
	dir, err := cacheDir(settings)
	if err != nil {
		return err
	}
	a.cache = cache.New(dir, cache.Options{Logger: a.ui.Logger()})
	a.fetcher = fetch.New(fetch.Options{
		Offline:      config.Offline.Get(settings),
		CAFile:       config.CAFile.Get(settings),
		Proxy:        http.ProxyFromEnvironment,
		Budget:       config.Budget.Get(settings),
		StallTimeout: config.StallTimeout.Get(settings),
		UserAgent:    "larder",
		Logger:       a.ui.Logger(),
	})
	return nil
}

func cacheDir(settings *config.Values) (string, error) {
	if dir := config.CacheDir.Get(settings); dir != "" {
		return filepath.Abs(dir)
	}
	base, err := os.UserCacheDir()
	if err != nil {
		return "", fault.Invalid.Errorf("there is no default cache directory: %w", err).
			WithHint("pass --cache-dir or set LARDER_CACHE_DIR")
	}
	return filepath.Join(base, "larder"), nil
}
