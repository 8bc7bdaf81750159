package server_test

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"os"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/server"
)

func Example() {
	ctx := context.Background()
	dir, err := os.MkdirTemp("", "larder")
	check(err)
	defer func() { check(os.RemoveAll(dir)) }()
	root := cache.New(dir, cache.Options{})

	tokens, err := server.OpenTokens(ctx, root, "")
	check(err)
	defer func() { check(tokens.Close()) }()
	secret, _, err := tokens.Add(ctx, server.Grant{User: "alice", Scopes: []server.Scope{server.Read}})
	check(err)

	handler, err := server.Open(ctx, root, server.Options{})
	check(err)
	defer func() { check(handler.Close()) }()
	for _, token := range []string{secret, "wrong"} {
		request, response := httptest.NewRequestWithContext(ctx, http.MethodGet, "/v1/cache/stats", nil), httptest.NewRecorder()
		request.Header.Set("Authorization", "Bearer "+token)
		handler.ServeHTTP(response, request)
		fmt.Println(response.Code)
	}
	// Output:
	// 200
	// 401
}

func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}
