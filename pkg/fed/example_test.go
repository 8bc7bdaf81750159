package fed_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"testing/fstest"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fed"
)

func Example() {
	dir, err := os.MkdirTemp("", "workspace")
	if err != nil {
		log.Panic(err)
	}
	defer os.RemoveAll(dir) //nolint:errcheck // It is temporary.
	if err := os.CopyFS(dir, fstest.MapFS{
		"api/token.go": {Data: []byte("package api\n\nfunc ParseToken() {}\n")},
		"web/login.js": {Data: []byte("const user = parseToken(cookie)\n")},
	}); err != nil {
		log.Panic(err)
	}

	workspace, err := fed.InitWorkspace(dir, []string{"api", "web"}, false)
	if err != nil {
		log.Panic(err)
	}
	client := fed.New(cache.New(dir+"/cache", cache.Options{}), fed.Options{})
	response, err := client.Query(context.Background(), workspace, fed.Request{Text: "parsetoken", Refresh: true})
	if err != nil {
		log.Panic(err)
	}
	for _, hit := range response.Hits {
		fmt.Printf("%s:%s:%d:%s\n", hit.Repo, hit.Path, hit.Line, hit.Text)
	}
	// Output:
	// api:token.go:3:func ParseToken() {}
	// web:login.js:1:const user = parseToken(cookie)
}
