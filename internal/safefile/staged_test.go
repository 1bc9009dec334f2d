package safefile

import (
	"errors"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"time"
)

// failingRename has no links, and does something else before it fails.
type failingRename struct {
	OS
	first func(root *os.Root, from, to string)
}

func (failingRename) Link(*os.Root, string, string) error { return syscall.EPERM }

func (f failingRename) Rename(root *os.Root, from, to string) error {
	f.first(root, from, to)
	return syscall.EACCES
}

func folderWithOld(t *testing.T) (dir, path string) {
	dir = t.TempDir()
	path = filepath.Join(dir, "a")
	if err := os.WriteFile(path, []byte("old"), 0o644); err != nil {
		t.Fatal(err)
	}
	return dir, path
}

func wantFiles(t *testing.T, dir string, want map[string]string) {
	t.Helper()
	got := map[string]string{}
	for _, name := range namesIn(dir) {
		data, _ := os.ReadFile(filepath.Join(dir, name))
		if strings.HasPrefix(name, stagedPrefix) {
			name = "hidden"
		}
		got[name] += string(data)
	}
	if !maps.Equal(got, want) {
		t.Errorf("the folder holds %q, want %q", got, want)
	}
}

func TestAFailedRenameIsJudgedByWhatIsThere(t *testing.T) {
	dir, path := folderWithOld(t)
	refused := failingRename{first: func(*os.Root, string, string) {}}
	if err := WriteFile(refused, path, []byte("new"), 0o644); !errors.Is(err, fs.ErrPermission) {
		t.Errorf("when nothing happened: %v", err)
	}
	wantFiles(t, dir, map[string]string{"a": "old"})

	worked := failingRename{first: func(root *os.Root, from, to string) { root.Rename(from, to) }}
	if err := WriteFile(worked, path, []byte("new"), 0o644); err != nil {
		t.Errorf("when only the reply was lost: %v", err)
	}
	wantFiles(t, dir, map[string]string{"a": "new"})
}

func TestTheOnlyCopyIsNeverClearedAway(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir, path := folderWithOld(t)
		deletes := failingRename{first: func(root *os.Root, _, to string) { root.Remove(to) }}
		err := WriteFile(deletes, path, []byte("new"), 0o644)
		displaced, ok := errors.AsType[*DisplacedError](err)
		if !ok || !displaced.Hidden || errors.Is(err, fs.ErrPermission) {
			t.Fatal(err)
		}
		abandoned, live := filepath.Join(dir, stagedPrefix+"-1"), filepath.Join(dir, stagedPrefix+".2")
		long := time.Unix(1, 0)
		err = errors.Join(os.WriteFile(abandoned, []byte("half"), 0o644), os.WriteFile(live, []byte("live,"), 0o644),
			os.Chtimes(abandoned, long, long), os.Chtimes(displaced.Path, long, long), WriteFile(OS{}, filepath.Join(dir, "b"), []byte("b"), 0o644))
		if err != nil || os.Remove(live) != nil {
			t.Fatal("the live file is gone, or: ", err)
		}
		wantFiles(t, dir, map[string]string{"hidden": "new", "b": "b"})
	})
}

func TestCreateWithoutLinksReplacesNothingAndLeavesNoClaim(t *testing.T) {
	dir, path := folderWithOld(t)
	staged, err := Stage(failingRename{first: func(*os.Root, string, string) {}}, path, 0o644, func(*os.File) error { return nil })
	if err != nil {
		t.Fatal(err)
	}
	if err := staged.Create(); !errors.Is(err, fs.ErrExist) {
		t.Errorf("with the name taken: %v", err)
	}
	if _, err := staged.CreateBeside(); !errors.Is(err, fs.ErrPermission) {
		t.Errorf("with the rename refused: %v", err)
	}
	staged.Close()
	wantFiles(t, dir, map[string]string{"a": "old"})
}
