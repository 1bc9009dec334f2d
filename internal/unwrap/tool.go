package unwrap

import (
	"context"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"

	"floppyd/diskimage"
	"floppyd/internal/macfile"
)

// tools is a private folder in which other programs work on one archive. They only
// ever write to a pipe, so no name in the archive becomes a name on the host.
type tools struct {
	walker *Walker
	dir    string
	output *os.File // has no name, and so is gone however floppyd ends
	used   int64
}

// archiveName is what the programs are told to open. It says nothing of the format.
const archiveName = "archive"

// withTools calls use unless this is a listing, or the package's programs are missing.
func (w *Walker) withTools(wrapper string, programs []string, use func(*tools) error) error {
	if w.Listing {
		return &NotUnpackedError{wrapper}
	}
	for _, program := range programs {
		if _, err := exec.LookPath(program); err != nil {
			return Refuse(diskimage.ErrUnsupported, "packed with %s, which needs %[2]s; install it (\"sudo apt install %[2]s\" or \"brew install %[2]s\")", wrapper, programs[0])
		}
	}
	dir, err := os.MkdirTemp("", "floppyd-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	output, err := os.Create(filepath.Join(dir, "output"))
	if err != nil {
		return err
	}
	if w.download != nil {
		w.download.open = append(w.download.open, output)
	} else {
		defer output.Close()
	}
	if err := os.Remove(output.Name()); err != nil {
		return err
	}
	return use(&tools{walker: w, dir: dir, output: output})
}

// setArchive copies what the programs are to open.
func (t *tools) setArchive(open func() (io.ReadCloser, error)) error {
	r, err := open()
	if err != nil {
		return err
	}
	defer r.Close()
	file, err := os.Create(filepath.Join(t.dir, archiveName))
	if err != nil {
		return err
	}
	_, err = io.Copy(file, Meter(r, new(int64(maxOnDisk)), errTooMuchOnDisk))
	return errors.Join(err, file.Close())
}

// errToolFailed is for a program that ran, and gave up.
var errToolFailed = errors.New("the program failed")

// run gives read the output of a program, which it stops if read fails.
func (t *tools) run(read func(io.Reader) error, program string, args ...string) error {
	ctx, cancel := context.WithTimeout(context.Background(), toolTimeout)
	defer cancel()
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Dir, cmd.Env = t.dir, append(os.Environ(), "TZ=UTC")
	pipe, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		return err
	}
	if err = read(pipe); err != nil {
		cancel()
	}
	switch failed := cmd.Wait(); {
	case errors.Is(ctx.Err(), context.DeadlineExceeded):
		return overLimit("%s takes more than %.0f minutes over it", program, toolTimeout.Minutes())
	case err == nil && failed != nil:
		return errToolFailed
	}
	return err
}

// unpack returns what a program prints, which must be size bytes unless that is negative.
func (t *tools) unpack(size int64, program string, args ...string) (macfile.Content, error) {
	left := min(maxOnDisk-t.used, t.walker.unpackable)
	if size > left {
		return macfile.Content{}, errTooMuchOnDisk
	}
	var got int64
	err := t.run(func(r io.Reader) (err error) {
		got, err = io.Copy(t.output, Meter(r, &left, errTooMuchOnDisk))
		return err
	}, program, args...)
	if err == nil && size >= 0 && got != size {
		err = errToolFailed
	}
	content := macfile.Content{Size: got, At: io.NewSectionReader(t.output, t.used, got)}
	t.used, t.walker.unpackable = t.used+got, t.walker.unpackable-got
	return content, err
}

// explainTool puts errToolFailed into words.
func explainTool(err error, program, wrapper string) error {
	if err == errToolFailed {
		return Refuse(diskimage.ErrCorrupt, "%s cannot unpack the %s archive: it is damaged, one part of several, or packed in a way that %[1]s does not know; "+
			"run %[1]s on it to see which", program, wrapper)
	}
	return err
}
