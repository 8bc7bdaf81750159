// Package oci keeps one file as a referrer of an image in a registry, and finds it again.
package oci

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"time"

	"github.com/opencontainers/image-spec/specs-go"
	ocispec "github.com/opencontainers/image-spec/specs-go/v1"
	"oras.land/oras-go/v2/content"
	"oras.land/oras-go/v2/errdef"
	"oras.land/oras-go/v2/registry/remote"
	"oras.land/oras-go/v2/registry/remote/auth"
	"oras.land/oras-go/v2/registry/remote/credentials"
	"oras.land/oras-go/v2/registry/remote/errcode"

	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/fetch"
)

const (
	artifactType = "application/vnd.larder.decision.v1"
	layerType    = "application/vnd.larder.bundle.v1"
	layerTitle   = "decision.bundle"

	// FileLimit is the size of the largest file that is pushed or pulled. It is held in memory.
	FileLimit     = 96 << 20
	manifestLimit = 4 << 20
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

// Image is one manifest in a registry.
type Image struct {
	repository *remote.Repository
	manifest   ocispec.Descriptor
}

// Resolve finds the manifest that an image's name stands for now.
func Resolve(ctx context.Context, name string, opts Options) (*Image, error) {
	reference, err := parseReference(name)
	if err != nil {
		return nil, err
	}
	client := &auth.Client{Client: opts.Fetcher.HTTPClient(FileLimit), Cache: auth.NewCache()}
	if opts.DockerConfig != "" {
		store, err := credentials.NewStore(opts.DockerConfig, credentials.StoreOptions{})
		if err != nil {
			return nil, fault.Invalid.Errorf("read Docker's credentials: %w", err).WithHint("repair %s", opts.DockerConfig)
		}
		client.Credential = credentials.Credential(store)
	}
	image := &Image{repository: &remote.Repository{
		Client:    client,
		Reference: reference,
		PlainHTTP: opts.PlainHTTP || isLoopback(reference.Registry) && !speaksTLS(ctx, opts.Fetcher, reference.Registry),
		// Most registries that need the tag fallback refuse to delete the index that it replaces.
		SkipReferrersGC: true,
	}}
	image.manifest, err = image.repository.Resolve(ctx, reference.Reference)
	if errors.Is(err, errdef.ErrNotFound) {
		return nil, fault.No.Errorf("the registry has no image %s", reference).WithHint("check the name, and push the image first")
	}
	if err != nil {
		return nil, image.explain("look up", err)
	}
	return image, nil
}

// speaksTLS sends no credentials. A TLS server answers plain HTTP with a 400, or hangs up.
func speaksTLS(ctx context.Context, fetcher *fetch.Client, host string) bool {
	_, err := fetcher.Do(ctx, fetch.Request{URL: "http://" + host + "/v2/"})
	status := fetch.StatusOf(err)
	return err != nil && (status == 0 || status == http.StatusBadRequest)
}

// Repository returns the image's name without a tag or a digest.
func (i *Image) Repository() string {
	return i.repository.Reference.Registry + "/" + i.repository.Reference.Repository
}

// Digest returns the digest of the image's manifest.
func (i *Image) Digest() string { return i.manifest.Digest.String() }

// Attach pushes file as a referrer of the image and returns the referrer's
// digest. The same file and time give the same referrer.
func (i *Image) Attach(ctx context.Context, file []byte, created time.Time) (string, error) {
	// The manifest is built here because package oras, which could do it, slows the start of every command.
	layer := content.NewDescriptorFromBytes(layerType, file)
	layer.Annotations = map[string]string{ocispec.AnnotationTitle: layerTitle}
	config := ocispec.DescriptorEmptyJSON
	manifest, err := json.Marshal(ocispec.Manifest{
		Versioned:    specs.Versioned{SchemaVersion: 2},
		MediaType:    ocispec.MediaTypeImageManifest,
		ArtifactType: artifactType,
		Config:       config,
		Layers:       []ocispec.Descriptor{layer},
		Subject:      &i.manifest,
		Annotations:  map[string]string{ocispec.AnnotationCreated: created.UTC().Format(time.RFC3339)},
	})
	if err != nil {
		return "", err
	}
	referrer := content.NewDescriptorFromBytes(ocispec.MediaTypeImageManifest, manifest)
	for _, part := range []struct {
		descriptor ocispec.Descriptor
		data       []byte
	}{{config, config.Data}, {layer, file}, {referrer, manifest}} {
		if err := i.repository.Push(ctx, part.descriptor, bytes.NewReader(part.data)); err != nil {
			return "", i.explain("push to", err)
		}
	}
	return referrer.Digest.String(), nil
}

// Referrer is a file that somebody attached to an image.
type Referrer struct {
	image    *Image
	manifest ocispec.Descriptor
}

// Referrers lists what [Image.Attach] has pushed, oldest first.
func (i *Image) Referrers(ctx context.Context) ([]Referrer, error) {
	var referrers []Referrer
	err := i.repository.Referrers(ctx, i.manifest, artifactType, func(page []ocispec.Descriptor) error {
		for _, manifest := range page {
			referrers = append(referrers, Referrer{image: i, manifest: manifest})
		}
		if len(referrers) > referrerLimit {
			return fmt.Errorf("more than %d decisions are attached", referrerLimit)
		}
		return nil
	})
	if err != nil {
		return nil, i.explain("list the referrers of", err)
	}
	slices.SortStableFunc(referrers, func(a, b Referrer) int {
		return cmp.Compare(a.manifest.Annotations[ocispec.AnnotationCreated], b.manifest.Annotations[ocispec.AnnotationCreated])
	})
	return referrers, nil
}

// Digest returns the digest of the referrer's manifest.
func (r Referrer) Digest() string { return r.manifest.Digest.String() }

// Pull returns the referrer's file, checked against its digest.
func (r Referrer) Pull(ctx context.Context) ([]byte, error) {
	if r.manifest.Size > manifestLimit {
		return nil, fault.Unverified.Errorf("its manifest is over %d bytes long", manifestLimit)
	}
	parts, err := content.Successors(ctx, r.image.repository, r.manifest)
	if err != nil {
		return nil, r.image.explain("pull from", err)
	}
	at := slices.IndexFunc(parts, func(part ocispec.Descriptor) bool { return part.MediaType == layerType })
	if at < 0 || parts[at].Size > FileLimit {
		return nil, fault.Unverified.Errorf("it holds no bundle of at most %d bytes", FileLimit)
	}
	file, err := content.FetchAll(ctx, r.image.repository, parts[at])
	if err != nil {
		return nil, r.image.explain("pull from", err)
	}
	return file, nil
}

func (i *Image) explain(action string, err error) error {
	// Both of these repeat a URL, whose query may hold an upload's or a token server's secret.
	if urlErr, ok := errors.AsType[*url.Error](err); ok {
		err = urlErr.Err
	}
	refusal, refused := errors.AsType[*errcode.ErrorResponse](err)
	if refused {
		err = &fetch.StatusError{Status: refusal.StatusCode}
		if len(refusal.Errors) > 0 {
			err = fmt.Errorf("%w: %w", err, refusal.Errors)
		}
	}
	failure := fmt.Errorf("%s %s: %w", action, i.repository.Reference, err)
	switch status := fetch.StatusOf(err); {
	case errors.Is(err, content.ErrMismatchedDigest):
		return fault.Unverified.Wrap(failure).WithHint("the registry's copy is damaged; attach the decision again")
	case errors.Is(err, auth.ErrBasicCredentialNotFound), status == http.StatusUnauthorized, status == http.StatusForbidden:
		return fault.Incomplete.Wrap(failure).WithHint("log in with `docker login %s`", i.repository.Reference.Registry)
	case errors.Is(err, http.ErrSchemeMismatch):
		return fault.Incomplete.Wrap(failure).WithHint("for a registry without TLS, pass --plain-http")
	}
	return failure
}
