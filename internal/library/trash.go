package library

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"

	"floppyd/internal/safefile"
)

// Each file system in the library has a trash at its top, so that deleting is only
// a rename. It has a folder for each deleted image:
//
//	.floppyd-trash/v1/ID/name    the image's name, from that top
//	.floppyd-trash/v1/ID/files/  the image and its companions
const (
	trashFolder = ".floppyd-trash/v1"
	nameFile    = "name"
	filesFolder = "files"
	idTime      = "20060102T150405Z" // an ID is this, a dash and some random letters
)

// Trashed is a deleted image.
type Trashed struct {
	ID      string
	Name    string // that it had
	Size    int64
	Deleted time.Time

	folder string
}

func (t Trashed) file() string { return path.Join(t.folder, filesFolder, path.Base(t.Name)) }

// Delete moves an image and its companions to the trash.
func (l *Library) Delete(ctx context.Context, name string, guard Guard) (t Trashed, err error) {
	err = l.change(ctx, name, func(root *os.Root, image Entry, file string) error {
		now, top := time.Now().UTC().Truncate(time.Second), fileSystemTop(root, image.Name)
		t = Trashed{ID: now.Format(idTime) + "-" + rand.Text()[:8], Name: image.Name, Size: image.Size, Deleted: now}
		t.folder = path.Join(top, trashFolder, t.ID)
		return guard(file, func() (string, error) { return filepath.Join(l.dir, t.file()), t.take(root, top) })
	})
	return t, err
}

func (t Trashed) take(root *os.Root, top string) error {
	err := root.MkdirAll(t.folder, 0o777)
	if err == nil {
		name := strings.TrimPrefix(t.Name, top+"/")
		err = safefile.WriteFile(safefile.System, filepath.Join(root.Name(), t.folder, nameFile), []byte(name), 0o666)
	}
	if err != nil {
		err = fmt.Errorf("cannot put %q in the library's trash: %w", t.Name, safefile.Cause(err))
	} else {
		err = moveWithCompanions(root, t.Name, t.file())
	}
	if err != nil {
		t.clearAway(root)
	}
	return err
}

// clearAway removes the image's folder if no file is left in it.
func (t Trashed) clearAway(root *os.Root) {
	files := path.Join(t.folder, filesFolder)
	children, _ := readFolder(root, files)
	for _, child := range children {
		if child.IsDir() {
			root.Remove(path.Join(files, child.Name()))
		}
	}
	if err := root.Remove(files); err == nil || errors.Is(err, fs.ErrNotExist) {
		root.RemoveAll(t.folder)
	}
}

// Trash lists the deleted images, the latest first.
func (l *Library) Trash(ctx context.Context) (all []Trashed, err error) {
	err = l.withTrash(ctx, func(_ *os.Root, found []Trashed) error {
		all = found
		return nil
	})
	return all, err
}

func (l *Library) withTrash(ctx context.Context, do func(*os.Root, []Trashed) error) error {
	l.moving.Lock()
	defer l.moving.Unlock()
	if err := l.refresh(ctx, everything); err != nil {
		return err
	}
	root, err := openRoot(l.dir)
	if err != nil {
		return err
	}
	defer root.Close()
	var all []Trashed
	for _, top := range append([]string{everything}, *l.mountPoints.Load()...) {
		folders, err := readFolder(root, path.Join(top, trashFolder))
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf("cannot list the library's trash in %q: %w", top, cause(err))
		}
		for _, folder := range folders {
			if t, ok := readTrashed(root, top, folder.Name()); ok {
				all = append(all, t)
			}
		}
	}
	slices.SortFunc(all, func(a, b Trashed) int { return strings.Compare(b.ID, a.ID) })
	return do(root, all)
}

// readTrashed fails for the folder of a deletion that a power cut interrupted.
func readTrashed(root *os.Root, top, id string) (Trashed, bool) {
	t := Trashed{ID: id, folder: path.Join(top, trashFolder, id)}
	name, err := root.ReadFile(path.Join(t.folder, nameFile))
	if t.Name = path.Join(top, string(name)); err != nil || !filepath.IsLocal(t.Name) || skipped(t.Name) {
		return t, false
	}
	info, err := root.Lstat(t.file())
	if err != nil || !info.Mode().IsRegular() {
		return t, false
	}
	when, _, _ := strings.Cut(id, "-")
	t.Deleted, _ = time.Parse(idTime, when)
	t.Size = info.Size()
	return t, true
}

func withID(all []Trashed, id string) (Trashed, error) {
	i := slices.IndexFunc(all, func(t Trashed) bool { return t.ID == id })
	if i < 0 {
		return Trashed{}, fmt.Errorf("%q is %w's trash", id, ErrNotFound)
	}
	return all[i], nil
}

// Restore takes an image out of the trash, under a new name or, if that is "", its old one.
func (l *Library) Restore(ctx context.Context, id, name string, guard Guard) (Entry, error) {
	if name = norm.NFC.String(name); name != "" {
		if err := checkName(name); err != nil {
			return Entry{}, err
		}
	}
	err := l.withTrash(ctx, func(root *os.Root, all []Trashed) error {
		t, err := withID(all, id)
		if err != nil {
			return err
		}
		defer t.clearAway(root)
		name = cmp.Or(name, t.Name)
		file := filepath.Join(l.dir, t.file())
		if err := checkReadsTheSame(file, name); err != nil {
			return err
		}
		return guard(file, func() (string, error) { return filepath.Join(l.dir, name), moveWithCompanions(root, t.file(), name) })
	})
	if err != nil {
		return Entry{}, err
	}
	return l.arrived(name)
}

// EmptyTrash removes for good the image with an ID or, if that is "", all of them.
// It returns how many it has removed.
func (l *Library) EmptyTrash(ctx context.Context, id string, guard Guard) (removed int, err error) {
	err = l.withTrash(ctx, func(root *os.Root, all []Trashed) (failures error) {
		if id != "" {
			t, err := withID(all, id)
			if err != nil {
				return err
			}
			all = []Trashed{t}
		}
		for _, t := range all {
			err := guard(filepath.Join(l.dir, t.file()), func() (string, error) {
				if err := root.RemoveAll(t.folder); err != nil {
					return "", fmt.Errorf("cannot remove %q from the library's trash: %w", t.Name, cause(err))
				}
				removed++
				return "", nil
			})
			failures = cmp.Or(failures, err)
		}
		return failures
	})
	return removed, err
}
