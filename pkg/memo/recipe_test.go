package memo

import (
	"testing"

	"github.com/larder-cli/larder/pkg/memo/internal/inputs"
)

func sampleRecipe() recipe {
	return recipe{
		Args: hashOf("make", "all"), Dir: "app", Platform: "linux/amd64", Env: map[string]string{"CC": "unset"},
		Outputs: []string{"app/out"}, Inputs: inputs.Snapshot{{Name: "app/in", Hash: inputs.Hash{1}}},
	}
}

// A team's members run different releases, and share entries only while this holds.
func TestKeysAreStable(t *testing.T) {
	sample := sampleRecipe()
	sample.Inputs[0].Stamp.Modified = 1
	if got, want := sample.key(), "1310e57d14cd52a4488cfec7aa9e9cbc4a711ff247fe898812556a41632f4fc1"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestEveryPartIsInTheKeyAndIsExplained(t *testing.T) {
	edits := map[string]func(*recipe){
		"the workspace root moved":     func(r *recipe) { r.Dir = "." },
		"the platform changed":         func(r *recipe) { r.Platform = "darwin/arm64" },
		"the variable CC changed":      func(r *recipe) { r.Env["CC"] = hashOf("CC", "") },
		"the variable LANG changed":    func(r *recipe) { r.Env["LANG"] = "unset" },
		"the declared outputs changed": func(r *recipe) { r.Outputs = nil },
		"the upstream keys changed":    func(r *recipe) { r.Upstream = r.Outputs },
		"stdin changed":                func(r *recipe) { r.Stdin = hashOf() },
		"the input app/in changed":     func(r *recipe) { r.Inputs[0].Hash[31] = 1 },
		"the input app/in is gone":     func(r *recipe) { r.Inputs = nil },
		"the input b is new":           func(r *recipe) { r.Inputs = append(r.Inputs, inputs.File{Name: "b"}) },
	}
	original := sampleRecipe()
	for want, edit := range edits {
		edited := sampleRecipe()
		edit(&edited)
		if got := edited.differences(&original); edited.key() == original.key() || len(got) != 1 || got[0] != want {
			t.Errorf("%s: the key is the same, or the reasons are %q", want, got)
		}
	}
}
