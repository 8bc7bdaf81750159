package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

func benchProv(w *workbench) error {
	feeds, feedsErr := w.dataPath("osv")
	project, projectErr := w.dataPath("projects", "npm-v3-insomnia")
	if err := errors.Join(feedsErr, projectErr); err != nil {
		return err
	}
	if _, err := w.larder("osv", "sync", "npm", "--from", feeds).run(nil); err != nil {
		return err
	}
	eval := w.larder("prov", "eval", "--offline", project).allowing(1)
	if _, err := eval.run(nil); err != nil {
		return err
	}
	listed, err := w.larder("prov", "list").output()
	if err := errors.Join(err, w.fillDecisions()); err != nil {
		return err
	}
	key, _, _ := strings.Cut(listed, "	")
	times, err := medians(w.runs, w.larder("version"), w.larder("prov", "get", key), w.larder("prov", "replay", key),
		w.larder("osv", "scan", "--offline", project).allowing(1), eval, w.larder("prov", "eval", "--offline", "--no-cache", project).allowing(1))
	if err != nil {
		return err
	}
	if text, err := eval.output(); err != nil || !strings.Contains(text, "decision\tcached") {
		return errors.Join(err, fmt.Errorf("the measured evaluations were not hits:\n%s", text))
	}
	row := func(what string, i int, peerName string, peer int, target string) []string {
		return []string{what, milliseconds(times[i]), peerName + ", " + milliseconds(times[peer]), ratio(times[i], times[peer]), target}
	}
	printTable(
		[]string{"100,000 decisions", "larder", "against", "ratio", "target"},
		row("`prov get`", 1, "`larder version`", 0, "at most 2x"),
		row("`prov eval`, a hit", 4, "`osv scan`", 3, ""),
		row("`prov eval --no-cache`", 5, "`osv scan`", 3, ""),
		row("`prov replay`", 2, "`osv scan`", 3, ""),
	)
	return nil
}

// fillDecisions goes through a server, which on SQLite stores in the cache's own database.
func (w *workbench) fillDecisions() error {
	protocols, err := newProtocols()
	if err != nil {
		return err
	}
	decisions := protocols[slices.IndexFunc(protocols, func(p protocol) bool { return p.name == "decisions" })]
	return w.withServer(deployment{}, func(server target) error {
		_, err := server.each(decisions.write, decisions.stored)
		return err
	})
}
