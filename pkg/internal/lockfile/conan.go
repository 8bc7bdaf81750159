package lockfile

import (
	"slices"
	"strings"

	"github.com/larder-cli/larder/pkg/internal/jsonscan"
	"github.com/larder-cli/larder/pkg/internal/listing"
)

// conanLock reads conan.lock: a graph of nodes up to version 0.4, and from 0.5,
// which Conan 2 writes, lists of references.
type conanLock struct {
	*listing.Listing
	needs
	scan *jsonscan.Scanner
}

func readConan(in listing.Input, l *listing.Listing) error {
	r, isLockfile := conanLock{Listing: l, scan: jsonscan.New(in.Text)}, false
	for key := range r.scan.Object() {
		switch {
		case key.Is("version"):
			isLockfile = true
			offset := r.scan.Offset()
			if version := r.scan.Text(); !slices.Contains([]string{"0.1", "0.2", "0.3", "0.4", "0.5"}, version) {
				r.scan.Fail(listing.UnknownVersion(offset, version, "0.1 to 0.5"))
			}
		case key.Is("graph_lock"):
			isLockfile = true
			for key := range r.scan.Object() {
				if key.Is("nodes") {
					for id := range r.scan.Object() {
						r.readNode(string(id))
					}
				}
			}
		case key.Is("requires") || key.Is("build_requires") || key.Is("python_requires"):
			isLockfile = true
			r.readReferences(!key.Is("requires"))
		}
	}
	if err := r.scan.End(); err != nil {
		return err
	}
	if !isLockfile {
		return listing.Errorf(0, "not a conan.lock: it has no version, graph_lock or requires")
	}
	if len(r.wanted) > 0 {
		r.attach(l)
	}
	return nil
}

func (r *conanLock) readReferences(dev bool) {
	for range r.scan.Array() {
		entry := listing.Entry{Ecosystem: "ConanCenter", Offset: r.scan.Offset(), Dev: dev}
		if r.scan.Peek() != '[' {
			entry.Name, entry.Version = splitConanReference(r.scan.Text())
		} else {
			for i := range r.scan.Array() { // A reference, and the binaries locked for it.
				if i == 0 {
					entry.Name, entry.Version = splitConanReference(r.scan.Text())
				}
			}
		}
		r.Add(entry)
	}
}

// splitConanReference reads "name/version@user/channel#revision%time:package".
func splitConanReference(reference string) (name, version string) {
	if end := strings.IndexAny(reference, "@#%:"); end >= 0 {
		reference = reference[:end]
	}
	name, version, _ = strings.Cut(reference, "/")
	return name, version
}

func (r *conanLock) readNode(id string) {
	entry, index := listing.Entry{Ecosystem: "ConanCenter", Offset: r.scan.KeyOffset()}, len(r.Entries)
	for key := range r.scan.Object() {
		switch {
		case key.Is("ref") || key.Is("pref"):
			entry.Offset = r.scan.KeyOffset()
			entry.Name, entry.Version = splitConanReference(r.scan.Text())
		case key.Is("path"):
			entry.Hidden = r.scan.Filled()
		case (key.Is("requires") || key.Is("build_requires")) && r.scan.Peek() == '[':
			for range r.scan.Array() {
				r.wantFor(index, ref{name: r.scan.Text()}, key.Is("build_requires") && id == "0")
			}
		}
	}
	if entry.Hidden = entry.Hidden || entry.Name == ""; entry.Hidden {
		entry.Origin = listing.Local
	}
	r.offer(r.Add(entry), ref{name: id})
}
