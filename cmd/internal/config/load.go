package config

import (
	"bytes"
	"cmp"
	"errors"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"
	"github.com/spf13/viper"

	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/fetch"
)

// Values are the validated settings of one run. The zero value holds the defaults.
type Values struct {
	given      map[string]string
	tokenOwner *url.URL
}

// Load reads and validates every setting. path is the configuration file that
// the user named, if any.
func Load(path string, flags *pflag.FlagSet) (*Values, error) {
	sources := viper.New()
	file, err := readFile(sources, cmp.Or(path, os.Getenv("LARDER_CONFIG")))
	if err != nil {
		return nil, err
	}
	flagOf := map[string]*pflag.Flag{}
	flags.VisitAll(func(flag *pflag.Flag) {
		if keys := flag.Annotations[flagAnnotation]; flag.Changed && len(keys) > 0 {
			flagOf[keys[0]] = flag
		}
	})

	values := &Values{given: map[string]string{}, tokenOwner: tokenOwner(sources.GetString(Server.Key))}
	for _, setting := range registry {
		description := setting.describe()
		key, origin := description.Key, file
		switch env := description.Env(); {
		case flagOf[key] != nil:
			origin = "--" + flagOf[key].Name
			err = sources.BindPFlag(key, flagOf[key])
		case os.Getenv(env) != "":
			origin = env
			err = sources.BindEnv(key, env)
		case file == "" || !sources.InConfig(key):
			continue
		}
		if err != nil {
			return nil, err
		}
		text, isScalar := scalarText(sources, key)
		if !isScalar {
			return nil, fault.Invalid.Errorf("%s: a list or a map is no valid value for %s", origin, key).
				WithHint("%s takes %s", key, description.Accepts)
		}
		if setting.validate(text) != nil {
			return nil, fault.Invalid.Errorf("%s: %q is no valid value for %s", origin, fetch.Redact(text), key).
				WithHint("%s takes %s", key, description.Accepts)
		}
		values.given[key] = text
	}
	return values, nil
}

func scalarText(sources *viper.Viper, key string) (string, bool) {
	switch value := sources.Get(key).(type) {
	case string, bool, int, int64, uint64:
		return sources.GetString(key), true
	case float64:
		return strconv.FormatFloat(value, 'f', -1, 64), true
	}
	return "", false
}

// readFile loads the configuration file and returns its path, or "" if there
// is none. The working directory is never searched, so that a repository being
// scanned cannot name a server or a key.
func readFile(sources *viper.Viper, named string) (string, error) {
	path := named
	if path == "" {
		dir, err := os.UserConfigDir()
		if err != nil {
			return "", nil //nolint:nilerr // Without a home directory there is no default file.
		}
		path = filepath.Join(dir, "larder", "config.yaml")
	}
	data, err := os.ReadFile(path)
	if named == "" && errors.Is(err, fs.ErrNotExist) {
		return "", nil
	}
	if err != nil {
		return "", fault.Invalid.Errorf("read the configuration: %w", err).WithHint("name a readable YAML file with --config")
	}
	sources.SetConfigType("yaml")
	if err := sources.ReadConfig(bytes.NewReader(data)); err != nil {
		return "", fault.Invalid.Errorf("%s: %w", path, errors.Unwrap(err)).WithHint("the file must be a YAML map of settings")
	}
	keys := sources.AllKeys()
	slices.Sort(keys)
	for _, key := range keys {
		if !isKnown(key, sources.Get(key) == nil) {
			return "", fault.Invalid.Errorf("%s: unknown setting %q", path, asWritten(key, string(data))).
				WithHint("`larder help settings` lists the settings")
		}
	}
	return path, nil
}

// isKnown also accepts a section that is empty, as it is with all its lines commented out.
func isKnown(lowerKey string, isEmpty bool) bool {
	return slices.ContainsFunc(registry, func(setting declared) bool {
		known := strings.ToLower(setting.describe().Key)
		return known == lowerKey || isEmpty && strings.HasPrefix(known, lowerKey+".")
	})
}

// asWritten undoes viper's lower-casing, so that the user can search for the key.
func asWritten(lowerKey, file string) string {
	parts := strings.Split(lowerKey, ".")
	for word := range strings.FieldsFuncSeq(file, func(r rune) bool { return strings.ContainsRune(" \t\r\n.:{},\"'", r) }) {
		if at := slices.Index(parts, strings.ToLower(word)); at >= 0 {
			parts[at] = word
		}
	}
	return strings.Join(parts, ".")
}
