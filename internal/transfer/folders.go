package transfer

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"time"

	"golang.org/x/text/unicode/norm"

	"floppyd/internal/mount"
	"floppyd/internal/volume"
)

// MakeFolder returns the folder that a typed path names, making it and those above it if need
// be. A new name with a slash in it needs a colon somewhere in the path.
func MakeFolder(v *mount.Volume, typed string, now time.Time) (folder volume.Path, r Report, err error) {
	if item, err := Find(v, typed); err == nil && item.Folder {
		return item.Path, r, nil
	} else if err == nil {
		return nil, r, blame(item.Path, volume.ErrNotFolder)
	}
	if !v.System.Folders {
		return nil, r, fmt.Errorf("%s: %w", typed, volume.Cannot("%s has no folders", v.System.Name))
	}
	for _, wanted := range parse(v, norm.NFC.String(typed)) {
		e, err := v.Stat(folder.Child(wanted))
		if err != nil {
			name := v.System.Names.Fit(wanted, "")
			if e, err = v.Stat(folder.Child(name)); errors.Is(err, fs.ErrNotExist) {
				e = volume.Entry{Name: name, Folder: true, Created: now, Modified: now}
				err = v.Mkdir(folder, e)
				r.Folders++
			}
			if name != wanted {
				r.note("%q is named %q on the disk", wanted, name)
			}
		}
		if folder = folder.Child(cmp.Or(e.Name, wanted)); err == nil && !e.Folder {
			err = volume.ErrNotFolder
		}
		if err != nil {
			return nil, r, blame(folder, err)
		}
	}
	return folder, r, nil
}

// RemoveOptions says what Remove may take.
type RemoveOptions struct {
	Contents bool // all that is in a folder
	Locked   bool // files that are locked
}

// Remove deletes files and folders. After an error the volume's changes must be thrown away.
func Remove(v *mount.Volume, items []Item, o RemoveOptions) (r Report, err error) {
	var doomed []Item
	for _, top := range items {
		if len(top.Path) == 0 {
			return r, errors.New("the disk itself cannot be removed; name files or folders on it")
		}
		if doomed = append(doomed, top); top.Folder && o.Contents {
			var damage error
			err := List(v, top, true, func(item Item) error {
				doomed = append(doomed, item)
				return nil
			}, func(err error) { damage = err })
			if err := cmp.Or(err, damage); err != nil {
				return r, err
			}
		}
	}
	slices.SortStableFunc(doomed, func(a, b Item) int { return len(b.Path) - len(a.Path) })
	gone := map[string]bool{}
	for _, item := range doomed {
		if gone[pathKey(item.Path)] {
			continue
		}
		if item.Locked && !o.Locked {
			return r, fmt.Errorf("%s is locked; add --force to remove it", item.Path)
		}
		if err := v.Remove(item.Path); errors.Is(err, volume.ErrNotEmpty) {
			return r, fmt.Errorf("%s: %w; add -r to remove all that is in it", item.Path, err)
		} else if err != nil {
			return r, blame(item.Path, err)
		}
		gone[pathKey(item.Path)] = true
		r.count(item.Folder)
	}
	return r, nil
}
