package store

import (
	"cmp"
	"errors"
	"fmt"
	"hash/maphash"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"time"

	"floppyd/internal/safefile"
)

// The bounds of the undo history. The oldest versions go first.
const (
	maxVersions     = 10 // of one image
	maxHistoryBytes = 256 << 20
)

// versionName numbers the versions of an image in the order in which they were kept.
const versionName = "%08d.version"

// Version is an earlier state of an image file.
type Version struct {
	Time time.Time // when it was kept: at an insertion, an edit or an undo
	Size int64

	path   string
	number int
}

// history is the folder of one image's versions: STATE/undo/v1/KEY. Each is a
// plain copy of the file. Whoever changes it holds the image's lock.
type history struct {
	fsys safefile.FS
	dir  string
	// former is where an earlier release kept versions under another spelling of the path, or "".
	former string
}

func historyOf(fsys safefile.FS, path, stateDir string) history {
	root, names := filepath.Join(stateDir, "undo", "v1"), keys(fsys, path, "")
	h := history{fsys: fsys, dir: filepath.Join(root, names[0])}
	if len(names) > 1 {
		h.former = filepath.Join(root, names[1])
	}
	return h
}

// history keeps passed files apart, by owner. Their paths are only what a client
// says, so they must neither read a real path's versions nor plant any.
func (b *backing) history(stateDir string) history {
	h := historyOf(b.fsys, b.path, stateDir)
	if b.passed {
		owner := fmt.Sprint("-", b.seen.Sys().(*syscall.Stat_t).Uid)
		if h.dir += owner; h.former != "" {
			h.former += owner
		}
	}
	return h
}

// versions lists them, newest first.
func (h history) versions() ([]Version, error) {
	versions, err := versionsIn(h.dir)
	if err != nil || h.former == "" {
		return versions, err
	}
	former, err := versionsIn(h.former)
	if len(former) > 0 {
		versions = append(versions, former...)
		slices.SortStableFunc(versions, func(a, b Version) int { return b.Time.Compare(a.Time) })
	}
	return versions, err
}

func versionsIn(dir string) ([]Version, error) {
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	var versions []Version
	for _, entry := range slices.Backward(entries) {
		v := Version{path: filepath.Join(dir, entry.Name())}
		if _, err := fmt.Sscanf(entry.Name(), versionName, &v.number); err != nil {
			continue
		}
		if info, err := entry.Info(); err == nil {
			v.Time, v.Size = info.ModTime(), info.Size()
			versions = append(versions, v)
		}
	}
	return versions, nil
}

func (v Version) holds(data []byte) bool {
	if v.Size != int64(len(data)) {
		return false
	}
	f, err := os.Open(v.path)
	if err != nil {
		return false
	}
	defer f.Close()
	return (&backing{fsys: safefile.System, file: f}).expect(data, 0) == nil
}

// add makes data the newest version, durably, and returns its file. That is ""
// if the newest version was already the same.
func (h history) add(data []byte) (string, error) {
	versions, err := h.versions()
	if err != nil {
		return "", err
	}
	if len(versions) > 0 && versions[0].holds(data) {
		return "", nil
	}
	if err := makeFolder(h.fsys, h.dir, privateFolder); err != nil {
		return "", err
	}
	path := h.after(versions)
	return path, safefile.WriteFile(h.fsys, path, data, 0o666)
}

// after returns the file for the next version.
func (h history) after(versions []Version) string {
	number := 1
	for _, v := range versions {
		number = max(number, v.number+1)
	}
	return filepath.Join(h.dir, fmt.Sprintf(versionName, number))
}

// removeVersion deletes a version, and its folder with the last one.
func removeVersion(path string) {
	os.Remove(path)
	dir := filepath.Dir(path)
	if left, err := versionsIn(dir); err == nil && len(left) == 0 {
		os.Remove(filepath.Join(dir, outcomeName))
		os.Remove(dir)
	}
}

// prune enforces the bounds, on the histories of all images.
func (h history) prune(maxBytes int64) {
	root := filepath.Dir(h.dir)
	folders, _ := os.ReadDir(root)
	var all []Version
	for _, folder := range folders {
		versions, _ := versionsIn(filepath.Join(root, folder.Name()))
		for i, v := range versions {
			switch {
			case i == 0 && filepath.Dir(v.path) == h.dir:
				// A Pi has no clock of its own, so the newest may look the oldest.
				maxBytes -= v.Size
			case i < maxVersions:
				all = append(all, v)
			case filepath.Dir(v.path) == h.dir:
				removeVersion(v.path)
			}
		}
	}
	slices.SortStableFunc(all, func(a, b Version) int { return cmp.Or(b.Time.Compare(a.Time), b.number-a.number) })
	for _, v := range all {
		if maxBytes -= v.Size; maxBytes < 0 {
			removeVersion(v.path)
		}
	}
}

// undoCopy is the version kept for an insertion. It is made at once, so that it
// is there after a crash, and taken back if the file ends as it began.
type undoCopy struct {
	history  history
	seed     maphash.Seed
	original uint64      // a hash, which spares the memory of a copy
	added    chan string // the result of history.add
	decided  bool
	needed   bool
}

func (s *saver) keepUndoCopy() {
	if s.options.StateDir == "" {
		return
	}
	b := s.backing
	u := &undoCopy{history: b.history(s.options.StateDir), seed: maphash.MakeSeed(), added: make(chan string, 1)}
	u.original = maphash.Bytes(u.seed, b.content)
	content, giveBack := b.lend()
	s.undo = u
	go func(image string) {
		u.history.prune(maxHistoryBytes)
		path, err := u.history.add(content)
		giveBack()
		if err != nil {
			s.notify(Warning, "%s: this insertion cannot be undone, since no copy can be kept in %s (%v); check --state-dir",
				image, s.options.StateDir, safefile.Cause(err))
		}
		u.added <- path
	}(b.path)
}

// noteUndoOutcome is called as the saver leaves the file that it began with.
func (s *saver) noteUndoOutcome() {
	if u := s.undo; u != nil && !u.decided {
		u.decided, u.needed = true, s.lost != nil || u.original != maphash.Bytes(u.seed, s.backing.content)
	}
}

func (s *saver) settleUndoCopy() {
	if s.noteUndoOutcome(); s.undo == nil {
		return
	}
	if path := <-s.undo.added; s.undo.needed {
		s.undo.history.prune(maxHistoryBytes)
	} else if path != "" {
		removeVersion(path)
	}
}
