// Command larder caches what supply-chain work keeps fetching and recomputing.
package main

import (
	"os"

	"github.com/larder-cli/larder/cmd"
	"github.com/larder-cli/larder/internal/startup"
	_ "github.com/larder-cli/larder/internal/startup/hugeheap"
)

func main() {
	startup.DelayFirstCollection()
	os.Exit(cmd.Execute())
}
