package metrics

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

// latencyBuckets are the upper bounds of a histogram, in seconds.
var latencyBuckets = [...]float64{.001, .005, .01, .025, .05, .1, .25, .5, 1, 2.5, 5, 10}

// labelValues holds the values of a series' labels, of which it has at most two.
type labelValues [2]string

// family is a metric with a series of type S for each set of label values.
type family[S any] struct {
	name, help string
	labels     []string

	mu     sync.RWMutex
	series map[labelValues]*S
}

type counters = family[atomic.Int64]

type histograms = family[histogram]

// newFamily starts a series at zero for each combination of the values given,
// because rate() misses the first increase of a series that appears with it.
func newFamily[S any](name, help string, labels ...label) *family[S] {
	f := &family[S]{name: name, help: help, series: map[labelValues]*S{}}
	values := [2][]string{{""}, {""}}
	for i, l := range labels {
		f.labels, values[i] = append(f.labels, l.name), l.values
	}
	for _, first := range values[0] {
		for _, second := range values[1] {
			f.series[labelValues{first, second}] = new(S)
		}
	}
	return f
}

type label struct {
	name   string
	values []string
}

func (f *family[S]) with(values ...string) *S {
	var key labelValues
	copy(key[:], values)
	f.mu.RLock()
	series := f.series[key]
	f.mu.RUnlock()
	if series != nil {
		return series
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.series[key] == nil {
		f.series[key] = new(S)
	}
	return f.series[key]
}

// each visits the series in a stable order, with their labels written out.
func (f *family[S]) each(visit func(labels []string, series *S)) {
	f.mu.RLock()
	defer f.mu.RUnlock()
	keys := make([]labelValues, 0, len(f.series))
	for key := range f.series {
		keys = append(keys, key)
	}
	slices.SortFunc(keys, func(a, b labelValues) int { return cmp.Or(cmp.Compare(a[0], b[0]), cmp.Compare(a[1], b[1])) })
	for _, key := range keys {
		labels := make([]string, len(f.labels))
		for i, name := range f.labels {
			labels[i] = pair(name, key[i])
		}
		visit(labels, f.series[key])
	}
}

type histogram struct {
	// counts are not cumulative. The last is for what exceeds every bound.
	counts [len(latencyBuckets) + 1]atomic.Int64
	sum    atomic.Int64
}

func (h *histogram) observe(took time.Duration) {
	bucket, _ := slices.BinarySearch(latencyBuckets[:], took.Seconds())
	h.counts[bucket].Add(1)
	h.sum.Add(int64(took))
}

func writeCounters(w io.Writer, f *counters) {
	writeHeader(w, f.name, f.help, "counter")
	f.each(func(labels []string, count *atomic.Int64) { writeSample(w, f.name, labels, float64(count.Load())) })
}

func writeHistograms(w io.Writer, f *histograms) {
	writeHeader(w, f.name, f.help, "histogram")
	f.each(func(labels []string, h *histogram) {
		var total int64
		for i := range h.counts {
			bound := "+Inf"
			if i < len(latencyBuckets) {
				bound = number(latencyBuckets[i])
			}
			total += h.counts[i].Load()
			writeSample(w, f.name+"_bucket", append(slices.Clip(labels), pair("le", bound)), float64(total))
		}
		writeSample(w, f.name+"_sum", labels, time.Duration(h.sum.Load()).Seconds())
		writeSample(w, f.name+"_count", labels, float64(total))
	})
}

func writeHeader(w io.Writer, name, help, kind string) {
	fmt.Fprintf(w, "# HELP %s %s\n# TYPE %s %s\n", name, help, name, kind)
}

func writeSample(w io.Writer, name string, labels []string, value float64) {
	if len(labels) > 0 {
		name += "{" + strings.Join(labels, ",") + "}"
	}
	fmt.Fprintf(w, "%s %s\n", name, number(value))
}

func pair(name, value string) string {
	value = strings.ReplaceAll(strings.ToValidUTF8(value, "\uFFFD"), `\`, `\\`)
	value = strings.ReplaceAll(strings.ReplaceAll(value, `"`, `\"`), "\n", `\n`)
	return name + `="` + value + `"`
}

func number(value float64) string { return strconv.FormatFloat(value, 'f', -1, 64) }
