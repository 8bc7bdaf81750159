// Package oci keeps one file as a referrer of an image in a registry, and finds it again.
//
// It makes the few calls that this takes itself, because the libraries for
// registries compile their patterns at the start of every command.
package oci

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/fetch"
)

const (
	artifactType = "application/vnd.larder.decision.v1"
	layerType    = "application/vnd.larder.bundle.v1"
	layerTitle   = "decision.bundle"

	// FileLimit is the size of the largest file that is pushed or pulled. It is held in memory.
	FileLimit     = 96 << 20
	referrerLimit = 1000
)

// Options say how to reach a registry.
type Options struct {
	Fetcher *fetch.Client
	// DockerConfig is the path of Docker's config.json, which need not exist.
	DockerConfig string
	// PlainHTTP does without TLS. A registry on loopback is asked which it speaks.
	PlainHTTP bool
}

// Image is one manifest in a registry. It is not safe for concurrent use.
type Image struct {
	registry *registry
	manifest descriptor
}

// Resolve finds the manifest that an image's name stands for now.
func Resolve(ctx context.Context, name string, opts Options) (*Image, error) {
	image, err := parseReference(name)
	if err != nil {
		return nil, err
	}
	registry := newRegistry(ctx, image, opts)
	reply, err := registry.getManifest(ctx, image.version)
	if fetch.StatusOf(err) == http.StatusNotFound {
		return nil, fault.No.Errorf("the registry has no image %s", image).WithHint("check the name, and push the image first")
	}
	if err != nil {
		return nil, registry.explain("look up", err)
	}
	mediaType, _, _ := strings.Cut(reply.Header.Get("Content-Type"), ";")
	if !slices.Contains(strings.Split(imageTypes, ", "), mediaType) {
		return nil, fault.Incomplete.Errorf("what the registry gave for %s is no image's manifest, but %.100q", image, mediaType)
	}
	return &Image{registry: registry, manifest: describe(mediaType, reply.Body)}, nil
}

// Repository returns the image's name without a tag or a digest.
func (i *Image) Repository() string {
	return i.registry.image.registry + "/" + i.registry.image.repository
}

// Digest returns the digest of the image's manifest.
func (i *Image) Digest() string { return i.manifest.Digest }

// Attach pushes file as a referrer of the image and returns the referrer's
// digest. The same file and time give the same referrer.
func (i *Image) Attach(ctx context.Context, file []byte, created time.Time) (string, error) {
	digest, err := i.push(ctx, file, created)
	if err != nil {
		return "", i.registry.explain("push to", err)
	}
	return digest, nil
}

func (i *Image) push(ctx context.Context, file []byte, created time.Time) (string, error) {
	config, layer := []byte("{}"), describe(layerType, file)
	layer.Annotations = map[string]string{titleAnnotation: layerTitle}
	annotations := map[string]string{createdAnnotation: created.UTC().Format(time.RFC3339)}
	content, err := json.Marshal(manifest{
		SchemaVersion: schemaVersion, MediaType: manifestType, ArtifactType: artifactType,
		Config: describe(emptyType, config), Layers: []descriptor{layer}, Subject: i.manifest, Annotations: annotations,
	})
	if err != nil {
		return "", err
	}
	for _, blob := range [][]byte{config, file} {
		if err := i.registry.putBlob(ctx, blob); err != nil {
			return "", err
		}
	}
	referrer := describe(manifestType, content)
	referrer.ArtifactType, referrer.Annotations = artifactType, annotations
	reply, err := i.registry.putManifest(ctx, referrer.Digest, manifestType, content)
	if err == nil && reply.Header.Get("OCI-Subject") == "" {
		err = i.registry.ensureListed(ctx, i.Digest(), referrer)
	}
	return referrer.Digest, err
}

// Referrer is a file that somebody attached to an image.
type Referrer struct {
	registry *registry
	manifest descriptor
}

// Referrers lists what [Image.Attach] has pushed, oldest first.
func (i *Image) Referrers(ctx context.Context) ([]Referrer, error) {
	listed, err := i.registry.listReferrers(ctx, i.Digest())
	var referrers []Referrer
	for _, manifest := range listed {
		if manifest.ArtifactType == artifactType && isDigest(manifest.Digest) {
			referrers = append(referrers, Referrer{registry: i.registry, manifest: manifest})
		}
	}
	if len(referrers) > referrerLimit {
		err = fmt.Errorf("more than %d decisions are attached", referrerLimit)
	}
	if err != nil {
		return nil, i.registry.explain("list the referrers of", err)
	}
	slices.SortStableFunc(referrers, func(a, b Referrer) int {
		return cmp.Compare(a.manifest.Annotations[createdAnnotation], b.manifest.Annotations[createdAnnotation])
	})
	return referrers, nil
}

// Digest returns the digest of the referrer's manifest.
func (r Referrer) Digest() string { return r.manifest.Digest }

// Pull returns the referrer's file, checked against its digest.
func (r Referrer) Pull(ctx context.Context) ([]byte, error) {
	file, err := r.pull(ctx)
	if fetch.StatusOf(err) == http.StatusNotFound {
		return nil, fault.Unverified.Errorf("the registry lists it, but no longer has it")
	}
	if err != nil {
		return nil, r.registry.explain("pull from", err)
	}
	return file, nil
}

func (r Referrer) pull(ctx context.Context) ([]byte, error) {
	reply, err := r.registry.getManifest(ctx, r.manifest.Digest)
	if err != nil {
		return nil, err
	}
	var parts manifest
	if err := json.Unmarshal(reply.Body, &parts); err != nil {
		return nil, fault.Unverified.Errorf("its manifest: %w", err)
	}
	for _, layer := range parts.Layers {
		if layer.MediaType == layerType && isDigest(layer.Digest) && layer.Size <= FileLimit {
			return r.registry.getBlob(ctx, layer)
		}
	}
	return nil, fault.Unverified.Errorf("it holds no bundle of at most %d bytes", FileLimit)
}
