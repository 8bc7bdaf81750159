// Package units reads and writes durations and sizes as the command line spells them.
package units

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

// Day is the unit that the time package lacks.
const Day = 24 * time.Hour

// ParseDuration reads 90s, 12h, 7d and sums such as 1d12h. It refuses negative values.
func ParseDuration(text string) (time.Duration, error) {
	invalid := fmt.Errorf("%q is not a duration such as 90s, 12h or 7d", text)
	var days time.Duration
	rest := strings.TrimSpace(text)
	if count, after, ok := strings.Cut(rest, "d"); ok {
		whole, fits := scale(count, int64(Day))
		if !fits {
			return 0, invalid
		}
		if days, rest = time.Duration(whole), after; rest == "" {
			return days, nil
		}
	}
	remainder, err := time.ParseDuration(rest)
	if err != nil || remainder < 0 || days > math.MaxInt64-remainder {
		return 0, invalid
	}
	return days + remainder, nil
}

// FormatDuration writes d exactly, in the largest unit that divides it.
func FormatDuration(d time.Duration) string {
	switch {
	case d == 0:
		return "0"
	case d%Day == 0 && d > Day:
		return fmt.Sprintf("%dd", d/Day)
	case d%time.Hour == 0:
		return fmt.Sprintf("%dh", d/time.Hour)
	case d%time.Minute == 0:
		return fmt.Sprintf("%dm", d/time.Minute)
	}
	return d.String()
}

// sizeUnits are ordered from the largest down.
var sizeUnits = []struct {
	suffix string
	bytes  int64
}{
	{"TiB", 1 << 40}, {"TB", 1e12}, {"GiB", 1 << 30}, {"GB", 1e9},
	{"MiB", 1 << 20}, {"MB", 1e6}, {"KiB", 1 << 10}, {"KB", 1e3}, {"B", 1},
}

// ParseSize reads plain bytes, 500MB or 2GiB, in any letter case.
func ParseSize(text string) (int64, error) {
	count, unit := strings.ToUpper(strings.TrimSpace(text)), int64(1)
	for _, candidate := range sizeUnits {
		if before, ok := strings.CutSuffix(count, strings.ToUpper(candidate.suffix)); ok {
			count, unit = strings.TrimSpace(before), candidate.bytes
			break
		}
	}
	size, fits := scale(count, unit)
	if !fits {
		return 0, fmt.Errorf("%q is not a size such as 4096, 500MB or 2GiB", text)
	}
	return size, nil
}

// FormatSize writes size exactly, in the largest unit that divides it.
func FormatSize(size int64) string {
	for _, unit := range sizeUnits {
		if unit.bytes > 1 && size != 0 && size%unit.bytes == 0 {
			return strconv.FormatInt(size/unit.bytes, 10) + unit.suffix
		}
	}
	return strconv.FormatInt(size, 10)
}

// scale multiplies unit by a decimal count, and reports whether that was one and the product fits.
func scale(count string, unit int64) (int64, bool) {
	if strings.Trim(count, "0123456789.") != "" {
		return 0, false
	}
	if whole, err := strconv.ParseInt(count, 10, 64); err == nil {
		return whole * unit, whole >= 0 && whole <= math.MaxInt64/unit
	}
	fraction, err := strconv.ParseFloat(count, 64)
	product := fraction * float64(unit)
	return int64(product), err == nil && product < math.MaxInt64
}
