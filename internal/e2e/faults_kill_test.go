package e2e

import (
	"bytes"
	"flag"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"
)

var (
	killsEach = flag.Int("kills", 3, "how often to kill or interrupt each writing command")
	flipsEach = flag.Int("flips", 1, "how many bits to flip in each stored file, one at a time")
	faultSeed = flag.Uint64("seed", 1, "seed of the moments to kill at, and of the bits to flip")
)

// endEarly signals a run of the action after a delay, and reports whether it was still running.
func (s *stock) endEarly(a action, signal os.Signal, delay time.Duration) (got result, wasRunning bool) {
	var stderr bytes.Buffer
	command := s.command(s.words(a.line)...)
	command.Stderr = &stderr
	if err := command.Start(); err != nil {
		s.t.Fatal(err)
	}
	timer := time.AfterFunc(delay, func() { _ = command.Process.Signal(signal) })
	defer timer.Stop()
	_ = command.Wait() // The exit code tells how it ended.
	got = result{stderr: stderr.String(), code: command.ProcessState.ExitCode()}
	return got, got.code < 0 || got.code == 130
}

// answers asks the questions that a writer can bear on.
func (s *stock) answers(writer action) []string {
	var answers []string
	for _, question := range using(questions, writer.dirs) {
		if question.answer != nothing {
			answers = append(answers, question.line+": "+s.perform(question).answer)
		}
	}
	return answers
}

// survive ends one writer with each signal, at a random moment, in a cache that
// begin prepares. It returns the signals that found the writer running.
func (tr trial) survive(writer action, begin func(), signals []os.Signal, random *rand.Rand) []os.Signal {
	begin()
	before := tr.answers(writer)
	begin()
	start := time.Now()
	whole := tr.perform(writer)
	span := time.Since(start)
	after := tr.answers(writer)
	repeated := tr.perform(writer)

	ended := 0
	for attempt := 0; ended < len(signals) && attempt < 10*len(signals); attempt++ {
		begin()
		// The first third of a short run is the program's start.
		delay := span/3 + time.Duration(random.Int64N(int64(span)*2/3))
		got, wasRunning := tr.endEarly(writer, signals[ended], delay)
		if !wasRunning {
			if got.code != whole.code {
				tr.t.Fatalf("signalled after %s: exit %d, want %d or 130\n%s", delay, got.code, whole.code, got.stderr)
			}
			span = max(span*9/10, time.Millisecond)
			continue
		}
		ended++
		tr.expect(0, "cache", "verify")
		now := tr.answers(writer)
		if !isBetween(writer, now, before, after) {
			tr.t.Fatalf("ended after %s:\n%s\nbefore:\n%s\nafter:\n%s", delay,
				strings.Join(now, "\n"), strings.Join(before, "\n"), strings.Join(after, "\n"))
		}
		// A second run finishes the work, or finds it done.
		again := tr.perform(writer)
		if again.answer != whole.answer && again.answer != repeated.answer || !slices.Equal(tr.answers(writer), after) {
			tr.t.Fatalf("ended after %s, and run again: %s\n%s\nwant:\n%s", delay, again, strings.Join(tr.answers(writer), "\n"), strings.Join(after, "\n"))
		}
	}
	return signals[:ended]
}

// isBetween holds every writer to all or nothing, but gc, which removes entry by entry.
func isBetween(writer action, now, before, after []string) bool {
	if strings.HasPrefix(writer.line, "cache gc") {
		for i := range now {
			if now[i] != before[i] && now[i] != after[i] {
				return false
			}
		}
		return true
	}
	return slices.Equal(now, before) || slices.Equal(now, after)
}

func testEndingEarly(t *testing.T, s *stock) {
	var kills, interrupts atomic.Int64
	t.Cleanup(func() {
		t.Logf("%d runs were killed, and %d interrupted", kills.Load(), interrupts.Load())
		if kills.Load() == 0 || interrupts.Load() == 0 {
			t.Error("the runs had ended before their signals")
		}
	})
	// Of each four signals, one is Ctrl-C.
	signals := slices.Repeat([]os.Signal{os.Kill, os.Interrupt, os.Kill, os.Kill}, *killsEach)[:*killsEach]
	for i, writer := range writers {
		t.Run(writer.name(), func(t *testing.T) {
			t.Parallel()
			tr, random := s.newTrial(t), rand.New(rand.NewPCG(*faultSeed, uint64(i)))
			// A quarter of the runs are a new cache's first command.
			ended := tr.survive(writer, tr.restock, signals[:len(signals)-len(signals)/4], random)
			if len(signals) >= 4 {
				ended = slices.Concat(ended, tr.survive(writer, tr.empty, signals[:len(signals)/4], random))
			}
			for _, signal := range ended {
				if signal == os.Kill {
					kills.Add(1)
				} else {
					interrupts.Add(1)
				}
			}
		})
	}
}
