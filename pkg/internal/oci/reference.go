package oci

import (
	"net"
	"net/netip"
	"strings"

	"oras.land/oras-go/v2/registry"

	"github.com/larder-cli/larder/pkg/fault"
)

// defaultRegistry is the one that Docker means by a name without a host.
const defaultRegistry = "docker.io"

// parseReference reads an image's name as Docker does.
func parseReference(image string) (registry.Reference, error) {
	const hint = "write it as in registry.example.org/team/app:1.2 or registry.example.org/team/app@sha256:HEX"
	host, path, hasPath := strings.Cut(image, "/")
	if strings.Contains(image, "://") || hasPath && strings.Contains(host, "@") {
		// The name is not repeated, since it may hold a password.
		return registry.Reference{}, fault.Invalid.Errorf("an image's name has no scheme and no user").WithHint(hint)
	}
	if !hasPath || !strings.ContainsAny(host, ".:") && host != "localhost" {
		host, path = defaultRegistry, image
	}
	if host == defaultRegistry && !strings.Contains(path, "/") {
		path = "library/" + path
	}
	reference, err := registry.ParseReference(host + "/" + path)
	if err != nil {
		return registry.Reference{}, fault.Invalid.Errorf("%q names no image: %w", image, err).WithHint(hint)
	}
	reference.Reference = reference.ReferenceOrDefault()
	return reference, nil
}

func isLoopback(hostPort string) bool {
	host, _, err := net.SplitHostPort(hostPort)
	if err != nil {
		host = strings.Trim(hostPort, "[]")
	}
	address, err := netip.ParseAddr(host)
	return host == "localhost" || err == nil && address.IsLoopback()
}
