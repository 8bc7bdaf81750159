package oci

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"time"

	"github.com/tidwall/gjson"

	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/fetch"
)

const (
	manifestLimit = 4 << 20
	// slowestLink, in bytes a second, gives a large blob more time than other calls get.
	slowestLink = 100_000
)

// registry makes the calls of the OCI distribution API on one repository, one at a time.
type registry struct {
	opts  Options
	image reference
	// base is the repository's URL, with a final slash.
	base          *url.URL
	authorization string
}

func newRegistry(ctx context.Context, image reference, opts Options) *registry {
	base := &url.URL{Scheme: "https", Host: image.registry, Path: "/v2/" + image.repository + "/"}
	if opts.PlainHTTP || isLoopback(base.Host) && !speaksTLS(ctx, opts.Fetcher, base.Host) {
		base.Scheme = "http"
	}
	return &registry{opts: opts, image: image, base: base}
}

// speaksTLS sends no credentials. A TLS server answers plain HTTP with a 400, or hangs up.
func speaksTLS(ctx context.Context, fetcher *fetch.Client, host string) bool {
	_, err := fetcher.Do(ctx, fetch.Request{URL: "http://" + host + "/v2/"})
	status := fetch.StatusOf(err)
	return err != nil && (status == 0 || status == http.StatusBadRequest)
}

// call makes a request whose URL may be relative to the repository's, and meets
// one challenge. Other origins, such as that of an upload, get no credentials.
func (r *registry) call(ctx context.Context, request fetch.Request, header ...string) (*fetch.Response, error) {
	target, err := r.base.Parse(request.URL)
	if err != nil {
		return nil, errors.New("the registry gave a malformed URL")
	}
	own := fetch.SameOrigin(target, r.base)
	send := func() (*fetch.Response, error) {
		request.URL, request.Header = target.String(), http.Header{}
		for i := 0; i < len(header); i += 2 {
			request.Header.Set(header[i], header[i+1])
		}
		if own && r.authorization != "" {
			request.Header.Set("Authorization", r.authorization)
		}
		return r.opts.Fetcher.Do(ctx, request)
	}
	reply, err := send()
	refusal, refused := errors.AsType[*fetch.StatusError](err)
	if !refused || refusal.Status != http.StatusUnauthorized || !own {
		return reply, err
	}
	authorization, loginErr := r.answer(ctx, refusal.Header.Get("WWW-Authenticate"))
	if loginErr != nil {
		return nil, loginErr
	}
	if authorization == r.authorization {
		return nil, err
	}
	r.authorization = authorization
	return send()
}

// getManifest returns the manifest with a tag or a digest.
func (r *registry) getManifest(ctx context.Context, version string) (*fetch.Response, error) {
	reply, err := r.call(ctx, fetch.Request{URL: "manifests/" + version, MaxBytes: manifestLimit}, "Accept", imageTypes)
	if err == nil && isDigest(version) && digestOf(reply.Body) != version {
		return nil, mismatch(version)
	}
	return reply, err
}

func (r *registry) putManifest(ctx context.Context, version, mediaType string, content []byte) (*fetch.Response, error) {
	return r.call(ctx, fetch.Request{Method: http.MethodPut, URL: "manifests/" + version, Body: content}, "Content-Type", mediaType)
}

func (r *registry) getBlob(ctx context.Context, blob descriptor) ([]byte, error) {
	reply, err := r.call(ctx, fetch.Request{URL: "blobs/" + blob.Digest, MaxBytes: FileLimit, Budget: budgetFor(blob.Size)})
	if err != nil {
		return nil, err
	}
	if digestOf(reply.Body) != blob.Digest {
		return nil, mismatch(blob.Digest)
	}
	return reply.Body, nil
}

func (r *registry) putBlob(ctx context.Context, content []byte) error {
	const uploads = "blobs/uploads/"
	started, err := r.call(ctx, fetch.Request{Method: http.MethodPost, URL: uploads})
	if err != nil {
		return err
	}
	location := started.Header.Get("Location")
	upload, err := r.base.JoinPath(uploads).Parse(location)
	if err != nil || location == "" {
		return errors.New("the registry gave no place to upload to")
	}
	if upload.RawQuery != "" {
		upload.RawQuery += "&"
	}
	upload.RawQuery += "digest=" + digestOf(content)
	request := fetch.Request{Method: http.MethodPut, URL: upload.String(), Body: content, Budget: budgetFor(int64(len(content)))}
	_, err = r.call(ctx, request, "Content-Type", "application/octet-stream")
	return err
}

// budgetFor returns 0, the client's own budget, for a small blob.
func budgetFor(size int64) time.Duration {
	if budget := time.Duration(size/slowestLink) * time.Second; budget > time.Minute/2 {
		return budget
	}
	return 0
}

func mismatch(digest string) error {
	return fault.Unverified.Errorf("what the registry gave as %s has another digest", digest).
		WithHint("the registry's copy is damaged; push it again")
}

// explain words a failed call, with the registry's own reason and the next step.
func (r *registry) explain(action string, err error) error {
	if refusal, refused := errors.AsType[*fetch.StatusError](err); refused {
		err = refusal // Without the URL, whose query may hold an upload's secret.
		if reason := gjson.GetBytes(refusal.Body, "errors.0.message").String(); reason != "" {
			err = fmt.Errorf("%w: %.200s", err, reason)
		}
	}
	failure := fmt.Errorf("%s %s: %w", action, r.image, err)
	switch status := fetch.StatusOf(err); {
	case status == http.StatusUnauthorized, status == http.StatusForbidden:
		return fault.Incomplete.Wrap(failure).WithHint("log in with `docker login %s`", r.image.registry)
	case errors.Is(err, http.ErrSchemeMismatch):
		return fault.Incomplete.Wrap(failure).WithHint("for a registry without TLS, pass --plain-http")
	}
	return failure
}
