package server

import (
	_ "embed" // For openapi.yaml.
	"net/http"

	"go.yaml.in/yaml/v3"
)

//go:embed openapi.yaml
var openAPI []byte

func (s *Server) healthRoutes() []route {
	return []route{
		{pattern: "GET /healthz", scope: public, handle: serveAlive},
		{pattern: "GET /readyz", scope: public, handle: s.serveReady},
		{pattern: "GET /openapi.json", scope: public, handle: serveOpenAPI},
	}
}

type health struct {
	Status string `json:"status"`
}

func serveAlive(c *call) error { return c.json(http.StatusOK, health{Status: "ok"}) }

func (s *Server) serveReady(c *call) error {
	if err := s.catchUp(&route{}); err != nil {
		return err
	}
	return c.json(http.StatusOK, health{Status: "ok"})
}

func serveOpenAPI(c *call) error {
	var document any
	if err := yaml.Unmarshal(openAPI, &document); err != nil {
		return err
	}
	return c.json(http.StatusOK, document)
}
