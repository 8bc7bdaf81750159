package config

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/larder-cli/larder/cmd/internal/units"
	"github.com/larder-cli/larder/pkg/fetch"
)

var errOutOfRange = errors.New("out of range")

func textSetting(key, fallback, usage string) *Setting[string] {
	return declare(Description{Key: key, Default: fallback, Accepts: "text", Usage: usage, kind: "string"}, fallback,
		func(text string) (string, error) { return text, nil })
}

// urlSetting drops a trailing slash, so that paths can be appended.
func urlSetting(key, fallback, usage string) *Setting[string] {
	return declare(Description{Key: key, Default: fallback, Accepts: "an http or https URL", Usage: usage, kind: "URL"}, fallback,
		func(text string) (string, error) { return strings.TrimRight(text, "/"), fetch.CheckURL(text) })
}

func boolSetting(key string, fallback bool, usage string) *Setting[bool] {
	description := Description{Key: key, Default: strconv.FormatBool(fallback), Accepts: "true or false", Usage: usage, kind: "bool"}
	return declare(description, fallback, func(text string) (bool, error) {
		switch strings.ToLower(text) {
		case "yes", "on":
			return true, nil
		case "no", "off":
			return false, nil
		}
		return strconv.ParseBool(text)
	})
}

// choiceSetting defaults to its first choice.
func choiceSetting(key string, choices []string, usage string) *Setting[string] {
	description := Description{Key: key, Default: choices[0], Accepts: "one of " + strings.Join(choices, ", "), Usage: usage, kind: "string"}
	return declare(description, choices[0], func(text string) (string, error) {
		at := slices.IndexFunc(choices, func(choice string) bool { return strings.EqualFold(choice, text) })
		if at < 0 {
			return "", errOutOfRange
		}
		return choices[at], nil
	})
}

func intSetting(key string, fallback, lowest, highest int, usage string) *Setting[int] {
	return rangedSetting(Description{Key: key, Accepts: "a whole number", Usage: usage, kind: "int"},
		fallback, lowest, highest, strconv.Atoi, strconv.Itoa)
}

func durationSetting(key string, fallback, lowest, highest time.Duration, usage string) *Setting[time.Duration] {
	return rangedSetting(Description{Key: key, Accepts: "a duration", Usage: usage, kind: "duration"},
		fallback, lowest, highest, units.ParseDuration, units.FormatDuration)
}

func sizeSetting(key string, fallback, lowest, highest int64, usage string) *Setting[int64] {
	return rangedSetting(Description{Key: key, Accepts: "a size", Usage: usage, kind: "size"},
		fallback, lowest, highest, units.ParseSize, units.FormatSize)
}

func rangedSetting[T ~int | ~int64](description Description, fallback, lowest, highest T,
	parse func(string) (T, error), format func(T) string,
) *Setting[T] {
	description.Default = format(fallback)
	description.Accepts = fmt.Sprintf("%s from %s to %s", description.Accepts, format(lowest), format(highest))
	return declare(description, fallback, func(text string) (T, error) {
		value, err := parse(text)
		if err == nil && (value < lowest || value > highest) {
			err = errOutOfRange
		}
		return value, err
	})
}
