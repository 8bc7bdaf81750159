package cmd

import (
	"cmp"
	"strings"

	"github.com/spf13/cobra"

	"github.com/larder-cli/larder/cmd/internal/config"
)

// newSettingsTopic returns the page of `larder help settings`.
func newSettingsTopic() *cobra.Command {
	topic := &cobra.Command{Use: "settings", Short: "Every setting, with its variable, default and range"}
	topic.SetHelpFunc(func(command *cobra.Command, _ []string) {
		command.SetOut(command.OutOrStdout())
		command.Println("A flag beats a variable, which beats larder/config.yaml in the user's config directory.")
		for _, setting := range config.All() {
			command.Printf("\n%s (%s)\n    %s\n    takes %s; default: %s\n", setting.Key, setting.Env(),
				strings.ReplaceAll(setting.Usage, "`", ""), setting.Accepts, cmp.Or(setting.Default, "none"))
		}
	})
	return topic
}
