package memo

import (
	"bytes"
	"cmp"
	"context"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/memo/internal/entry"
	"github.com/larder-cli/larder/pkg/memo/internal/inputs"
)

// unknownAuthor stands for the author of a shared entry that came without one. It is no valid user name.
const unknownAuthor = "(unknown)"

func (j *job) usesServer() bool {
	return j.server != nil && !j.server.fetcher.Offline() && !j.serverFailed
}

func (j *job) replayRemote(ctx context.Context) (result Result, hit bool, err error) {
	if !j.usesServer() {
		return Result{}, false, nil
	}
	reply, err := post[LookupResponse](ctx, j.server, LookupPath, LookupRequest{Key: j.key, AllowShared: true})
	if err != nil {
		if j.serverFailed = true; ctx.Err() == nil {
			j.passOver("the server could not be asked: " + err.Error())
		}
		return Result{}, false, nil
	}
	if reply.Kind == Invalidated {
		j.reasons = append(j.reasons, "the server entry was invalidated")
	}
	if reply.Kind != Hit {
		return Result{}, false, nil
	}
	coveredByKey, err := j.revalidate(reply.FileRoots)
	if err != nil {
		j.reasons = append(j.reasons, "the server entry does not fit this checkout: "+err.Error())
		return Result{}, false, nil //nolint:nilerr // It is a miss, and its reason is noted.
	}
	found, err := j.decode(reply)
	if err != nil {
		j.passOver("the server entry is not sound: " + err.Error())
		return Result{}, false, nil //nolint:nilerr // It is a miss, and its reason is noted.
	}
	result, hit, err = j.replay(found, FromServer)
	if hit && coveredByKey {
		if err := j.keep(found); err != nil {
			j.root.Logger().Debug("the server's entry was not kept", "cause", err)
		}
	}
	return result, hit, err
}

// revalidate holds an entry's file roots against this checkout. It reports
// whether all are inputs, so that the key alone vouches for them next time.
func (j *job) revalidate(roots []FileRoot) (coveredByKey bool, err error) {
	coveredByKey = true
	for _, root := range roots {
		file, isInput := j.recipe.Inputs.Find(root.Path)
		if !isInput {
			coveredByKey = false
			name, err := filepath.Localize(root.Path)
			if err != nil {
				return false, fmt.Errorf("%q is outside the workspace", root.Path)
			}
			if file.Hash, err = inputs.HashFile(filepath.Join(j.selection.Root, name)); err != nil {
				return false, err
			}
		}
		if hex.EncodeToString(file.Hash[:]) != root.ExpectedHash {
			return false, fmt.Errorf("%s differs", root.Path)
		}
	}
	return coveredByKey, nil
}

func (j *job) decode(reply LookupResponse) (*entry.Entry, error) {
	payload, err := base64.StdEncoding.DecodeString(reply.Payload)
	if err != nil {
		return nil, err
	}
	found, err := entry.Open(bytes.NewReader(payload), int64(len(payload)))
	if err != nil {
		return nil, err
	}
	if found.Key != j.key {
		return nil, errOtherKey
	}
	// What the payload says of its author and its upstream is only a claim.
	found.Author, found.Upstream = "", j.recipe.Upstream
	if reply.FromShared {
		found.Author = cmp.Or(cmp.Or(reply.Provenance, &Provenance{}).AuthorUserID, unknownAuthor)
	}
	return found, found.Verify()
}

// publish sends the stored entry to the server, and reports whether it is now shared.
func (j *job) publish(ctx context.Context) (shared bool) {
	if !j.usesServer() {
		return false
	}
	reply, err := j.persist(ctx)
	if err != nil {
		j.serverFailed = true
		j.root.Logger().Warn("the result stays on this machine: " + err.Error())
		return false
	}
	if j.Share && !reply.PromotedToShared {
		why := "the token lacks the share scope, or another author has shared this key"
		if len(j.recipe.Inputs) == 0 {
			why = "sharing needs at least one input file"
		}
		j.root.Logger().Warn("the server keeps the result for you alone: " + why)
	}
	return reply.PromotedToShared
}

func (j *job) persist(ctx context.Context) (PersistResponse, error) {
	payload, info, err := cache.ReadFile(j.entryPath(j.key), maxPayload)
	if info != nil && info.Size() > maxPayload {
		err = fmt.Errorf("it has %d bytes, and a server takes %d", info.Size(), maxPayload)
	}
	if err != nil {
		return PersistResponse{}, err
	}
	roots := make([]FileRoot, len(j.recipe.Inputs))
	for i, file := range j.recipe.Inputs {
		roots[i] = FileRoot{Path: file.Name, ExpectedHash: hex.EncodeToString(file.Hash[:])}
	}
	reply, err := post[PersistResponse](ctx, j.server, PersistPath, PersistRequest{
		Key: j.key, ToolKind: ToolKind, Payload: base64.StdEncoding.EncodeToString(payload), FileRoots: roots,
		// The protocol drops only what lies downstream of a key, so an entry lists itself to be dropped by its own.
		UpstreamKeys:    append(slices.Clone(j.recipe.Upstream), j.key),
		PromoteToShared: j.Share,
	})
	switch {
	case err != nil || reply.Kind == Stored:
		return reply, err
	case reply.Kind == QuotaExceeded:
		return reply, errors.New("it would exceed your quota on the server; see `larder memo stats`")
	}
	return reply, fmt.Errorf("the server rejected it: %.200s", reply.Reason)
}
