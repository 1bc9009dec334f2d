package cli

import (
	"bufio"
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"floppyd/internal/mount"
	"floppyd/internal/text"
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

const listDate = "2006-01-02 15:04"

func (l *lister) list(items []transfer.Item) error {
	l.out = bufio.NewWriterSize(l.cmd.OutOrStdout(), 32<<10)
	l.cmd.SetOut(l.out)
	visit := l.printJSON
	if !l.asJSON {
		visit = l.printRow
		summary := l.v.Summary()
		say(l.cmd, "%s, %dK free of %dK", describeVolume(l.v), summary.Free>>10, summary.Size>>10)
		l.row("TYPE", map[bool]string{true: "CREATOR", false: "AUX"}[l.v.Macintosh()], "DATA", "RESOURCE", "MODIFIED", "NAME")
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
	var date []byte
	if !item.Modified.IsZero() {
		date = item.Modified.AppendFormat(make([]byte, 0, len(listDate)), listDate)
	}
	name := item.Path.String()
	if item.Folder {
		l.row("folder", "", "", "", string(date), name+":")
		return nil
	}
	if item.Locked {
		name += "  (locked)"
	}
	if item.Finder.Flags()&volume.FlagInvisible != 0 {
		name += "  (invisible)"
	}
	fileType, creator := transfer.Codes(l.v, item.Finder)
	data, resource := strconv.FormatInt(item.DataSize, 10), strconv.FormatInt(item.ResourceSize, 10)
	l.row(dashIfNone(fileType), dashIfNone(creator), data, resource, string(date), name)
	return nil
}

// row does without fmt, which is slow over thousands of files. Only a name can hold a
// control character, since transfer.Codes spells those in hexadecimal.
func (l *lister) row(fileType, creator, data, resource, date, name string) {
	line := l.out.AvailableBuffer()
	for _, part := range [...]string{
		fileType, padding(fileType, 6), " ", creator, padding(creator, 7), " ",
		padding(data, 9), data, " ", padding(resource, 9), resource, "  ",
		date, padding(date, len(listDate)), "  ", text.Escape(name), "\n",
	} {
		line = append(line, part...)
	}
	l.out.Write(line) // Flush reports a failure
}

func padding(cell string, width int) string {
	return strings.Repeat(" ", max(width-utf8.RuneCountInString(cell), 0))
}

func dashIfNone(code string) string { return strings.Replace(code, "0x00000000", "-", 1) }
