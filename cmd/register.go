package cmd

import (
	"strings"

	"github.com/spf13/cobra"
)

var registered = map[string][]func(*app) *cobra.Command{}

// register adds a command under parent: "" for the top level, else a path such as "serve token".
func register(parent string, construct func(*app) *cobra.Command) {
	registered[parent] = append(registered[parent], construct)
}

func addRegistered(a *app, parent *cobra.Command, path string) {
	for _, construct := range registered[path] {
		child := construct(a)
		parent.AddCommand(child)
		addRegistered(a, child, strings.TrimSpace(path+" "+child.Name()))
	}
}
