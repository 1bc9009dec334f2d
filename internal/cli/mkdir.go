package cli

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"floppyd/internal/mount"
	"floppyd/internal/transfer"
)

func newMkdirCommand() *cobra.Command {
	var options volumeOptions
	var mayExist bool
	cmd := &cobra.Command{
		Use:     "mkdir IMAGE PATH...",
		Short:   "Make folders on a disk",
		Long:    "Make folders on an HFS or ProDOS disk, and any that are missing above them.\n\n" + pathsHelp + "\n\n" + changesHelp,
		Example: `  floppyd mkdir Work.dsk Letters:1987`,
		Args:    cobra.MinimumNArgs(2),
		RunE: func(cmd *cobra.Command, args []string) error {
			var all transfer.Report
			err := options.edit(cmd, args[0], func(v *mount.Volume) error {
				for _, path := range args[1:] {
					_, made, err := transfer.MakeFolder(v, path, time.Now())
					if err != nil {
						return err
					}
					if made.Folders == 0 && !mayExist {
						return fmt.Errorf("%s: the disk already has that folder", path)
					}
					all.Folders, all.Notes = all.Folders+made.Folders, append(all.Notes, made.Notes...)
				}
				return nil
			})
			if err == nil && all.Folders > 0 {
				sayNotes(cmd, all.Notes)
				say(cmd, "Made %s on %s.", all.Tally(), args[0])
			}
			return err
		},
	}
	cmd.Flags().BoolVarP(&mayExist, "parents", "p", false, "do not mind a folder that exists")
	options.addFlags(cmd, false)
	return cmd
}
