package cli

import (
	"github.com/spf13/cobra"

	"floppyd/internal/mount"
	"floppyd/internal/transfer"
)

func newRmCommand() *cobra.Command {
	var options volumeOptions
	var remove transfer.RemoveOptions
	cmd := &cobra.Command{
		Use:   "rm [-r] IMAGE PATH...",
		Short: "Remove files from a disk",
		Long:  "Remove files and folders from a disk.\n\n" + pathsHelp + "\n\n" + changesHelp,
		Example: `  floppyd rm Work.dsk "Letters:To Mum"
  floppyd rm -r Work.dsk Letters`,
		Args: cobra.MinimumNArgs(2),
		RunE: func(cmd *cobra.Command, args []string) error {
			var report transfer.Report
			err := options.edit(cmd, args[0], func(v *mount.Volume) error {
				items, err := findAll(v, args[1:])
				if err == nil {
					report, err = transfer.Remove(v, items, remove)
				}
				return err
			})
			if err == nil {
				say(cmd, "Removed %s from %s; 'floppyd undo' takes that back.", report.Tally(), args[0])
			}
			return err
		},
	}
	cmd.Flags().BoolVarP(&remove.Contents, "recursive", "r", false, "remove folders with all that is in them")
	cmd.Flags().BoolVarP(&remove.Locked, "force", "f", false, "remove locked files too")
	options.addFlags(cmd, false)
	return cmd
}
