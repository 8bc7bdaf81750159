package cmd

import (
	"github.com/spf13/cobra"

	"github.com/larder-cli/larder/pkg/scan"
)

type scanOutputFlags struct{}

func (f *scanOutputFlags) add(*cobra.Command) {}

type scanOutput struct{}

func (f *scanOutputFlags) open(*app, []string) (*scanOutput, error) { return &scanOutput{}, nil }
func (o *scanOutput) discard()                                      {}
func (o *scanOutput) listsPackages() bool                           { return false }

func (o *scanOutput) write(a *app, result *scan.Report) error {
	if !a.json {
		printScan(a.ui, result)
	}
	if err := result.Err(); err != nil {
		a.ui.Error(err)
	}
	if a.json {
		return a.ui.JSON(result)
	}
	printScanSummary(a.ui, result)
	return nil
}
