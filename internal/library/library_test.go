package library

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"floppyd/internal/tests/testtool"

	"github.com/fsnotify/fsnotify"
)

// eager is a tuning under which only an event, and never a periodic scan, can
// bring a change to light.
var eager = tuning{
	settle: time.Millisecond, checkFolder: 5 * time.Millisecond,
	rescan: time.Hour, rescanUnwatched: time.Hour,
	maxNames: defaultTuning.maxNames, maxWatched: defaultTuning.maxWatched,
	watch: defaultTuning.watch, mounts: func() string { return "" },
}

// floppy returns the start of a 400K image: an MFS volume's name, and little else.
func floppy(volume string) []byte {
	data := make([]byte, 2048)
	directory := data[1024:]
	copy(directory, "\xd2\xd7")
	copy(directory[14:], "\x00\x04\x00\x0c\x01\x87\x00\x00\x04\x00")
	directory[36] = byte(copy(directory[37:], volume))
	return data
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func writeImage(t testing.TB, dir, name, volume string) {
	t.Helper()
	file := filepath.Join(dir, name)
	must(t, os.MkdirAll(filepath.Dir(file), 0o777))
	must(t, os.WriteFile(file, floppy(volume), 0o666))
	must(t, os.Truncate(file, 400<<10))
}

func folderOf(t testing.TB, names ...string) string {
	dir := t.TempDir()
	for _, name := range names {
		writeImage(t, dir, name, "Untitled")
	}
	return dir
}

func watch(t testing.TB, dir string, tuning tuning) *Library {
	l := open(dir, Options{}, tuning)
	t.Cleanup(l.Close)
	await(t, l, func() bool { return !l.Status().Scanning })
	return l
}

// await relies on Changed, and so tests it.
func await(t testing.TB, l *Library, done func() bool) {
	t.Helper()
	for deadline := time.After(testtool.Patience); ; {
		changed := l.Changed()
		if done() {
			return
		}
		select {
		case <-changed:
		case <-deadline:
			t.Fatalf("gave up with %+v, listing %q", l.Status(), listed(l, ""))
		}
	}
}

func awaitNames(t *testing.T, l *Library, want ...string) {
	t.Helper()
	await(t, l, func() bool { return slices.Equal(listed(l, ""), want) })
}

func listed(l *Library, query string) (names []string) {
	for _, entry := range l.Search(query) {
		names = append(names, entry.Name)
	}
	return names
}

func TestListsImagesAndNothingElse(t *testing.T) {
	dir := folderOf(t, "Disk 10.img", "disk 2.img", "Games/Old/no extension",
		"._Disk 10.img", ".Trashes/a.img", "__MACOSX/b.img")
	must(t, os.WriteFile(filepath.Join(dir, "README.txt"), []byte("Read me."), 0o666))
	must(t, syscall.Mkfifo(filepath.Join(dir, "pipe.img"), 0o666))
	must(t, os.Symlink("..", filepath.Join(dir, "Games/loop")))
	l := watch(t, dir, eager)

	if got, want := listed(l, ""), []string{"disk 2.img", "Disk 10.img", "Games/Old/no extension"}; !slices.Equal(got, want) {
		t.Errorf("listed %q, want %q", got, want)
	}
	if got := l.Search("")[0]; got.Volume != "Untitled" || got.Format != "400K" || got.Size != 400<<10 || got.Problem != "" {
		t.Errorf("described as %+v", got)
	}
	if status := l.Status(); status.Images != 3 || status.Problem != "" {
		t.Errorf("status %+v", status)
	}
}

func TestFollowsChanges(t *testing.T) {
	dir := folderOf(t, "a.img")
	in := func(name string) string { return filepath.Join(dir, name) }
	l := watch(t, dir, eager)

	writeImage(t, dir, "x/y/b.img", "B")
	awaitNames(t, l, "a.img", "x/y/b.img")
	must(t, os.Rename(in("x"), in("z")))
	awaitNames(t, l, "a.img", "z/y/b.img")
	writeImage(t, dir, "z/y/c.img", "C")
	awaitNames(t, l, "a.img", "z/y/b.img", "z/y/c.img")
	writeImage(t, dir, "a.img", "Renamed in the Finder")
	await(t, l, func() bool { return len(l.Search("finder")) == 1 })
	must(t, os.Remove(in("a.img")))
	awaitNames(t, l, "z/y/b.img", "z/y/c.img")
	must(t, os.RemoveAll(in("z")))
	awaitNames(t, l)
}

func TestFolderAppearsLateAndIsReplaced(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "media", "disks")
	var warnings atomic.Int32
	l := open(dir, Options{Warn: func(error) { warnings.Add(1) }}, eager)
	defer l.Close()
	await(t, l, func() bool { return strings.Contains(l.Status().Problem, "does not exist") })
	must(t, l.refresh(t.Context(), everything))
	if n := warnings.Load(); n != 1 {
		t.Errorf("warned %d times", n)
	}

	writeImage(t, dir, "late.img", "Late")
	awaitNames(t, l, "late.img")
	if problem := l.Status().Problem; problem != "" {
		t.Errorf("still says %q", problem)
	}

	// Moving the parent sends the watched folder no event, like a mount over it.
	must(t, os.Rename(filepath.Dir(dir), filepath.Dir(dir)+".old"))
	writeImage(t, dir, "new.img", "New")
	awaitNames(t, l, "new.img")
	writeImage(t, dir, "newer.img", "Newer")
	awaitNames(t, l, "new.img", "newer.img")
	must(t, os.RemoveAll(dir))
	awaitNames(t, l)
}

func TestPollsPastTheWatchLimit(t *testing.T) {
	dir := folderOf(t, "a.img")
	limited := eager
	limited.rescanUnwatched = time.Millisecond
	limited.watch = func(*fsnotify.Watcher, string) error { return syscall.ENOSPC }
	l := watch(t, dir, limited)
	if problem := l.Status().Problem; !strings.Contains(problem, watchAdvice) {
		t.Errorf("the problem is %q", problem)
	}
	writeImage(t, dir, "b.img", "B")
	awaitNames(t, l, "a.img", "b.img")
}

func TestRescansAfterOverflow(t *testing.T) {
	dir := folderOf(t, "a.img")
	var watcher atomic.Pointer[fsnotify.Watcher]
	deaf := eager
	deaf.watch = func(w *fsnotify.Watcher, _ string) error {
		watcher.Store(w)
		return nil
	}
	l := watch(t, dir, deaf)
	writeImage(t, dir, "b.img", "B")
	watcher.Load().Errors <- fsnotify.ErrEventOverflow
	awaitNames(t, l, "a.img", "b.img")
}

func TestWritesToAnImageAreNoNews(t *testing.T) {
	dir := folderOf(t, "a.img")
	l := watch(t, dir, eager)
	before := l.Status()
	must(t, os.Chtimes(filepath.Join(dir, "a.img"), time.Time{}, time.Unix(1e9, 0)))
	must(t, l.refresh(t.Context(), "a.img"))
	must(t, l.refresh(t.Context(), "a.img"))
	if after := l.Status(); after != before {
		t.Errorf("went from %+v to %+v", before, after)
	}
}

func largeFolder(t testing.TB, images int) string {
	dir := t.TempDir()
	for i := range images {
		writeImage(t, dir, fmt.Sprintf("Shelf %d/Disk %d.img", i/100, i), fmt.Sprint("Volume ", i))
	}
	return dir
}

func TestFindsDuringALongScan(t *testing.T) {
	const images = 150
	l := open(largeFolder(t, images), Options{}, eager)
	defer l.Close()
	if name, err := l.Find(t.Context(), "disk 123"); name != "Shelf 1/Disk 123.img" {
		t.Errorf("found %q, %v", name, err)
	}
	await(t, l, func() bool { return l.Status().Images == images })
}
