package cmd

import (
	"github.com/larder-cli/larder/pkg/fetch"
	"github.com/larder-cli/larder/pkg/prov"
)

// openBackend returns the source of a decision's missing chunks.
func (a *app) openBackend(backend string) (prov.ChunkSource, error) {
	if err := fetch.CheckURL(backend); err != nil {
		return nil, err
	}
	return a.provRemote(backend), nil
}
