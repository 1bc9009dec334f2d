package mount

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"floppyd/diskimage"
	"floppyd/internal/safefile"
	"floppyd/internal/store"
	"floppyd/internal/tests/cuttest"
	"floppyd/internal/tests/volumetest"
	"floppyd/internal/volume"
	"floppyd/internal/volume/hfs"
)

const hardDiskSize = 1536 << 10

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// image is a file with a state folder beside it.
type image struct {
	*testing.T
	path string
	Options
}

func save(t *testing.T, name string, content []byte) image {
	if safefile.System == safefile.FS(safefile.OS{}) {
		cuttest.Use(t, cuttest.Unsynced{})
	}
	dir := t.TempDir()
	im := image{t, filepath.Join(dir, name), Options{StateDir: filepath.Join(dir, "state")}}
	must(t, os.WriteFile(im.path, content, 0o644))
	return im
}

func emptyHFS(t *testing.T, size int64) volume.Memory {
	return volumetest.Format(t, hfs.FileSystem, size)
}

func encode(t *testing.T, d *diskimage.Disk, c diskimage.Container) []byte {
	file, err := diskimage.Encode(d, c)
	must(t, err)
	return file
}

func (im image) bytes() []byte {
	data, err := os.ReadFile(im.path)
	must(im.T, err)
	return data
}

func content(name string) []byte { return volumetest.Bytes(3000 + len(name)) }

func add(v volume.Volume, name string) error {
	return volumetest.Plain(name, len(content(name))).AddTo(v, nil)
}

func (im image) put(name string) error {
	return Edit(im.path, im.Options, func(v *Volume) error { return add(v, name) })
}

func (im image) undo(steps int) error {
	_, err := store.Undo(im.path, store.UndoOptions{StateDir: im.StateDir, Steps: steps})
	return err
}

// files returns the names on a sound volume, each of whose files is as put made it.
func (im image) files() string {
	im.Helper()
	v, err := Open(im.path, im.Options)
	must(im.T, err)
	defer v.Close()
	must(im.T, v.Damage())
	entries, err := v.List(nil)
	must(im.T, err)
	var names []string
	for _, e := range entries {
		if data, err := volume.ReadFork(v, volume.Path{e.Name}, volume.Data); err != nil || !bytes.Equal(data, content(e.Name)) {
			im.Fatalf("%s is wrong: %v", e.Name, err)
		}
		names = append(names, e.Name)
	}
	must(im.T, v.Disturbed())
	slices.Sort(names)
	return strings.Join(names, " ")
}

func (im image) wantFiles(want string) {
	im.Helper()
	if got := im.files(); got != want {
		im.Fatalf("the disk has %q, want %q", got, want)
	}
}

// wantRefusal checks that an attempt fails for a reason, and changes nothing.
func (im image) wantRefusal(reason string, attempt func() error) {
	im.Helper()
	before := im.bytes()
	if err := attempt(); err == nil || !strings.Contains(err.Error(), reason) {
		im.Fatalf("got %v, want an error with %q", err, reason)
	}
	if !bytes.Equal(im.bytes(), before) {
		im.Fatal("the image has changed")
	}
}

// lock opens the image as a drive does.
func (im image) lock() *os.File {
	f, err := os.OpenFile(im.path, os.O_RDWR, 0)
	must(im.T, err)
	im.Cleanup(func() { f.Close() })
	must(im.T, safefile.System.Flock(f, syscall.LOCK_EX)) // and not Lock, which would let this process read through it
	return f
}

// eachKind runs a test on an empty floppy and an empty hard disk.
func eachKind(t *testing.T, test func(image)) {
	for name, size := range map[string]int64{"floppy": 400 << 10, "hard disk": hardDiskSize} {
		t.Run(name, func(t *testing.T) { test(save(t, "a.dsk", emptyHFS(t, size))) })
	}
}
