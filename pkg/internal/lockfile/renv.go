package lockfile

import (
	"strings"

	"github.com/larder-cli/larder/pkg/internal/jsonscan"
	"github.com/larder-cli/larder/pkg/internal/listing"
)

func readRenv(in listing.Input, l *listing.Listing) error {
	scan, isLockfile := jsonscan.New(in.Text), false
	var n needs
	for key := range scan.Object() {
		if isLockfile = isLockfile || key.Is("R") || key.Is("Packages"); key.Is("Packages") {
			for name := range scan.Object() {
				n.offer(l.Add(readRenvPackage(scan, string(name), &n, len(l.Entries))), ref{name: string(name)})
			}
		}
	}
	if err := scan.End(); err != nil {
		return err
	}
	if !isLockfile {
		return listing.Errorf(0, "not an renv.lock: it has no R or Packages")
	}
	if len(n.wanted) > 0 {
		n.attach(l)
	}
	return nil
}

func readRenvPackage(scan *jsonscan.Scanner, name string, n *needs, index int) listing.Entry {
	entry := listing.Entry{Ecosystem: "CRAN", Name: name, Offset: scan.KeyOffset()}
	for key := range scan.Object() {
		switch {
		case key.Is("Package"):
			entry.Name = scan.Text()
		case key.Is("Version"):
			entry.Version = scan.Text()
		case key.Is("License"):
			entry.Licensed = scan.Filled()
		case key.Is("Repository"):
			if strings.HasPrefix(strings.ToLower(scan.Text()), "bioc") {
				entry.Ecosystem = "Bioconductor"
			}
		case key.Is("Source"):
			switch strings.ToLower(scan.Text()) {
			case "bioconductor":
				entry.Ecosystem = "Bioconductor"
			case "github", "gitlab", "bitbucket", "git":
				entry.Origin = listing.Git
			case "local":
				entry.Origin = listing.Local
			}
		case (key.Is("Requirements") || key.Is("Depends") || key.Is("Imports") || key.Is("LinkingTo")) && scan.Peek() == '[':
			for range scan.Array() {
				need, _, _ := strings.Cut(scan.Text(), "(")
				n.want(index, ref{name: strings.TrimSpace(need)})
			}
		}
	}
	return entry
}
