package library

import (
	"bytes"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"

	"github.com/fsnotify/fsnotify"

	"floppyd/internal/safefile"
	"floppyd/internal/tests/smbtest"
)

func TestAStickMountedInsideShowsAtOnce(t *testing.T) {
	var table atomic.Value
	table.Store("/")
	tuning, dir := eager, folderOf(t, "Stick/.mount point")
	tuning.mounts = func() string { return table.Load().(string) }
	tuning.watch = func(*fsnotify.Watcher, string) error { return nil } // a mount causes no event
	l := watch(t, dir, tuning)
	writeImage(t, dir, "Stick/a.dsk", "A")
	table.Store("/ /Stick")
	await(t, l, func() bool { return l.Status().Images == 1 })
}

func TestOnSMBAnUploadArrivesAndCanBeReadWhileInserted(t *testing.T) {
	share, dir := smbtest.Mount(t, safefile.OS{}), t.TempDir()
	tuning := eager
	tuning.watch = func(*fsnotify.Watcher, string) error { return nil }
	l := watch(t, dir, tuning)
	_, err := l.Add("a.dsk", bytes.NewReader(wholeFloppy("A")))
	must(t, err)

	inserted, err := os.Open(filepath.Join(dir, "a.dsk"))
	must(t, err)
	must(t, safefile.Lock(share, inserted))
	defer safefile.Release(share, inserted)
	if entry, err := l.Describe("a.dsk"); err != nil || entry.Volume != "A" || entry.Problem != "" {
		t.Errorf("%+v, %v", entry, err)
	}
}
