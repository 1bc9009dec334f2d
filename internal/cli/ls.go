package cli

import (
	"bufio"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"floppyd/internal/mount"
	"floppyd/internal/transfer"
	"floppyd/internal/volume"
)

func newLsCommand() *cobra.Command {
	var options volumeOptions
	var l lister
	cmd := &cobra.Command{
		Use:   "ls [-R] [--json] IMAGE [PATH...]",
		Short: "List the files on a disk",
		Long: `List the files on an HFS, MFS, ProDOS or DOS 3.3 disk, with the type, creator,
bytes in each fork and date of each. The image may be wrapped or inserted.

` + pathsHelp,
		Example: `  floppyd ls Games.dsk
  floppyd ls -R Work.dsk "System Folder"`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			l.cmd, l.image = cmd, args[0]
			if l.v, err = options.open(cmd, l.image); err != nil {
				return err
			}
			defer l.v.Close()
			items, err := findAll(l.v, args[1:])
			if err != nil {
				return fmt.Errorf("%s: %w", l.image, err)
			}
			return l.list(items)
		},
	}
	cmd.Flags().BoolVarP(&l.recursive, "recursive", "R", false, "list what is in every folder too")
	cmd.Flags().BoolVar(&l.asJSON, "json", false, "print one JSON object a line, with hashes of the forks")
	options.addFlags(cmd, true)
	return cmd
}

type lister struct {
	cmd               *cobra.Command
	image             string
	v                 *mount.Volume
	recursive, asJSON bool

	out    *bufio.Writer
	result error
}

const listRow = "%-6s %-7s %9v %9v  %-16s  %s"

func (l *lister) list(items []transfer.Item) error {
	l.out = bufio.NewWriter(l.cmd.OutOrStdout())
	l.cmd.SetOut(l.out)
	visit := l.printJSON
	if !l.asJSON {
		visit = l.printRow
		summary := l.v.Summary()
		say(l.cmd, "%s, %dK free of %dK", describeVolume(l.v), summary.Free>>10, summary.Size>>10)
		say(l.cmd, listRow, "TYPE", map[bool]string{true: "CREATOR", false: "AUX"}[l.v.Macintosh()], "DATA", "RESOURCE", "MODIFIED", "NAME")
	}
	for _, item := range items {
		if err := transfer.List(l.v, item, l.recursive, visit, l.complain); err != nil {
			l.complain(err)
			break
		}
	}
	if l.asJSON {
		if err := l.v.Disturbed(); err != nil {
			l.complain(fmt.Errorf("the hashes may be wrong: %w", err))
		}
	}
	if err := l.out.Flush(); err != nil {
		return err
	}
	return l.result
}

func (l *lister) complain(err error) {
	l.out.Flush()
	printError(l.cmd, fmt.Errorf("%s: %w", l.image, err))
	l.result = errReported
}

func (l *lister) printJSON(item transfer.Item) error {
	d, err := transfer.Hash(l.v, item)
	if err != nil {
		if busy := l.v.Disturbed(); busy != nil {
			return busy
		}
		l.complain(err)
	}
	return printJSON(l.cmd, d)
}

func (l *lister) printRow(item transfer.Item) error {
	d := transfer.Describe(l.v, item)
	date := strings.Replace(d.Modified[:max(len(d.Modified)-len(":00"), 0)], "T", " ", 1)
	if item.Folder {
		say(l.cmd, listRow, "folder", "", "", "", date, d.Path+":")
		return nil
	}
	if item.Locked {
		d.Path += "  (locked)"
	}
	if item.Finder.Flags()&volume.FlagInvisible != 0 {
		d.Path += "  (invisible)"
	}
	say(l.cmd, listRow, dashIfNone(d.Type), dashIfNone(d.Creator), d.DataLength, d.ResourceLength, date, d.Path)
	return nil
}

func dashIfNone(code string) string { return strings.Replace(code, "0x00000000", "-", 1) }
