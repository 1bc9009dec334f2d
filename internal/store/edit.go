package store

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"

	"floppyd/internal/journal"
	"floppyd/internal/safefile"
)

// Editor holds the lock of an image that is in no drive, for one change that Undo can take
// back. The errors of its methods leave the naming of the file to the caller.
type Editor struct{ u *undoing }

// Edit locks an image, or fails with ErrInUse. Without a state folder there is no undo.
// Close the result.
func Edit(path, stateDir string) (*Editor, error) {
	u, err := openUndoing(safefile.System, path, UndoOptions{StateDir: stateDir})
	if err != nil {
		return nil, err
	}
	if u.current == nil {
		return nil, fmt.Errorf("%s: %w", path, fs.ErrNotExist)
	}
	if err := u.claim(path, "changed"); err != nil {
		u.close()
		return nil, err
	}
	return &Editor{u}, nil
}

// Close releases the image.
func (e *Editor) Close() { e.u.close() }

// Content returns the file as it is.
func (e *Editor) Content() *io.SectionReader {
	return io.NewSectionReader(e.u.current.reader(), 0, e.u.current.seen.Size())
}

// Replace puts a floppy's new file in the place of the one that it was made from.
func (e *Editor) Replace(old, data []byte) error {
	u, b := e.u, e.u.current
	if b.content = old; bytes.Equal(old, data) {
		return nil
	}
	if u.stateDir != "" {
		if _, err := u.history.add(old); err != nil {
			return u.cannotKeep(err)
		}
		u.history.noteOutcome(data)
		defer u.history.prune(maxHistoryBytes)
	}
	err := b.replace(data)
	if irreplaceable(err) {
		return fmt.Errorf("a safe change needs a new file in the image's folder, and none can be put there (%v)", safefile.Cause(err))
	} else if err != nil {
		return safefile.Cause(err)
	}
	return b.syncName()
}

// Patch changes a hard disk in place, unless change fails. Its cost, and that of its place
// in the history, is that of what change writes.
func (e *Editor) Patch(change func(*journal.Change) error) error {
	return e.u.deltas().patch(rand.Uint64(), change)
}

func (u *undoing) cannotKeep(err error) error {
	return fmt.Errorf("the change could not be undone, since nothing can be kept in %s (%v); choose another --state-dir", u.stateDir, safefile.Cause(err))
}

// outcomeName is the file, among a floppy's versions, that says how the last edit or undo
// left the image. Losing it costs only LastChangedIn's answer.
const outcomeName = "outcome"

func outcomeOf(data []byte) []byte {
	return fmt.Appendf(nil, "floppyd-outcome 1 %x\n", sha256.Sum256(data))
}

func (h history) noteOutcome(data []byte) {
	safefile.WriteFile(h.fsys, filepath.Join(h.dir, outcomeName), outcomeOf(data), 0o666)
}

// LastChangedIn reports whether an image is as an edit or undo with this state folder left
// it. If so, that folder has the version to go back to, whatever a daemon's may hold.
func LastChangedIn(stateDir, path string) bool {
	u, err := startUndo(safefile.System, path, UndoOptions{StateDir: stateDir})
	if err != nil {
		return false
	}
	defer u.close()
	if deltas := u.deltas(); deltas.exist() {
		all, err := deltas.list()
		return err == nil && len(all) > 0 && deltas.fits(all[0].path)
	}
	outcome, err := os.ReadFile(filepath.Join(u.history.dir, outcomeName))
	return err == nil && u.current != nil && u.load() == nil && bytes.Equal(outcome, outcomeOf(u.current.content))
}

// ChangedElsewhere makes LastChangedIn false for a floppy, after an undo from another state
// folder that may have brought back the very same bytes.
func ChangedElsewhere(stateDir, path string) {
	os.Remove(filepath.Join(historyOf(safefile.System, path, stateDir).dir, outcomeName))
}
