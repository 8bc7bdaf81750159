// Package installed reads what is on a machine rather than in a project: the
// databases of dpkg and apk, and the modules inside Go binaries.
package installed

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/larder-cli/larder/pkg/internal/listing"
	"github.com/larder-cli/larder/pkg/internal/purl"
)

// Database is a package manager's list of what it installed.
type Database struct {
	Name string
	// root is the top of the file system that holds the database, if that is known.
	root string
	// distro is the distribution to assume where the file system names none.
	distro string
	read   func(text, ecosystem string, l *listing.Listing) error
}

var (
	dpkg = Database{Name: "dpkg status", distro: "debian", read: readDpkg}
	apk  = Database{Name: "apk installed", distro: "alpine", read: readAPK}
)

// DatabaseAt knows a database by its place in a root file system.
func DatabaseAt(path string) (Database, bool) {
	name := filepath.Base(path)
	if name != "status" && name != "installed" && !strings.Contains(path, "status.d") {
		return Database{}, false
	}
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	for _, place := range [...]struct {
		suffix   string
		database Database
	}{
		{"/var/lib/dpkg/status", dpkg},
		{"/var/lib/dpkg/status.d/" + name, dpkg}, // Distroless images have a file for each package.
		{"/usr/lib/apk/db/installed", apk},
		{"/lib/apk/db/installed", apk},
	} {
		if root, ok := strings.CutSuffix(filepath.ToSlash(path), place.suffix); ok && !strings.HasSuffix(name, ".md5sums") {
			place.database.root = filepath.FromSlash(root + "/")
			return place.database, true
		}
	}
	return Database{}, false
}

// DatabaseLike knows a database that was copied out of its place by how it starts.
func DatabaseLike(head string) (Database, bool) {
	switch {
	case strings.HasPrefix(head, "Package: ") && strings.Contains(head, "\nVersion: "):
		return dpkg, true
	case (strings.HasPrefix(head, "C:Q") || strings.HasPrefix(head, "P:")) && strings.Contains(head, "\nV:"):
		return apk, true
	}
	return Database{}, false
}

// Read lists the installed packages by their source packages.
func (d Database) Read(in listing.Input, l *listing.Listing) error {
	if _, err := os.Stat(in.Path + ".d"); err != nil && strings.TrimSpace(in.Text) == "" {
		return listing.Truncated("", "it is empty")
	}
	id, release := d.release(in)
	ecosystem, known := purl.Distro(cmp.Or(id, d.distro), release)
	if err := d.read(in.Text, ecosystem, l); err != nil {
		return err
	}
	l.Subject = listing.Subject{Name: id, Version: release}
	reason := ""
	switch {
	case !known:
		reason = fmt.Sprintf("unknown distribution %.40q: OSV has no ecosystem for it", id)
	case purl.LacksRelease(ecosystem):
		reason = "unresolved: no etc/os-release names the distribution's release"
	}
	for i := range l.Entries {
		l.Entries[i].Unusable = reason
	}
	return nil
}

// release returns the distribution's id, and its version or else its code name.
func (d Database) release(in listing.Input) (id, release string) {
	fields := map[string]string{}
	for _, line := range listing.Lines(cmp.Or(d.text(in, "etc/os-release"), d.text(in, "usr/lib/os-release"))) {
		key, value, _ := strings.Cut(strings.TrimSpace(line), "=")
		fields[key] = strings.Trim(value, `"'`)
	}
	id, release = fields["ID"], cmp.Or(fields["VERSION_ID"], fields["VERSION_CODENAME"])
	if release == "" && cmp.Or(id, d.distro) == d.distro {
		release = strings.TrimSpace(cmp.Or(d.text(in, "etc/debian_version"), d.text(in, "etc/alpine-release")))
	}
	return id, release
}

// text reads a file of the root file system. It passes over links, since an
// absolute one would lead to the files of the machine that scans.
func (d Database) text(in listing.Input, name string) string {
	path := filepath.Join(d.root, name)
	if info, err := os.Lstat(path); d.root == "" || err != nil || !info.Mode().IsRegular() {
		return ""
	}
	file, _ := in.Open(path)
	return file.Text
}
