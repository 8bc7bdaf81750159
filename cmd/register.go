package cmd

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"
)

var registered = map[string][]func(*app) *cobra.Command{}

// register adds a command under parent: "" for the top level, else a path such as "serve token".
func register(parent string, construct func(*app) *cobra.Command) {
	registered[parent] = append(registered[parent], construct)
}

// addRegistered leaves a group empty unless the arguments name it, since every run would pay for
// building it. The release's tools walk the whole tree.
func addRegistered(a *app, parent *cobra.Command, path string, args []string) {
	for _, construct := range registered[path] {
		child := construct(a)
		parent.AddCommand(child)
		if slices.Contains(args, child.Name()) || len(toolCommands) > 0 {
			addRegistered(a, child, strings.TrimSpace(path+" "+child.Name()), args)
		}
	}
}
