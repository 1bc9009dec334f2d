package cli

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"floppyd/internal/mount"
	"floppyd/internal/transfer"
	"floppyd/internal/volume"
)

type putter struct {
	volumeOptions
	transfer.PutOptions
	folder, bootFrom string
	packed, bless    bool
}

func newPutCommand() *cobra.Command {
	var p putter
	cmd := &cobra.Command{
		Use:   "put [--to PATH] IMAGE FILE...",
		Short: "Copy files onto a disk",
		Long: `Copy files and folders onto a disk, with their resource forks. Archives and
wrappers such as StuffIt, zip, BinHex and MacBinary are unpacked. A plain file
gets a type from its extension, and a name is changed if it does not fit.

` + pathsHelp + "\n\n" + changesHelp,
		Example: `  floppyd put Games.dsk Download.sit
  floppyd put --text --to Letters Work.dsk letter.txt
  floppyd put --bless Startup.dsk "System Folder"`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			image, files := args[0], args[1:]
			if last := len(files) - 1; last > 0 && strings.HasPrefix(files[last], ":") && !cmd.Flag("to").Changed {
				if _, err := os.Lstat(files[last]); err != nil { // as cp would take it
					files, p.folder = files[:last], files[last]
				}
			}
			if p.bless = p.bless || p.bootFrom != ""; len(files) == 0 && !p.bless {
				return usageError{errors.New("name the image, and then the files to put on it")}
			}
			return p.put(cmd, image, files)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&p.folder, "to", "", "the `path` of the folder on the disk, which is made if need be")
	flags.BoolVar(&p.Text, "text", false, "convert text files to the disk's encoding and line ends")
	flags.BoolVar(&p.packed, "packed", false, "copy archives and wrappers as they are")
	flags.BoolVar(&p.DataOnly, "data-only", false, "leave resource forks behind")
	flags.BoolVar(&p.Replace, "force", false, "replace files that the disk has already")
	flags.BoolVar(&p.bless, "bless", false, "make the disk start a Macintosh from the System file on it")
	flags.StringVar(&p.bootFrom, "boot-from", "", "bless with the boot blocks of this `image`, for a System that has none")
	p.addFlags(cmd, false)
	return cmd
}

func (p putter) put(cmd *cobra.Command, image string, files []string) error {
	bootBlocks, err := p.bootBlocks(cmd)
	if err != nil {
		return err
	}
	sources, err := transfer.Gather(files, p.packed)
	if err != nil {
		return err
	}
	defer sources.Close()

	var made, copied, blessed transfer.Report
	var systemFolder volume.Path
	var free int64
	progress := startProgress(cmd)
	p.Now, p.Progress = time.Now(), progress.tell
	err = p.edit(cmd, image, func(v *mount.Volume) (err error) {
		var folder volume.Path
		if folder, made, err = transfer.MakeFolder(v, p.folder, p.Now); err != nil {
			return err
		}
		if copied, err = transfer.Put(v, folder, sources.Files, p.PutOptions); err == nil && p.bless {
			systemFolder, blessed, err = transfer.Bless(v, folder, bootBlocks)
		}
		free = v.Summary().Free
		return err
	})
	if progress.end(); err != nil {
		return err
	}
	sayNotes(cmd, sources.Notes, made.Notes, copied.Notes, blessed.Notes)
	if len(files) > 0 {
		say(cmd, "Put %s on %s, which has %dK free.", copied.Tally(), image, free>>10)
	}
	if p.bless {
		say(cmd, "%s now starts a Macintosh from %s.", image, systemFolder.Child("System"))
	}
	return nil
}

func (p putter) bootBlocks(cmd *cobra.Command) ([]byte, error) {
	if p.bootFrom == "" {
		return nil, nil
	}
	v, err := volumeOptions{}.open(cmd, p.bootFrom)
	if err != nil {
		return nil, err
	}
	defer v.Close()
	blocks, err := transfer.BootBlocks(v)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", p.bootFrom, err)
	}
	return blocks, nil
}
