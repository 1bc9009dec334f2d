package unwrap

import (
	"io"
	"time"

	"floppyd/diskimage"
)

// The limits on what is opened. docs/formats.md states them too.
const (
	// MaxSize is the most bytes that a floppy image may have, or a wrapper that
	// has to be held in memory. A 1440K disk as flux takes about half of it.
	MaxSize = 32 << 20

	// MaxHardDisk is the most that is read as a stream.
	MaxHardDisk = 4 << 30

	maxHeld     = 48 << 20  // in memory at once, over all levels of nesting
	maxUnpacked = 512 << 20 // in looking through one file
	maxOnDisk   = 128 << 20 // from another program, since the temporary folder may be in memory
	maxDepth    = 8
	maxMembers  = 16384
	maxFolders  = 64 // one within another

	// toolTimeout allows a Raspberry Pi Zero to unpack the largest archive.
	toolTimeout = 2 * time.Minute

	// peekSize is more than any floppy image that has no signature.
	peekSize = 2 << 20
	// maxGrown is the most that is read without knowing the size of the result.
	maxGrown = 8 << 20
)

func overLimit(format string, args ...any) error {
	return Refuse(ErrLimit, format+"; unpack what you want from it first", args...)
}

// ErrLimit is the kind of error that ends the search of a whole file.
var ErrLimit = Refuse(diskimage.ErrUnsupported, "over a limit")

var (
	// errTooLarge is about one member, and leaves the others to be found.
	errTooLarge = Refuse(diskimage.ErrUnsupported, "it needs more than the %d MB that floppyd holds in memory; if it is an archive, unpack it first", MaxSize>>20)

	errTooMuch        = overLimit("it unpacks to more than %d MB", maxUnpacked>>20)
	errTooMuchOnDisk  = overLimit("the archive unpacks to more than %d MB", maxOnDisk>>20)
	errTooManyMembers = overLimit("it holds more than %d files", maxMembers)
	errTooManyFolders = overLimit("its folders are more than %d deep", maxFolders)
)

// room is the most that one more file may take in memory.
func (w *Walker) room() int64 { return min(MaxSize, maxHeld-w.held) }

// metered counts what a decompressor gives against the walk's limit.
func (w *Walker) metered(r io.Reader, c io.Closer) io.ReadCloser {
	return struct {
		io.Reader
		io.Closer
	}{Meter(r, &w.unpackable, errTooMuch), c}
}

// Meter returns a reader that fails with err once it has given all that is left.
func Meter(r io.Reader, left *int64, err error) io.Reader { return meter{r, left, err} }

type meter struct {
	r    io.Reader
	left *int64
	err  error
}

func (m meter) Read(p []byte) (int, error) {
	if *m.left < 0 {
		return 0, m.err
	}
	n, err := m.r.Read(p)
	if *m.left -= int64(n); *m.left < 0 {
		return 0, m.err
	}
	return n, err
}
