package volume

import "io/fs"

// DeepestFolder is the depth at which Walk takes a folder to contain itself.
const DeepestFolder = 128

// Only folders that share their contents can list more entries than these allow.
const (
	smallestEntry = 32   // bytes, on any file system
	spareEntries  = 4096 // for a directory that Summary.Size leaves out
)

// WalkFunc is told of a file or folder. As with fs.WalkDirFunc, it is called a second
// time, with the error, for a folder that cannot be listed in full. It may return
// fs.SkipDir to leave out a folder's contents, and any other error to end the walk.
type WalkFunc func(p Path, e Entry, err error) error

// Walk visits everything beneath a folder, each folder before its contents. It ends
// however the volume is damaged. An entry that no path can reach, because an earlier
// one has its name, is visited only with an error.
func Walk(v Volume, folder Path, visit WalkFunc) error {
	e, err := v.Stat(folder)
	if err != nil {
		return err
	}
	if !e.Folder {
		return ErrNotFolder
	}
	w := walker{v, visit, v.Summary().Size/smallestEntry + spareEntries}
	return w.folder(folder, e)
}

type walker struct {
	volume      Volume
	visit       WalkFunc
	entriesLeft int64
}

func (w *walker) folder(p Path, self Entry) error {
	var entries []Entry
	var err error
	if len(p) < DeepestFolder {
		entries, err = w.volume.List(p)
	} else {
		err = Damaged("folders lie more than %d deep, so one may contain itself", DeepestFolder)
	}
	if err != nil {
		if err := w.visit(p, self, err); err != nil {
			return unlessSkip(err)
		}
	}
	seen := make(map[string]bool, len(entries))
	for _, e := range entries {
		if w.entriesLeft--; w.entriesLeft < 0 {
			return Damaged("its folders list more files than it can hold")
		}
		var hidden error
		if seen[e.Name] {
			hidden = Damaged("another file in the folder has the same name")
		}
		seen[e.Name] = true
		child := p.Child(e.Name)
		err := w.visit(child, e, hidden)
		if err == nil && hidden == nil && e.Folder {
			err = w.folder(child, e)
		}
		if err := unlessSkip(err); err != nil {
			return err
		}
	}
	return nil
}

func unlessSkip(err error) error {
	if err == fs.SkipDir {
		return nil
	}
	return err
}
