// Command larder caches what supply-chain work keeps fetching and recomputing.
package main

import (
	"os"

	"github.com/larder-cli/larder/cmd"
)

func main() {
	os.Exit(cmd.Execute())
}
