package server

import (
	"cmp"
	"errors"
	"net/http"
	"strconv"

	"github.com/larder-cli/larder/pkg/internal/prov"
)

const (
	// chunkBody holds the largest chunk in base64, with its proof.
	chunkBody = 2 * prov.MaxChunkSize

	defaultChunkPage = 100
	maxChunkPage     = 1000
	// maxPageData ends a page early once it holds this many bytes of evidence.
	maxPageData = 8 << 20
)

func (s *Server) proofRoutes() []route {
	const proof = prov.ProofsPath + "/{proofRoot}"
	return []route{
		{pattern: "GET " + proof, scope: Read, handle: s.listChunks},
		{pattern: "GET " + proof + "/chunks/{index}", scope: Read, handle: s.getChunk},
		{pattern: "PUT " + proof + "/chunks/{index}", scope: Share, maxBody: chunkBody, handle: s.putChunk},
	}
}

type chunkPage struct {
	Root       prov.Hash     `json:"proofRoot"`
	Total      int           `json:"totalChunks"`
	Held       int           `json:"heldChunks"`
	Size       int64         `json:"totalSize"`
	Chunks     []listedChunk `json:"chunks"`
	HasMore    bool          `json:"hasMore"`
	NextCursor string        `json:"nextCursor,omitempty"`
}

type listedChunk struct {
	prov.ChunkInfo
	Path []prov.Hash `json:"proof,omitzero"`
	Data []byte      `json:"data,omitempty"`
}

func (s *Server) listChunks(c *call) error {
	query := c.request.URL.Query()
	root, rootErr := prov.ParseHash(c.request.PathValue("proofRoot"))
	first, cursorErr := wholeNumber("cursor", cmp.Or(query.Get("cursor"), "0"), 0, prov.MaxChunks)
	limit, limitErr := wholeNumber("limit", cmp.Or(query.Get("limit"), strconv.Itoa(defaultChunkPage)), 1, maxChunkPage)
	if err := cmp.Or(rootErr, cursorErr, limitErr); err != nil {
		return err
	}
	withData, err := strconv.ParseBool(cmp.Or(query.Get("includeData"), "false"))
	if err != nil {
		return failf(http.StatusBadRequest, "includeData must be true or false")
	}
	proof, err := s.decisions.Proof(c.ctx, root)
	if err != nil {
		return err
	}
	held, err := s.decisions.Chunks(c.ctx, root, first, limit+1)
	if err != nil {
		return err
	}
	page := chunkPage{Root: root, Total: proof.Total, Held: proof.Held, Size: proof.Size, Chunks: []listedChunk{}}
	size := 0
	for i, info := range held {
		if i == limit || size >= maxPageData {
			page.HasMore, page.NextCursor = true, strconv.Itoa(info.Index)
			break
		}
		listed := listedChunk{ChunkInfo: info}
		if withData {
			chunk, err := s.heldChunk(c, root, info.Index)
			if err != nil {
				return err
			}
			listed.Path, listed.Data, size = chunk.Path, chunk.Data, size+len(chunk.Data)
		}
		page.Chunks = append(page.Chunks, listed)
	}
	return c.json(http.StatusOK, page)
}

func wholeNumber(name, text string, least, most int) (int, error) {
	n, err := strconv.Atoi(text)
	if err != nil || n < least || n > most {
		return 0, failf(http.StatusBadRequest, "%s must be a whole number from %d to %d", name, least, most)
	}
	return n, nil
}

func chunkAddress(c *call) (prov.Hash, int, error) {
	root, rootErr := prov.ParseHash(c.request.PathValue("proofRoot"))
	index, indexErr := wholeNumber("the index", c.request.PathValue("index"), 0, prov.MaxChunks)
	return root, index, cmp.Or(rootErr, indexErr)
}

// heldChunk takes a damaged chunk for a missing one, which an upload replaces.
func (s *Server) heldChunk(c *call, root prov.Hash, index int) (*prov.Chunk, error) {
	chunk, err := s.decisions.Chunk(c.ctx, root, index)
	damaged := errors.Is(err, prov.ErrBadChunk)
	if damaged {
		s.log.Warn("a stored chunk is damaged, and counts as missing", "proofRoot", root, "index", index)
	}
	if damaged || errors.Is(err, prov.ErrNoChunk) {
		return nil, failf(http.StatusNotFound, "chunk %d of %s is not here", index, root)
	}
	return chunk, err
}

func (s *Server) getChunk(c *call) error {
	root, index, err := chunkAddress(c)
	if err != nil {
		return err
	}
	chunk, err := s.heldChunk(c, root, index)
	if err != nil {
		return err
	}
	if index == 0 { // Whoever reads evidence starts here.
		_ = s.decisions.Touch(c.ctx, prov.Use{Root: root}) // This costs only a place in the order of eviction.
	}
	return c.json(http.StatusOK, struct {
		listedChunk
		Root  prov.Hash `json:"proofRoot"`
		Total int       `json:"totalChunks"`
	}{listedChunk{chunk.Info(), chunk.Path, chunk.Data}, root, chunk.Total})
}

func (s *Server) putChunk(c *call) error {
	root, index, err := chunkAddress(c)
	if err != nil {
		return err
	}
	chunk := &prov.Chunk{Root: root, Index: index}
	if err := c.decode(chunk); err != nil {
		return err
	}
	if chunk.Root != root || chunk.Index != index {
		return failf(http.StatusBadRequest, "the body's proofRoot and index, if it gives them, must be those of the path")
	}
	if err := s.checkChunkCount(chunk.Total); err != nil {
		return err
	}
	added, err := s.decisions.PutChunks(c.ctx, chunk)
	if err != nil {
		return err
	}
	if added == 0 {
		return c.json(http.StatusOK, chunk.Info())
	}
	return c.json(http.StatusCreated, chunk.Info())
}

func (s *Server) checkChunkCount(total int) error {
	if most := s.opts.Limits.WithDefaults().MaxChunks; total > most {
		return failf(http.StatusRequestEntityTooLarge, "the evidence has %d chunks, and this server takes %d (provcache.maxChunksPerEntry)", total, most)
	}
	return nil
}
