package mount

import (
	"errors"
	"fmt"
	"io"
	"os"

	"floppyd/internal/journal"
	"floppyd/internal/safefile"
	"floppyd/internal/store"
)

// Open opens a volume for reading. If a computer is using the image, it waits for a moment
// at which the volume is consistent; see Volume.Disturbed. Its errors name the file. Close
// the result soon, since until then nothing can serve or change a hard disk that was idle.
func Open(path string, o Options) (*Volume, error) {
	var warnings []string
	recovery := journal.Recover(path)
	if errors.Is(recovery, journal.ErrOvertaken) {
		warnings = append(warnings, recovery.Error())
	} else if recovery != nil {
		return nil, named(path, recovery)
	}
	file, err := safefile.Open(path, os.O_RDONLY)
	if err != nil {
		return nil, named(path, safefile.Cause(err))
	}
	v, err := openFile(path, file, o)
	if err == nil && recovery == nil && journal.Pending(path) {
		v.Close()
		err = fmt.Errorf("%s is %w, which is changing its files; try again when that has finished", path, store.ErrInUse)
	}
	if err != nil {
		safefile.Release(safefile.System, file)
		return nil, err
	}
	v.Warnings = append(v.Warnings, warnings...)
	v.closers = append(v.closers, func() { safefile.Release(safefile.System, file) })
	if _, inMemory := v.device.(floppy); inMemory {
		v.Close()
		v.snapshot = nil
	}
	return v, nil
}

func openFile(path string, file *os.File, o Options) (*Volume, error) {
	info, err := file.Stat()
	switch {
	case err != nil:
		return nil, named(path, safefile.Cause(err))
	case !info.Mode().IsRegular():
		return nil, fmt.Errorf("%s is not an image file; name the image first, and then what is on it", path)
	case safefile.LockShared(safefile.System, file) != nil:
		return openInUse(path, file, o)
	}
	return openContent(path, io.NewSectionReader(safefile.Reader(safefile.System, file), 0, info.Size()), o)
}

func openContent(path string, content *io.SectionReader, o Options) (*Volume, error) {
	p, err := locate(path, content, o)
	if err != nil {
		return nil, err
	}
	v, err := OnDevice(p.device())
	if err != nil {
		p.close()
		return nil, named(path, err)
	}
	v.Warnings, v.ReadOnly, v.closers = p.warnings, p.readOnly, []func(){p.close}
	return v, nil
}
