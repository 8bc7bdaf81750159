package e2e

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/tidwall/gjson"

	"github.com/larder-cli/larder/internal/testkit"
	"github.com/larder-cli/larder/pkg/memo"
	"github.com/larder-cli/larder/pkg/prov"
)

// watched is a server with the npm feed of the examples, and a token for every scope.
type watched struct {
	*serverProcess
	host  *user
	token string
}

func newWatched(t *testing.T, args ...string) watched {
	host := newUser(t, "LARDER_OSV_FEED="+testkit.Source(t, "examples", "advisories"))
	host.expect(0, "osv", "sync", "npm")
	token := host.token("alice", append([]string{allScopes}, args...)...)
	return watched{host.serve(args...), host, token}
}

func (w watched) call(status int, method, path, body string) reply {
	w.host.t.Helper()
	return w.expect(w.host.t, status, w.token, method, path, body)
}

// samples maps each series, as the server spells it, to its value.
type samples map[string]float64

func (w watched) scrape() samples {
	found := samples{}
	for line := range strings.Lines(w.call(http.StatusOK, http.MethodGet, "/metrics", "").body) {
		if series, text, _ := strings.Cut(strings.TrimSpace(line), " "); series != "#" {
			value, err := strconv.ParseFloat(text, 64)
			if err != nil {
				w.host.t.Fatal(err)
			}
			found[series] = value
		}
	}
	return found
}

// traffic looks up decisions that are there and that are not, and then stores and invalidates some.
func (w watched) traffic(name string, hits, misses, invalidations int) {
	claim := newClaim(name)
	w.call(http.StatusCreated, http.MethodPost, decisionsPath, claimBody(claim))
	for range hits {
		w.call(http.StatusOK, http.MethodGet, claimPath(claim), "")
	}
	for range misses {
		w.call(http.StatusNotFound, http.MethodGet, claimPath(newClaim("none")), "")
	}
	for i := range invalidations {
		doomed := newClaim(name, i)
		doomed.PolicyHash = digestOf(name)
		w.call(http.StatusCreated, http.MethodPost, decisionsPath, claimBody(doomed))
	}
	w.call(http.StatusOK, http.MethodPost, invalidatePath, invalidationBody(prov.ByPolicyHash, string(digestOf(name))))
	key := digestOf(name).Hex()
	w.call(http.StatusOK, http.MethodPost, memo.LookupPath, keyBody(key))
	w.call(http.StatusOK, http.MethodPost, memo.PersistPath, entryBody(key, 100))
	w.call(http.StatusOK, http.MethodPost, memo.LookupPath, keyBody(key))
}

func TestMetricsCountWhatHappened(t *testing.T) {
	t.Parallel()
	for source, args := range map[string]func(*testing.T) []string{
		"sqlite":   func(*testing.T) []string { return nil },
		"postgres": func(t *testing.T) []string { return []string{"--database", testkit.StartPostgres(t).NewDatabase(t)} },
	} {
		t.Run(source, func(t *testing.T) {
			server := newWatched(t, args(t)...)
			server.traffic("some", 3, 2, 4)
			server.call(http.StatusGone, http.MethodGet, claimPath(newClaim("some", 0)), "")
			server.call(http.StatusOK, http.MethodGet, "/ui/decisions/"+string(newClaim("some").Decision.VeriKey), "")
			got := server.scrape()
			for series, want := range (samples{
				`provcache_requests_total{source="SOURCE",result="hit"}`:           3,
				`provcache_requests_total{source="SOURCE",result="miss"}`:          3,
				`provcache_hits_total{source="SOURCE"}`:                            3,
				`provcache_misses_total{reason="not_found"}`:                       2,
				`provcache_misses_total{reason="invalidated"}`:                     1,
				`provcache_latency_seconds_count{operation="get",source="SOURCE"}`: 6,
				`provcache_latency_seconds_count{operation="set",source="SOURCE"}`: 5,
				`provcache_invalidations_total{reason="policy_hash"}`:              4,
				`provcache_items_count`:                                            5,
				`teamcache_hits_total`:                                             1,
				`teamcache_misses_total{reason="not_found"}`:                       1,
				`teamcache_requests_total{operation="set",result="stored"}`:        1,
				`teamcache_items{scope="private"}`:                                 1,
				`teamcache_payload_bytes{scope="private"}`:                         100,
			}) {
				if series = strings.Replace(series, "SOURCE", source, 1); got[series] != want {
					t.Errorf("%s is %v, want %v", series, got[series], want)
				}
			}
		})
	}
}

func promtool(t *testing.T, stdin string, args ...string) (string, error) {
	if _, err := exec.LookPath("promtool"); err != nil {
		t.Skip("promtool is not installed")
	}
	command := exec.CommandContext(t.Context(), "promtool", args...)
	command.Dir, command.Stdin = testkit.Source(t, "examples", "monitoring"), strings.NewReader(stdin)
	output, err := command.CombinedOutput()
	return string(output), err
}

func TestMetricsAreWellFormedAndDocumented(t *testing.T) {
	t.Parallel()
	text := newWatched(t).call(http.StatusOK, http.MethodGet, "/metrics", "").body
	manual := readText(t, testkit.Source(t, "docs", "monitoring.md"))
	for line := range strings.Lines(text) {
		if words := strings.Fields(line); words[1] == "TYPE" && !strings.Contains(manual, "| `"+words[2]+"` | "+words[3]+" |") {
			t.Errorf("monitoring.md lacks the %s %s", words[3], words[2])
		}
	}
	// The specification fixes the one name that promtool would rather see otherwise.
	output, _ := promtool(t, text, "check", "metrics")
	if !strings.HasPrefix(output, "provcache_items_count ") || strings.Count(output, "\n") != 1 {
		t.Errorf("promtool says:\n%s", output)
	}
	if output, err := promtool(t, "", "check", "config", "--syntax-only", "prometheus.yaml"); err != nil {
		t.Errorf("%v\n%s", err, output)
	}
}

// object is a part of promtool's test file.
type object = map[string]any

// replay repeats what happened between two scrapes every second, on each of two replicas.
func replay(before, after samples) []object {
	var series []object
	for _, name := range slices.Sorted(maps.Keys(after)) {
		for replica := range 2 {
			metric, labels, _ := strings.Cut(strings.TrimSuffix(name, "}"), "{")
			series = append(series, object{
				"series": fmt.Sprintf(`%s{job="larder",instance="%d",%s}`, metric, replica, labels),
				"values": fmt.Sprintf("%f+%fx12", before[name], max(0, after[name]-before[name])*60),
			})
		}
	}
	return series
}

func TestAlertsAndDashboardOnWhatTheServerEmits(t *testing.T) {
	t.Parallel()
	server := newWatched(t)
	during := func(traffic func()) []object {
		before := server.scrape()
		traffic()
		return replay(before, server.scrape())
	}
	alerts := func(series []object, at string, firing ...string) object {
		var checks []object
		for name, summary := range map[string]string{
			"ProvcacheLowHitRate": "Provcache hit rate below 50%", "ProvcacheHighInvalidationRate": "High cache invalidation rate",
		} {
			want := []object{}
			if slices.Contains(firing, name) {
				want = append(want, object{"exp_labels": object{"job": "larder", "severity": "warning"}, "exp_annotations": object{"summary": summary}})
			}
			checks = append(checks, object{"alertname": name, "eval_time": at, "exp_alerts": want})
		}
		return object{"interval": "1m", "input_series": series, "alert_rule_test": checks}
	}
	healthy := during(func() { server.traffic("healthy", 3, 2, 49) })
	cold := during(func() { server.traffic("cold", 2, 3, 0) })
	churning := during(func() { server.traffic("churning", 3, 2, 70) })

	var queries []object
	dashboard := readText(t, testkit.Source(t, "examples", "monitoring", "dashboard.json"))
	variables := strings.NewReplacer("$job", "larder", "$__rate_interval", "5m")
	for _, query := range gjson.Get(dashboard, "panels.#.targets.#.expr|@flatten").Array() {
		queries = append(queries, object{
			"expr": "group((" + variables.Replace(query.Str) + ") >= 0)", "eval_time": "10m", "exp_samples": []object{{"labels": "{}", "value": 1}},
		})
	}
	if !gjson.Valid(dashboard) || len(queries) != strings.Count(dashboard, `"expr"`) {
		t.Fatalf("found %d queries in the dashboard", len(queries))
	}

	file, _ := json.Marshal(object{"rule_files": []string{testkit.Source(t, "examples", "monitoring", "alerts.yaml")}, "tests": []object{
		alerts(during(func() {}), "12m"),
		alerts(healthy, "12m"),
		alerts(cold, "9m"),
		alerts(cold, "12m", "ProvcacheLowHitRate"),
		alerts(churning, "5m"),
		alerts(churning, "12m", "ProvcacheHighInvalidationRate"),
		{"interval": "1m", "input_series": healthy, "promql_expr_test": queries},
	}})
	if err := os.WriteFile(server.host.path("rules_test.yaml"), file, 0o666); err != nil {
		t.Fatal(err)
	}
	if output, err := promtool(t, "", "test", "rules", server.host.path("rules_test.yaml")); err != nil {
		t.Errorf("%v\n%s", err, output)
	}
}
