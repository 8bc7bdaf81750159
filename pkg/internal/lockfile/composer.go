package lockfile

import (
	"path/filepath"
	"strings"

	"github.com/larder-cli/larder/pkg/internal/jsonscan"
	"github.com/larder-cli/larder/pkg/internal/listing"
)

// composerLock reads composer.lock.
type composerLock struct {
	*listing.Listing
	scan *jsonscan.Scanner
	// requires and standsFor point at each entry's "require", and at its "replace" and "provide".
	requires, standsFor []composerLinks
}

type composerLinks struct{ entry, offset int }

func readComposer(in listing.Input, l *listing.Listing) error {
	r, isLockfile := composerLock{Listing: l, scan: jsonscan.New(in.Text)}, false
	for key := range r.scan.Object() {
		if key.Is("packages") || key.Is("packages-dev") {
			isLockfile = true
			for range r.scan.Array() {
				r.readPackage(key.Is("packages-dev"))
			}
		}
	}
	if err := r.scan.End(); err != nil {
		return err
	}
	if !isLockfile {
		return listing.Errorf(0, "not a composer.lock: it has no packages")
	}
	l.Graph = func() *listing.Graph { return r.graph(in) }
	return nil
}

func (r *composerLock) readPackage(dev bool) {
	entry := listing.Entry{Ecosystem: "Packagist", Dev: dev, Offset: r.scan.Offset()}
	for key := range r.scan.Object() {
		switch {
		case key.Is("name"):
			entry.Offset, entry.Name = r.scan.KeyOffset(), r.scan.Text()
		case key.Is("version"):
			entry.Version = r.scan.Text()
		case key.Is("license"):
			entry.Licensed = r.scan.Filled()
		case key.Is("require"):
			r.requires = append(r.requires, composerLinks{len(r.Entries), r.scan.Mark()})
		case key.Is("replace") || key.Is("provide"):
			r.standsFor = append(r.standsFor, composerLinks{len(r.Entries), r.scan.Mark()})
		case key.Is("dist"):
			for key := range r.scan.Object() {
				if key.Is("type") && r.scan.Text() == "path" {
					entry.Origin = listing.Local
				}
			}
		}
	}
	if entry.Origin != listing.Local && (strings.HasPrefix(entry.Version, "dev-") || strings.HasSuffix(entry.Version, "x-dev")) {
		// A branch such as 3.0.x-dev has a place among the releases, and dev-main has none.
		if entry.Origin = listing.Git; strings.HasPrefix(entry.Version, "dev-") {
			entry.Unusable = "unpinned: a branch, not a release"
		}
	}
	r.Add(entry)
}

func (r *composerLock) graph(lock listing.Input) *listing.Graph {
	var n needs
	for i, entry := range r.Entries {
		n.offer(i, ref{name: strings.ToLower(entry.Name)})
	}
	for _, links := range r.standsFor {
		for name := range r.scan.At(links.offset).Object() {
			n.offer(links.entry, ref{name: strings.ToLower(string(name))})
		}
	}
	wantAll := func(entry int, scan *jsonscan.Scanner) {
		for name := range scan.Object() {
			if strings.Contains(string(name), "/") { // The rest are PHP and its extensions.
				n.want(entry, ref{name: strings.ToLower(string(name))})
			}
		}
	}
	for _, links := range r.requires {
		wantAll(links.entry, r.scan.At(links.offset))
	}
	if manifest, err := lock.Open(filepath.Join(filepath.Dir(lock.Path), "composer.json")); err == nil {
		scan := jsonscan.New(manifest.Text)
		for key := range scan.Object() {
			if key == "require" || key == "require-dev" {
				wantAll(listing.Project, scan)
			}
		}
	}
	graph, _, _ := n.resolve(r.Entries)
	return graph
}
