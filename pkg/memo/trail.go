package memo

import (
	"bytes"
	"encoding/json"
	"errors"
	"io/fs"
	"slices"

	"github.com/zeebo/blake3"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/internal/stored"
	"github.com/larder-cli/larder/pkg/memo/internal/inputs"
)

const (
	trailsDir    = "trails"
	trailSuffix  = ".trail"
	trailVersion = 1
	maxTrailSize = 1 << 30
)

// trail is what the last run of some arguments in one directory leaves for the
// next: stamps that spare it reading its inputs, and a recipe to explain a miss by.
//
// Its file is a line of JSON, the inputs in binary, and the BLAKE3 of both.
type trail struct {
	Version int    `json:"version"`
	Key     string `json:"key"`
	Recipe  recipe `json:"recipe"`
	// OfferedTo is the hash of the server that has been asked to share this key.
	OfferedTo string `json:"offeredTo,omitempty"`

	info fs.FileInfo
}

func (j *job) trailPath() string {
	return j.root.Path(areaName, trailsDir, hashOf(j.selection.Dir, j.recipe.Args)+trailSuffix)
}

// readTrail returns nil where there is no sound trail.
func (c *Client) readTrail(path string) *trail {
	found, info, err := loadTrail(path)
	if err != nil && info != nil {
		c.setAside(path, info, err)
	}
	return found
}

func loadTrail(path string) (*trail, fs.FileInfo, error) {
	data, info, err := cache.ReadFile(path, maxTrailSize)
	if err != nil {
		return nil, info, err
	}
	end := max(0, len(data)-len(inputs.Hash{}))
	if sum := blake3.Sum256(data[:end]); !bytes.Equal(sum[:], data[end:]) {
		return nil, info, errors.New("it does not match its checksum")
	}
	head, list, _ := bytes.Cut(data[:end], []byte("\n"))
	found := &trail{info: info}
	err = json.Unmarshal(head, found)
	if found.Version > trailVersion {
		err = stored.VersionError(found.Version)
	}
	if err == nil {
		found.Recipe.Inputs, err = inputs.Decode(list)
	}
	if err != nil {
		return nil, info, err
	}
	return found, info, nil
}

// wasOffered reports whether an earlier run has asked the server to share the present key.
func (j *job) wasOffered() bool {
	return j.server != nil && j.earlier != nil && j.earlier.Key == j.key && j.earlier.OfferedTo == hashOf(j.server.url)
}

// leaveTrail writes the trail if it says anything new. After a new entry, earlier offers no longer count.
func (j *job) leaveTrail(newEntry bool) {
	next := trail{Version: trailVersion, Key: j.key, Recipe: j.recipe}
	sameKey := j.earlier != nil && j.earlier.Key == j.key
	if sameKey && !newEntry {
		next.OfferedTo = j.earlier.OfferedTo
	}
	if j.Share && j.usesServer() {
		next.OfferedTo = hashOf(j.server.url)
	}
	if sameKey && j.earlier.OfferedTo == next.OfferedTo && slices.Equal(j.earlier.Recipe.Inputs, j.recipe.Inputs) {
		j.root.Touch(j.trailPath(), j.earlier.info)
		return
	}
	data, err := json.Marshal(next)
	if err == nil {
		data = j.recipe.Inputs.Append(append(data, '\n'))
		sum := blake3.Sum256(data)
		err = j.root.WriteFile(j.trailPath(), append(data, sum[:]...))
	}
	if err != nil {
		j.root.Logger().Debug("the next run will read its inputs again", "cause", err)
	}
}
