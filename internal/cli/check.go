package cli

import (
	"errors"

	"github.com/spf13/cobra"

	"floppyd/internal/mount"
	"floppyd/internal/volume"
)

func newCheckCommand() *cobra.Command {
	var options volumeOptions
	cmd := &cobra.Command{
		Use:   "check IMAGE...",
		Short: "Look for damage in a disk's file system",
		Long: `Look at every structure of a disk's file system, and list its faults. It repairs
nothing. The exit status is 1 if a volume is damaged, and 0 if it has only the
harmless faults that computers leave behind.`,
		Example: `  floppyd check Work.dsk`,
		Args:    cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, images []string) (result error) {
			for _, image := range images {
				if err := check(cmd, options, image); err != nil {
					printError(cmd, err)
					result = errReported
				}
			}
			return result
		},
	}
	options.addFlags(cmd, true)
	return cmd
}

func check(cmd *cobra.Command, options volumeOptions, image string) error {
	v, err := options.open(cmd, image)
	if err != nil {
		return err
	}
	defer v.Close()
	faults := v.Check()
	for _, fault := range faults {
		say(cmd, "%s: %s: %s", image, map[bool]string{true: "harmless", false: "fault"}[fault.Harmless], mount.DescribeFault(fault))
	}
	if !volume.Sound(faults) {
		return errors.New(image + " is damaged; 'floppyd get' copies what can be read")
	}
	say(cmd, "%s: %s is sound.", image, describeVolume(v))
	return nil
}
