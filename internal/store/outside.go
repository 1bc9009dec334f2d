package store

import (
	"io/fs"

	"floppyd/internal/safefile"
)

// Identity gives a file that is served without a File, such as a hard disk's,
// the same kind of ID: it outlives floppyd's own writes, but nobody else's.
type Identity struct{ kept *identity }

// Identify takes an absolute path, and what Stat says of it. If the file's time
// has moved, it is still the same for as long as its landmarks are: some bytes
// of it that any change would alter. They may be nil. Close the result.
func Identify(path string, info fs.FileInfo, landmarks []byte, stateDir string) Identity {
	return Identity{identify(safefile.System, path, info, fingerprintOf(landmarks, 0, len(landmarks)), Options{StateDir: stateDir})}
}

// ID is never zero.
func (i Identity) ID() uint64 { return i.kept.id }

// Writing must come before a write, and Wrote some time after the last.
func (i Identity) Writing() { i.kept.writing() }

// Wrote takes what Stat says of the file now, and its landmarks.
func (i Identity) Wrote(info fs.FileInfo, landmarks []byte) {
	i.kept.wrote(info, fingerprintOf(landmarks, 0, len(landmarks)))
}

// Forget gives the file a new ID at the next Identify, unless Writing or Wrote follows.
func (i Identity) Forget() { i.kept.note("forgotten", 0) }

// Close releases the record.
func (i Identity) Close() { i.kept.close() }
