package memo_test

import (
	"context"
	"fmt"
	"os"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/memo"
)

func ExampleClient_Run() {
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		panic(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()

	client := memo.New(cache.New(dir, cache.Options{}), memo.Options{})
	for range 2 {
		result, err := client.Run(context.Background(), memo.Command{Args: []string{"echo", "hello"}, Stdout: os.Stdout})
		fmt.Println(result.Source, err)
	}
	// Output:
	// hello
	// run <nil>
	// hello
	// local <nil>
}
