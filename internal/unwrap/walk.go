// Package unwrap looks inside downloads: archives, compressed files and Macintosh
// wrappers, nested in any way and within one set of limits. A Walker opens all of
// them in search of disk images, and Unpack only as many as it takes to reach files.
//
// Its errors match diskimage.ErrCorrupt or diskimage.ErrUnsupported, unless they are the host's.
package unwrap

import (
	"errors"
	"io"

	"floppyd/diskimage"
	"floppyd/internal/macfile"
)

// Walker goes through every wrapper in one file.
type Walker struct {
	// Found is given each file at the bottom, in the order in which to offer disks,
	// and each that could not be read or opened, with the reason. The Item can be read
	// until Found returns, and in a Listing after that too. An error ends the walk.
	Found func(*Item, error) error

	Only    string // if set, archive members on the way to any other are skipped
	Listing bool   // run no other program, and find a NotUnpackedError instead

	download         *Download // set by Unpack
	keepExtractor    bool
	held, unpackable int64
	members          int
	names            map[string]int
}

// Walk looks through a file. The path is for its name, and for finding its resource fork beside it.
func (w *Walker) Walk(path string, r io.ReaderAt, size int64) error {
	// Most images do without their resource fork, so one that is damaged is no reason to stop.
	data := macfile.Content{Size: size, At: r}
	f, _ := macfile.Beside(path, data)
	if unzipped := withoutExtension(path, ".gz"); f.ResourceSize == 0 && unzipped != path { // gzip leaves the other fork behind
		if original, _ := macfile.Beside(unzipped, data); original.ResourceSize > 0 {
			f = original
		}
	}
	return w.visit(w.start(f))
}

func (w *Walker) start(f macfile.File) *Item {
	w.unpackable, w.names = maxUnpacked, map[string]int{}
	return &Item{File: f, For: f.Machine(), walker: w}
}

// visit reports what e holds. Only what ends the whole walk is returned.
func (w *Walker) visit(e *Item) error {
	if w.download == nil {
		defer func(held int64) { w.held = held }(w.held)
	}
	opened, err := w.open(e)
	if _, stopped := errors.AsType[stop](err); stopped || opened && err == nil {
		return err
	}
	if !errors.Is(err, ErrLimit) {
		err = w.Found(e, err)
	}
	if err != nil {
		return stop{err}
	}
	return nil
}

// errNoWrapper is from a wrapper that, on a closer look, is an ordinary file.
var errNoWrapper = errors.New("no wrapper")

// open visits what e wraps, if it is a wrapper.
func (w *Walker) open(e *Item) (opened bool, err error) {
	if err := e.peek(); err != nil {
		return false, err
	}
	unwrap := wrapperOf(e.Head, e.DataSize)
	if unwrap == nil || w.download != nil && w.staysWhole(e) {
		return false, nil
	}
	if len(e.Wrappers) == maxDepth {
		return false, overLimit("it is wrapped more than %d deep", maxDepth)
	}
	if err := unwrap(w, e); err != errNoWrapper {
		return true, err
	}
	return false, nil
}

// IsWrapper reports whether head is the start of a file, of that size, that holds others.
func IsWrapper(head []byte, size int64) bool { return wrapperOf(head, size) != nil }

func wrapperOf(head []byte, size int64) func(*Walker, *Item) error {
	// A floppy may start like anything, and A/UX writes tar straight onto them.
	if o, ok := diskimage.Probe(head, size); ok && o.Container == diskimage.Raw && o.Format != 0 &&
		(diskimage.ReadVolume(head).FileSystem != "" || isTar(head)) {
		return nil
	}
	format, needsUnar := unarFormatOf(head, size)
	switch {
	case isGzip(head):
		return (*Walker).gzip
	case isZip(head):
		return (*Walker).zip
	case macfile.IsAppleSingle(head):
		return (*Walker).appleSingle
	case isMacBinary(head, size):
		return (*Walker).macBinary
	case isTar(head):
		return (*Walker).tar
	case needsUnar:
		return format.unwrap
	case isBinaryII(head):
		return (*Walker).binaryII
	case shrinkItStart(head) >= 0:
		return (*Walker).shrinkIt
	case macfile.IsBinHex(head):
		return (*Walker).binHex
	}
	return nil
}

// isApplication reports whether e is a Macintosh program.
func (e *Item) isApplication() bool {
	return e.Finder.Type() == "APPL" && e.ResourceSize > 0
}
