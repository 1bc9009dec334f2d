package library

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/fsnotify/fsnotify"
)

func TestMergingEditsEqualsSortingAfresh(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	l := newList()
	var published []*file
	for range 200 {
		for range random.IntN(20) {
			name := fmt.Sprintf("%s%s %0*d", []string{"", "a/", "A/", "a/9/", "a/10/"}[random.IntN(5)],
				[]string{"disk", "Disk"}[random.IntN(2)], random.IntN(3), random.IntN(12))
			f := unreadFile(name)
			if f.kind = kind(random.IntN(3)); random.IntN(3) == 0 {
				f = nil
			}
			l.put(name, f)
		}
		published = l.merge(published)
		images := 0
		for _, f := range published {
			if now := l.files[f.Name]; now == nil || now.kind != f.kind {
				t.Fatalf("%q is out of date", f.Name)
			} else if f.kind == image {
				images++
			}
		}
		if len(published) != len(l.files) || images != l.counts[image] || !slices.IsSortedFunc(published, byFolderAndName) {
			t.Fatalf("published %d of %d files and %d of %d images, or out of order", len(published), len(l.files), images, l.counts[image])
		}
	}
}

// age makes every folder look as if it had been left alone for years.
func age(t testing.TB, dir string) {
	must(t, filepath.WalkDir(dir, func(name string, entry os.DirEntry, err error) error {
		if err != nil || !entry.IsDir() {
			return err
		}
		return os.Chtimes(name, time.Time{}, time.Unix(1e9, 0))
	}))
}

func TestFindSeesChangesWithoutEventsOrAWalk(t *testing.T) {
	dir := folderOf(t, "Games/Chess.img", "Old/Paint.img", "New/Paint.img")
	age(t, dir)
	deaf, walks := eager, 0
	deaf.watch = func(_ *fsnotify.Watcher, folder string) error {
		if folder == dir {
			walks++
		}
		return nil
	}
	l := watch(t, dir, deaf)
	writeImage(t, dir, "Games/Board/Go.img", "Go")
	must(t, os.Remove(filepath.Join(dir, "Old/Paint.img")))
	for typed, want := range map[string]string{"go": "Games/Board/Go.img", "paint": "New/Paint.img"} {
		if name, err := l.Find(t.Context(), typed); name != want {
			t.Errorf("%q: found %q, %v", typed, name, err)
		}
	}
	if walks != 1 {
		t.Errorf("walked the whole tree %d times", walks)
	}
	must(t, os.Rename(filepath.Join(dir, "Games"), filepath.Join(dir, "Fun")))
	if name, err := l.Find(t.Context(), "chess"); name != "Fun/Chess.img" {
		t.Errorf("found %q, %v", name, err)
	}
}

func TestGivesWatchesBackAndListsEverything(t *testing.T) {
	dir := folderOf(t, "a/1.img", "b/2.img", "c/3.img")
	for name, limit := range map[string]func(*tuning){
		"by its own count": func(limited *tuning) { limited.maxWatched = 3 },
		"when refused": func(limited *tuning) {
			limited.watch = func(w *fsnotify.Watcher, folder string) error {
				if len(w.WatchList()) == 2 {
					return syscall.EMFILE
				}
				return w.Add(folder)
			}
		},
	} {
		limited := eager
		limit(&limited)
		var watcher *fsnotify.Watcher
		add := limited.watch
		limited.watch = func(w *fsnotify.Watcher, folder string) error { watcher = w; return add(w, folder) }
		status := watch(t, dir, limited).Status()
		if kept := watcher.WatchList(); status.Images != 3 || !strings.Contains(status.Problem, watchAdvice) || len(kept) > 0 {
			t.Errorf("%s: %+v, still watching %q", name, status, kept)
		}
	}
}

func TestNoGapHidesAnother(t *testing.T) {
	limited := eager
	limited.maxNames, limited.maxWatched = 3, 0
	status := watch(t, folderOf(t, "1.img", "2.img", "3.img"), limited).Status()
	if status.Images != 2 || !strings.Contains(status.Problem, "over 3 files") || !strings.Contains(status.Problem, watchAdvice) {
		t.Errorf("%+v", status)
	}
	g := gaps{tooMany: true}
	g.note("Private", syscall.EACCES)
	g.note("Worn.img", syscall.EIO)
	g.note("Gone.img", syscall.ENOENT)
	if got := g.describe(3, 0); !strings.Contains(got, `(permission denied): "Private", "Worn.img"; `) {
		t.Error(got)
	}
}

// usage returns the processor time that the process has taken, and its peak of memory in MB.
func usage(b *testing.B) (time.Duration, float64) {
	var u syscall.Rusage
	must(b, syscall.Getrusage(syscall.RUSAGE_SELF, &u))
	if runtime.GOOS == "darwin" {
		u.Maxrss >>= 10
	}
	return time.Duration(u.Utime.Nano() + u.Stime.Nano()), float64(u.Maxrss) / 1024
}

// BenchmarkLibrary is meant for -benchtime 1x. It has 13 folders for each 100 images.
func BenchmarkLibrary(b *testing.B) {
	for _, images := range []int{5_000, 50_000} {
		b.Run(fmt.Sprint(images), func(b *testing.B) {
			dir := b.TempDir()
			for i := range images {
				writeImage(b, dir, fmt.Sprintf("Publisher %d/Title %d/Program Disk %d.img", i/100, i%12, i), fmt.Sprint("Volume ", i))
			}
			age(b, dir)
			for b.Loop() {
				measureLibrary(b, dir, images)
			}
		})
	}
}

func measureLibrary(b *testing.B, dir string, images int) {
	measure := func(unit string, times int, do func()) {
		before, _ := usage(b)
		for range times {
			do()
		}
		after, _ := usage(b)
		b.ReportMetric((after-before).Seconds()*1000/float64(times), unit)
	}
	l := Open(dir, Options{})
	defer l.Close()
	measure("scan-cpu-ms", 1, func() {
		for changed := l.Changed(); l.Status().Scanning; changed = l.Changed() {
			<-changed
		}
	})
	if listed := len(l.Search("")); listed != images {
		b.Fatalf("listed %d: %s", listed, l.Status().Problem)
	}
	measure("search-cpu-ms", 10, func() { l.Search("volume 12") })
	measure("find-cpu-ms", 10, func() {
		_, err := l.Find(b.Context(), "program disk 4321")
		must(b, err)
	})
	_, peak := usage(b)
	b.ReportMetric(peak, "peak-MB")
}
