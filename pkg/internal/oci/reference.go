package oci

import (
	"cmp"
	"net"
	"net/netip"
	"regexp"
	"strings"
	"sync"

	"github.com/larder-cli/larder/pkg/fault"
)

// reference names an image. Its version is a tag or a digest.
type reference struct{ registry, repository, version string }

var referencePattern = sync.OnceValue(func() *regexp.Regexp {
	const (
		host    = `(?:[\w.-]+|\[[0-9A-Fa-f:]+\])(?::\d+)?`
		element = `[a-z0-9]+(?:(?:[._]|__|-+)[a-z0-9]+)*`
	)
	return regexp.MustCompile(`^(` + host + `)/(` + element + `(?:/` + element + `)*)(?::(\w[\w.-]*))?(?:@(sha256:[0-9a-f]{64}))?$`)
})

// parseReference reads an image's name as Docker does, but assumes no registry.
func parseReference(image string) (reference, error) {
	const hint = "write it as in registry.example.org/team/app:1.2 or registry.example.org/team/app@sha256:HEX"
	host, _, hasPath := strings.Cut(image, "/")
	if strings.Contains(image, "://") || hasPath && strings.Contains(host, "@") {
		// The name is not repeated, since it may hold a password.
		return reference{}, fault.Invalid.Errorf("an image's name has no scheme and no user").WithHint(hint)
	}
	if !hasPath || !strings.ContainsAny(host, ".:") && host != "localhost" {
		return reference{}, fault.Invalid.Errorf("%q does not name its registry", image).WithHint(hint)
	}
	parts := referencePattern().FindStringSubmatch(image)
	if parts == nil {
		return reference{}, fault.Invalid.Errorf("%q names no image", image).WithHint(hint)
	}
	return reference{registry: parts[1], repository: parts[2], version: cmp.Or(parts[4], parts[3], "latest")}, nil
}

func (r reference) String() string {
	if isDigest(r.version) {
		return r.registry + "/" + r.repository + "@" + r.version
	}
	return r.registry + "/" + r.repository + ":" + r.version
}

func isLoopback(hostPort string) bool {
	host, _, err := net.SplitHostPort(hostPort)
	if err != nil {
		host = strings.Trim(hostPort, "[]")
	}
	address, err := netip.ParseAddr(host)
	return host == "localhost" || err == nil && address.IsLoopback()
}
