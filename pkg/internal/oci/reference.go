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

// defaultRegistry is the one that Docker means by a name without a host.
const defaultRegistry = "docker.io"

// reference names an image. Its version is a tag or a digest.
type reference struct{ registry, repository, version string }

var referencePattern = sync.OnceValue(func() *regexp.Regexp {
	const (
		host    = `(?:[\w.-]+|\[[0-9A-Fa-f:]+\])(?::\d+)?`
		element = `[a-z0-9]+(?:(?:[._]|__|-+)[a-z0-9]+)*`
	)
	return regexp.MustCompile(`^(` + host + `)/(` + element + `(?:/` + element + `)*)(?::(\w[\w.-]*))?(?:@(sha256:[0-9a-f]{64}))?$`)
})

// parseReference reads an image's name as Docker does.
func parseReference(image string) (reference, error) {
	const hint = "write it as in registry.example.org/team/app:1.2 or registry.example.org/team/app@sha256:HEX"
	host, path, hasPath := strings.Cut(image, "/")
	if strings.Contains(image, "://") || hasPath && strings.Contains(host, "@") {
		// The name is not repeated, since it may hold a password.
		return reference{}, fault.Invalid.Errorf("an image's name has no scheme and no user").WithHint(hint)
	}
	if !hasPath || !strings.ContainsAny(host, ".:") && host != "localhost" {
		host, path = defaultRegistry, image
	}
	if host == defaultRegistry && !strings.Contains(path, "/") {
		path = "library/" + path
	}
	parts := referencePattern().FindStringSubmatch(host + "/" + path)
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

// apiHost is where the registry answers.
func (r reference) apiHost() string {
	if r.registry == defaultRegistry {
		return "registry-1." + defaultRegistry
	}
	return r.registry
}

// loginName is what `docker login` files the registry's credentials under.
func (r reference) loginName() string {
	if r.registry == defaultRegistry {
		return "https://index." + defaultRegistry + "/v1/"
	}
	return r.registry
}

func isLoopback(hostPort string) bool {
	host, _, err := net.SplitHostPort(hostPort)
	if err != nil {
		host = strings.Trim(hostPort, "[]")
	}
	address, err := netip.ParseAddr(host)
	return host == "localhost" || err == nil && address.IsLoopback()
}
