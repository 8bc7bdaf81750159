package cmd

import (
	"slices"

	"github.com/spf13/cobra"
)

// node is a command and those beneath it.
type node struct {
	build   func(*app) *cobra.Command
	beneath []node
}

func leaves(builders ...func(*app) *cobra.Command) []node {
	nodes := make([]node, len(builders))
	for i, build := range builders {
		nodes[i].build = build
	}
	return nodes
}

var commandTree = []node{
	{newOSVGroup, leaves(newOSVGetCommand, newOSVQueryCommand, newOSVScanCommand, newOSVSyncCommand)},
	{newProvGroup, append(leaves(
		newProvEvalCommand, newProvGetCommand, newProvListCommand, newProvReplayCommand, newProvVeriKeyCommand,
		newProvKeygenCommand, newProvInvalidateCommand,
		newProvExportCommand, newProvVerifyCommand, newProvImportCommand, newProvAttachCommand,
	), node{newProvRevocationsCommand, leaves(newProvLiftCommand)})},
	{newDLGroup, leaves(newDLFetchCommand, newDLListCommand)},
	{newFedGroup, leaves(newFedInitCommand, newFedIndexCommand, newFedStatusCommand, newFedQueryCommand)},
	{newMemoGroup, leaves(newMemoRunCommand, newMemoInvalidateCommand, newMemoStatsCommand)},
	{newCacheGroup, append(
		leaves(newCacheInspectCommand, newCacheVerifyCommand, newCacheGCCommand, newCacheExportCommand, newCacheImportCommand),
		node{newQuarantineCommand, leaves(
			newQuarantineListCommand, newQuarantineShowCommand, newQuarantineAddCommand,
			newQuarantineRestoreCommand, newQuarantinePurgeCommand,
		)},
	)},
	{newServeCommand, []node{
		{newTokenGroup, leaves(newTokenAddCommand, newTokenListCommand, newTokenRevokeCommand)},
		{build: newServeMigrateCommand},
	}},
	{build: newVersionCommand},
}

// buildsWholeTree is set in the build that writes the man pages.
var buildsWholeTree bool

// addCommands leaves a group empty unless the arguments name it, since every run would pay for building it.
func addCommands(a *app, parent *cobra.Command, nodes []node, args []string) {
	for _, n := range nodes {
		command := n.build(a)
		parent.AddCommand(command)
		if buildsWholeTree || slices.Contains(args, command.Name()) {
			addCommands(a, command, n.beneath, args)
		}
	}
}
