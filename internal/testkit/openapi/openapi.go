// Package openapi holds HTTP responses to an OpenAPI 3.1 document.
package openapi

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"mime"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v3"
)

const (
	resource       = "urn:openapi"
	sharedResponse = "#/components/responses/"
)

// Document is a parsed description of an API.
type Document struct {
	// Operations are ordered so that a literal path comes before a template that also matches it.
	Operations []Operation

	shared   map[string]response
	mutex    sync.Mutex
	compiler *jsonschema.Compiler
}

// Operation is one method on one path.
type Operation struct {
	Method, Path string
	// Scope is what the token needs, or empty if none is needed.
	Scope string

	pattern   *regexp.Regexp
	responses map[string]response
}

type response struct {
	Ref     string              `yaml:"$ref"`
	Content map[string]struct{} `yaml:"content"`
}

// Parse reads a document in YAML.
func Parse(text []byte) (*Document, error) {
	var outline struct {
		Paths map[string]map[string]struct {
			Security  []map[string][]string
			Responses map[string]response
		}
		Components struct{ Responses map[string]response }
	}
	if err := yaml.Unmarshal(text, &outline); err != nil {
		return nil, err
	}
	document := &Document{shared: outline.Components.Responses, compiler: jsonschema.NewCompiler()}
	parameter := regexp.MustCompile(`\\\{\w+\\\}`)
	for path, methods := range outline.Paths {
		pattern := regexp.MustCompile("^" + parameter.ReplaceAllString(regexp.QuoteMeta(path), "[^/]+") + "$")
		for method, described := range methods {
			operation := Operation{Method: strings.ToUpper(method), Path: path, pattern: pattern, responses: described.Responses}
			if len(described.Security) > 0 {
				operation.Scope = strings.Join(described.Security[0]["token"], ",")
			}
			document.Operations = append(document.Operations, operation)
		}
	}
	slices.SortFunc(document.Operations, func(a, b Operation) int {
		return cmp.Or(cmp.Compare(a.Path, b.Path), cmp.Compare(a.Method, b.Method)) // A brace sorts after letters.
	})
	return document, document.addSchemas(text)
}

func (d *Document) addSchemas(text []byte) error {
	var whole any
	if err := yaml.Unmarshal(text, &whole); err != nil {
		return err
	}
	asJSON, err := json.Marshal(whole)
	if err != nil {
		return err
	}
	if whole, err = jsonschema.UnmarshalJSON(bytes.NewReader(asJSON)); err != nil {
		return err
	}
	return d.compiler.AddResource(resource, whole)
}

// Check says how a response departs from the document. A default response stands for failures only.
func (d *Document) Check(got *http.Response, body []byte) error {
	described, pointer, err := d.responseFor(got)
	if err != nil {
		return err
	}
	if got.Request.Method == http.MethodHead || len(described.Content) == 0 && len(body) == 0 {
		return nil
	}
	mediaType, _, _ := mime.ParseMediaType(got.Header.Get("Content-Type")) // What cannot be parsed is not described.
	if _, ok := described.Content[mediaType]; !ok {
		return fmt.Errorf("%s does not describe the type %q", pointer, mediaType)
	}
	if mediaType != "application/json" {
		return nil
	}
	d.mutex.Lock()
	schema, err := d.compiler.Compile(resource + pointer + "/content/application~1json/schema")
	d.mutex.Unlock()
	if err != nil {
		return err
	}
	value, err := jsonschema.UnmarshalJSON(bytes.NewReader(body))
	if err != nil {
		return err
	}
	return schema.Validate(value)
}

func (d *Document) responseFor(got *http.Response) (described response, pointer string, err error) {
	method, path := strings.Replace(got.Request.Method, http.MethodHead, http.MethodGet, 1), got.Request.URL.EscapedPath()
	failed := got.StatusCode >= http.StatusBadRequest
	at := slices.IndexFunc(d.Operations, func(o Operation) bool { return o.Method == method && o.pattern.MatchString(path) })
	if at < 0 {
		if !failed {
			return described, "", fmt.Errorf("%s %s is not described", method, path)
		}
		return d.shared["Error"], sharedResponse + "Error", nil
	}
	operation, status := d.Operations[at], strconv.Itoa(got.StatusCode)
	if _, listed := operation.responses[status]; !listed && failed {
		status = "default"
	}
	described, ok := operation.responses[status]
	switch {
	case !ok:
		return described, "", fmt.Errorf("%s %s does not describe the status %d", method, operation.Path, got.StatusCode)
	case described.Ref != "":
		return d.shared[strings.TrimPrefix(described.Ref, sharedResponse)], described.Ref, nil
	}
	escaped := url.PathEscape(strings.ReplaceAll(operation.Path, "/", "~1"))
	return described, "#/paths/" + escaped + "/" + strings.ToLower(method) + "/responses/" + status, nil
}
