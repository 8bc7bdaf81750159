package cmd

import (
	"github.com/larder-cli/larder/pkg/fetch"
	"github.com/larder-cli/larder/pkg/prov"
)

// openBackend returns the source of a decision's missing chunks: a server, or a path.
func (a *app) openBackend(backend string) (prov.ChunkSource, error) {
	if fetch.CheckURL(backend) == nil {
		return a.provRemote(backend), nil
	}
	return a.bundleClient().ChunksAt(backend), nil
}
