package fetch

import "hash"

const (
	copyBufferSize = 512 << 10
	copyBuffers    = 4
)

// hasher hashes one piece of a body while the next is being received.
type hasher struct {
	filled, free chan []byte
	allocated    int
	done         chan struct{}
}

func startHasher(digest hash.Hash) *hasher {
	h := &hasher{filled: make(chan []byte, copyBuffers), free: make(chan []byte, copyBuffers), done: make(chan struct{})}
	go func() {
		defer close(h.done)
		for piece := range h.filled {
			digest.Write(piece)
			h.free <- piece[:cap(piece)]
		}
	}()
	return h
}

// buffer returns room for the next piece.
func (h *hasher) buffer() []byte {
	if len(h.free) == 0 && h.allocated < copyBuffers {
		h.allocated++
		return make([]byte, copyBufferSize)
	}
	return <-h.free
}

// add takes a buffer back, cut to the bytes that it holds.
func (h *hasher) add(piece []byte) { h.filled <- piece }

// wait returns once every piece is in the digest.
func (h *hasher) wait() {
	close(h.filled)
	<-h.done
}
