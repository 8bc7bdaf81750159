package fed

import (
	"bytes"
	"cmp"
	"crypto/sha1"
	"encoding/hex"
	"encoding/json"
	"slices"
	"strconv"
)

// keyVersion rises whenever the same builds and request would get another answer.
const keyVersion = 1

// The structs that are hashed list their fields in the order of their JSON
// names. Their compact JSON is thus the stable form, without a second pass.

func compactJSON(value any) []byte {
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(value) // This package's own types always encode.
	return bytes.TrimSuffix(out.Bytes(), []byte{'\n'})
}

func sha1Hex(data []byte) string {
	sum := sha1.Sum(data)
	return hex.EncodeToString(sum[:])
}

// identify returns the id of the set of repositories, and the fingerprint of all else in the file.
func identify(w *Workspace, file workspaceFile) (repoSetID, configHash string) {
	type configured struct {
		Alias string `json:"alias"`
		repoSettings
		Root string `json:"root"`
	}
	repos := slices.SortedFunc(slices.Values(w.Repos), func(a, b *Repo) int { return cmp.Compare(a.Root, b.Root) })
	roots, configs := make([]string, len(repos)), make([]configured, len(repos))
	for i, repo := range repos {
		roots[i], configs[i] = repo.Root, configured{repo.Alias, repoSettings{&repo.Enabled, &repo.Priority, repo.Tags}, repo.Root}
	}
	return "ws1-" + sha1Hex(compactJSON(roots)), "wsc1-" + sha1Hex(compactJSON(struct {
		Defaults repoSettings `json:"defaults"`
		Name     string       `json:"name"`
		Repos    []configured `json:"repos"`
	}{file.Defaults.over(repoSettings{}), w.Name, configs}))
}

// manifestHash covers the build of every repository. A build's id comes from
// its content, so equal hashes mean equal code, wherever it lies.
func manifestHash(w *Workspace, targets []*target) string {
	builds := make([]string, len(targets))
	for i, t := range targets {
		if builds[i] = t.repo.ID + ":"; t.record != nil {
			builds[i] += t.record.ID
		}
	}
	slices.Sort(builds)
	return "wm1-" + sha1Hex(compactJSON(append(builds, w.repoSetID)))
}

type keyPayload struct {
	AsOf    *keyAsOf   `json:"asOf"`
	Cohorts keyCohorts `json:"cohorts"`
	// Feeds are "ecosystem epoch", for the mode that reads them.
	Feeds        []string     `json:"feeds"`
	Limits       Limits       `json:"limits"`
	ManifestHash string       `json:"manifestHash"`
	Merge        Merge        `json:"merge"`
	RepoSetID    string       `json:"repoSetId"`
	Runtime      keyRuntime   `json:"runtime"`
	Search       keySearch    `json:"search"`
	Selection    keySelection `json:"selection"`
	V            int          `json:"v"`
	Workspace    struct {
		ConfigHash string `json:"configHash"`
	} `json:"workspace"`
}

type keyAsOf struct {
	IdentityHash string `json:"identityHash"`
}

type keyCohorts struct {
	AllowUnsafeMix bool `json:"allowUnsafeMix"`
	// Excluded are "mode:repoId".
	Excluded       []string        `json:"excluded"`
	ModeSelections map[Mode]string `json:"modeSelections"`
	Policy         string          `json:"policy"`
	Selectors      []string        `json:"selectors"`
}

type keyRuntime struct {
	DebugIncludePaths bool     `json:"debugIncludePaths"`
	PerRepoArgs       []string `json:"perRepoArgs"`
	RequestedAnn      bool     `json:"requestedAnn"`
	RequestedBackend  string   `json:"requestedBackend"`
	Strict            bool     `json:"strict"`
}

type keySearch struct {
	CaseSensitive bool     `json:"caseSensitive"`
	Langs         []string `json:"langs"`
	Modes         []Mode   `json:"modes"`
	Paths         []string `json:"paths"`
	Query         string   `json:"query"`
	Regex         bool     `json:"regex"`
}

type keySelection struct {
	ExplicitSelects        []string `json:"explicitSelects"`
	IncludeDisabled        bool     `json:"includeDisabled"`
	RepoFilter             []string `json:"repoFilter"`
	SelectedRepoIDs        []string `json:"selectedRepoIds"`
	SelectedRepoPriorities []string `json:"selectedRepoPriorities"`
	Tags                   []string `json:"tags"`
}

func (q *query) keyPayload() keyPayload {
	r := q.request
	payload := keyPayload{
		V: keyVersion, RepoSetID: q.workspace.repoSetID, ManifestHash: q.manifestHash,
		Limits: r.limits(), Merge: r.merge(), Feeds: []string{},
		Search: keySearch{r.CaseSensitive, r.Langs, r.Modes, r.Paths, r.Text, r.Regex},
		Runtime: keyRuntime{
			DebugIncludePaths: r.DebugIncludePaths, Strict: r.Strict, RequestedBackend: "trigram",
			PerRepoArgs: []string{r.Text, "--top", strconv.Itoa(r.perRepoLimit())},
		},
		Cohorts: keyCohorts{r.AllowUnsafeMix, sortedSet(q.cohorts.excluded), q.cohorts.chosen, "default", r.Cohorts},
	}
	payload.Workspace.ConfigHash = q.workspace.configHash
	var ids, priorities []string
	for _, t := range q.targets {
		ids, priorities = append(ids, t.repo.ID), append(priorities, t.repo.ID+":"+strconv.Itoa(t.repo.Priority))
	}
	payload.Selection = keySelection{q.selection.Select, r.IncludeDisabled, q.selection.RepoFilter, sortedSet(ids), sortedSet(priorities), q.selection.Tags}
	if r.AsOf != "" {
		payload.AsOf = &keyAsOf{sha1Hex([]byte(manifestHash(q.workspace, q.targets)))}
	}
	for _, feed := range q.feeds {
		payload.Feeds = append(payload.Feeds, feed.Ecosystem+" "+feed.Epoch)
	}
	return payload
}
