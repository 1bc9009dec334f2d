package cli

import (
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"floppyd/internal/mount"
	"floppyd/internal/text"
	"floppyd/internal/transfer"
)

const pathsHelp = `A PATH on the disk has colons between its names, as "System Folder:Finder" does,
or slashes if it has no colon.`

const changesHelp = `The change is all or nothing, and "floppyd undo" takes it back. The image must
not be in a drive or the queue, locked or damaged.`

// volumeOptions are the flags that choose a volume in an image.
type volumeOptions struct{ mount.Options }

func (o *volumeOptions) addFlags(cmd *cobra.Command, readOnly bool) {
	if readOnly {
		cmd.Flags().StringVar(&o.Member, "member", "", memberUsage)
	}
	cmd.Flags().IntVar(&o.Partition, "partition", 0, "the volume to take from a hard disk of several, by `number`")
}

// open opens a volume for reading, and prints its warnings.
func (o volumeOptions) open(cmd *cobra.Command, image string) (*mount.Volume, error) {
	o.Remote = func(file *os.File) (io.ReaderAt, error) { return newClient(cmd).Reader(cmd.Context(), file) }
	v, err := mount.Open(image, o.Options)
	if err != nil {
		return nil, err
	}
	warn(cmd, image, v.Warnings...)
	return v, nil
}

// warn keeps out of the output, which may be JSON.
func warn(cmd *cobra.Command, image string, warnings ...string) {
	for _, warning := range warnings {
		fmt.Fprintln(cmd.ErrOrStderr(), text.Escape("Warning: "+image+": "+warning))
	}
}

// edit changes a volume, all or nothing.
func (o volumeOptions) edit(cmd *cobra.Command, image string, change func(*mount.Volume) error) (err error) {
	if err := refuseInserted(cmd, image); err != nil {
		return err
	}
	if o.StateDir, err = makeStateDir(cmd); err != nil {
		return fmt.Errorf("%w; undo needs one, so choose another with --state-dir", err)
	}
	return mount.Edit(image, o.Options, func(v *mount.Volume) error {
		warn(cmd, image, v.Warnings...) // saving mends a wrong checksum, which may be the only sign of damage
		return change(v)
	})
}

// refuseInserted asks the daemon, since a locked or scratch floppy holds no lock on its file.
func refuseInserted(cmd *cobra.Command, image string) error {
	status, _ := newClient(cmd).Status(cmd.Context()) // there need be none
	return status.CheckUnused(image, image)
}

// findAll returns what each path names, or the root if there are none.
func findAll(v *mount.Volume, paths []string) (items []transfer.Item, err error) {
	if len(paths) == 0 {
		paths = []string{""}
	}
	for _, path := range paths {
		item, err := transfer.Find(v, path)
		if err != nil {
			return nil, err
		}
		items = append(items, item)
	}
	return items, nil
}

// describeVolume returns words such as `HFS "Games"`.
func describeVolume(v *mount.Volume) string {
	if name := v.Summary().Name; name != "" {
		return fmt.Sprintf(`%s "%s"`, v.System.Name, name)
	}
	return v.System.Name
}

func sayNotes(cmd *cobra.Command, notes ...[]string) {
	for _, note := range slices.Concat(notes...) {
		say(cmd, "Note: %s.", note)
	}
}
