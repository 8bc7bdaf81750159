//go:build manpages

package cmd

import (
	"os"

	"github.com/spf13/cobra"
	"github.com/spf13/cobra/doc"
)

// Only the release's own tooling is built with this file, so that the binary
// that users run does not start up a Markdown renderer.
func init() {
	commandTree = append(commandTree, node{build: newManpagesCommand})
	buildsWholeTree = true
}

func newManpagesCommand(*app) *cobra.Command {
	return &cobra.Command{
		Use:    "manpages DIR",
		Hidden: true,
		Args:   cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			if err := os.MkdirAll(args[0], 0o777); err != nil {
				return err
			}
			root := command.Root()
			root.DisableAutoGenTag = true
			return doc.GenManTree(root, &doc.GenManHeader{Source: "larder", Manual: "larder manual"}, args[0])
		},
	}
}
