package oci

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/larder-cli/larder/pkg/fetch"
)

const (
	pageLimit = 100
	// listAttempts bounds how often the fallback index is written against others who write it.
	listAttempts = 4
)

// listReferrers returns the referrers of a manifest. A registry may leave out those of other types than ours.
func (r *registry) listReferrers(ctx context.Context, subject string) ([]descriptor, error) {
	var found []descriptor
	next := r.base.String() + "referrers/" + subject + "?artifactType=" + url.QueryEscape(artifactType)
	for page := range pageLimit {
		reply, err := r.call(ctx, fetch.Request{URL: next, MaxBytes: manifestLimit}, "Accept", indexType)
		if page == 0 && lacksReferrersAPI(reply, err) {
			listed, err := getFallback[descriptor](ctx, r, subject)
			return listed.Manifests, err
		}
		if err != nil {
			return nil, err
		}
		var listed index[descriptor]
		if err := json.Unmarshal(reply.Body, &listed); err != nil {
			return nil, fmt.Errorf("the list of referrers: %w", err)
		}
		found = append(found, listed.Manifests...)
		if next = nextPage(next, reply.Header.Get("Link")); next == "" {
			return found, nil
		}
	}
	return nil, fmt.Errorf("the list of referrers has over %d pages", pageLimit)
}

func lacksReferrersAPI(reply *fetch.Response, err error) bool {
	if err != nil {
		return fetch.StatusOf(err) == http.StatusNotFound
	}
	return !strings.HasPrefix(reply.Header.Get("Content-Type"), indexType)
}

// nextPage returns the URL in a Link header, or "" if there is none.
func nextPage(current, link string) string {
	target, _, closed := strings.Cut(strings.TrimPrefix(link, "<"), ">")
	base, err := url.Parse(current)
	if err != nil || !closed {
		return ""
	}
	next, err := base.Parse(target)
	if err != nil {
		return ""
	}
	return next.String()
}

// fallbackTag names the index that clients keep where a registry lists no referrers itself.
func fallbackTag(subject string) string { return strings.Replace(subject, ":", "-", 1) }

func getFallback[M any](ctx context.Context, r *registry, subject string) (index[M], error) {
	listed := index[M]{SchemaVersion: schemaVersion, MediaType: indexType}
	reply, err := r.getManifest(ctx, fallbackTag(subject))
	if fetch.StatusOf(err) == http.StatusNotFound {
		return listed, nil
	}
	if err == nil && (!strings.HasPrefix(reply.Header.Get("Content-Type"), indexType) || json.Unmarshal(reply.Body, &listed) != nil) {
		err = fmt.Errorf("the tag %s holds no index of referrers", fallbackTag(subject))
	}
	return listed, err
}

// ensureListed adds a referrer to the fallback index, where the registry needs one.
// Registries cannot compare and swap a tag, so it reads the index back.
func (r *registry) ensureListed(ctx context.Context, subject string, referrer descriptor) error {
	reply, err := r.call(ctx, fetch.Request{URL: "referrers/" + subject, MaxBytes: manifestLimit}, "Accept", indexType)
	if !lacksReferrersAPI(reply, err) {
		return err
	}
	entry, err := json.Marshal(referrer)
	if err != nil {
		return err
	}
	for range listAttempts {
		listed, err := getFallback[json.RawMessage](ctx, r, subject)
		if err != nil || slices.ContainsFunc(listed.Manifests, func(other json.RawMessage) bool {
			return gjson.GetBytes(other, "digest").String() == referrer.Digest
		}) {
			return err
		}
		listed.Manifests = append(listed.Manifests, entry)
		content, err := json.Marshal(listed)
		if err == nil {
			_, err = r.putManifest(ctx, fallbackTag(subject), indexType, content)
		}
		if err != nil {
			return err
		}
	}
	return errors.New("others keep replacing the index of referrers")
}
