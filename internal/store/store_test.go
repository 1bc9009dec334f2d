package store

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"floppyd/diskimage"
)

func TestWritesDoNotWaitForSyncsOrTheUndoCopy(t *testing.T) {
	withRaw(t, func(x *fixture) {
		x.setHook(func(op, _ string) error {
			if op == "sync" {
				time.Sleep(10 * time.Second)
			}
			return nil
		})
		f, want := x.open(Options{}), x.original
		for block := range 5 {
			x.offer(f, filled(block, 0xAA))
			want = rawWith(want, filled(block, 0xAA))
			x.wantFile(x.path, want)
			if f.Saved() != uint64(block+1) || f.Status().Unsaved != 0 {
				x.Errorf("Saved = %d after %d writes", f.Saved(), block+1)
			}
			f.Rest()
			pass(150 * time.Millisecond)
		}
		x.must(f.Close())
	})
}

func TestSlowSyncHoldsBackABitstreamWriteOnlyBriefly(t *testing.T) {
	next := decode(t, "", encode(t, randomDisk(diskimage.GCR400K, 2), diskimage.MOOF)).Disk
	withImage(t, "Disk.moof", encode(t, randomDisk(diskimage.GCR400K, 1), diskimage.MOOF), func(x *fixture) {
		f := x.open(Options{})
		x.setHook(func(op, _ string) error {
			if op == "sync" {
				time.Sleep(10 * time.Second)
			}
			return nil
		})
		x.offer(f, &diskimage.Change{Kind: diskimage.TrackWritten, Slot: 0, Track: *next.Tracks[0]})
		pass(60 * time.Millisecond)
		if got := decode(x.T, "", x.read(x.path)); got.ReadOnly != "" || !bytes.Equal(got.Disk.Data[:512], next.Data[:512]) {
			x.Errorf("the write is not in a usable file (read-only: %q)", got.ReadOnly)
		}
	})
}

func TestSteadyWritingIsSyncedOftenButNotForEverySector(t *testing.T) {
	withRaw(t, func(x *fixture) {
		f := x.open(Options{})
		var syncs atomic.Int32
		x.setHook(func(op, _ string) error {
			if op == "sync" {
				syncs.Add(1)
			}
			return nil
		})
		for block := range 100 {
			x.offer(f, filled(block, 1))
			pass(10 * time.Millisecond)
		}
		pass(time.Minute)
		if n := syncs.Load(); n < 5 || n > 11 {
			x.Errorf("%d syncs for a second of writing", n)
		}
	})
}

func TestChecksumsAreMadeRight(t *testing.T) {
	image := encode(t, randomDisk(diskimage.GCR800K, 1), diskimage.DiskCopy)
	for name, end := range map[string]func(*fixture, *File) []byte{
		"at rest":  func(x *fixture, f *File) []byte { f.Rest(); pass(0); return x.read(x.path) },
		"at close": func(x *fixture, f *File) []byte { x.must(f.Close()); return x.read(x.path) },
		"in a snapshot": func(x *fixture, f *File) []byte {
			data, err := f.Snapshot()
			x.must(err)
			return data
		},
	} {
		t.Run(name, func(t *testing.T) {
			withImage(t, "Disk.image", image, func(x *fixture) {
				f := x.open(Options{})
				x.offer(f, filled(7, 0x55))
				im := decode(x.T, "", end(x, f))
				if len(im.Warnings) > 0 || im.Disk.Data[7*512] != 0x55 {
					x.Errorf("warnings %q, block 7 starts with %#x", im.Warnings, im.Disk.Data[7*512])
				}
			})
		})
	}
}

func TestNewLayoutKeepsLinkModeOwnerAndLock(t *testing.T) {
	withRaw(t, func(x *fixture) {
		link := filepath.Join(x.TempDir(), "link.dsk")
		x.must(os.Symlink(x.path, link))
		x.must(os.Chmod(x.path, 0o640))
		if os.Getuid() == 0 {
			x.must(os.Chown(x.path, 1234, 5678))
		}
		x.overwrite(filepath.Join(x.dir, ".floppyd-saving-left-by-a-crash"), []byte("half"))
		before, _ := os.Stat(x.path)
		f, err := x.tryOpen(link, Options{})
		x.must(err)
		x.offer(f, reformat(diskimage.MFM720K))
		x.offer(f, filled(1439, 9))
		pass(time.Second)

		x.wantFile(x.path, rawWith(make([]byte, 737280), filled(1439, 9)))
		x.wantNames(x.dir, "Disk.dsk")
		after, _ := os.Stat(x.path)
		was, is := before.Sys().(*syscall.Stat_t), after.Sys().(*syscall.Stat_t)
		if after.Mode() != before.Mode() || is.Uid != was.Uid || is.Gid != was.Gid {
			x.Errorf("the file is %v %d:%d, and was %v %d:%d", after.Mode(), is.Uid, is.Gid, before.Mode(), was.Uid, was.Gid)
		}
		if _, err := os.Readlink(link); err != nil || f.Status() != (Status{Path: link}) {
			x.Errorf("link: %v, status: %+v", err, f.Status())
		}
		if _, err := x.tryOpen(x.path, Options{}); !errors.Is(err, ErrInUse) {
			x.Errorf("opening it again: %v", err)
		}
	})
}

func TestDiskThatItsContainerCannotHoldIsSavedBeside(t *testing.T) {
	withImage(t, "Game.moof", encode(t, randomDisk(diskimage.GCR400K, 1), diskimage.MOOF), func(x *fixture) {
		taken := filepath.Join(x.dir, "Game (floppyd).img")
		x.overwrite(taken, []byte("precious"))
		f := x.open(Options{})
		x.offer(f, reformat(diskimage.MFM720K))
		x.offer(f, filled(3, 3))
		x.must(f.Close())

		beside := filepath.Join(x.dir, "Game (floppyd 2).img")
		x.wantFile(x.path, x.original)
		x.wantFile(taken, []byte("precious"))
		x.wantFile(beside, rawWith(make([]byte, 737280), filled(3, 3)))
		x.wantNotice("now saved as " + beside)
		if f.Status() != (Status{Path: beside}) || len(x.history()) != 0 {
			x.Errorf("status %+v, history %v", f.Status(), x.history())
		}
		if x.open(Options{}).ID() == f.ID() {
			x.Error("the original would be given the new disk's kept writes")
		}
		if x.path = beside; x.open(Options{}).ID() != f.ID() {
			x.Error("the ID did not move with the disk")
		}
	})
}

func TestOnlyOneWriter(t *testing.T) {
	withRaw(t, func(x *fixture) {
		first := x.open(Options{})
		if _, err := x.tryOpen(x.path, Options{}); !errors.Is(err, ErrInUse) {
			x.Errorf("a second writer got %v", err)
		}
		x.open(Options{Scratch: true})
		reader := x.open(Options{ReadOnly: true})
		if err := reader.Unlock(); !errors.Is(err, ErrInUse) {
			x.Errorf("Unlock beside a writer: %v", err)
		}
		x.must(first.Close())
		x.must(reader.Unlock())
		x.offer(reader, filled(0, 1))
		x.must(reader.Close())
		x.wantFile(x.path, rawWith(x.original, filled(0, 1)))
		if reader.Status().ReadOnly != "" || len(x.history()) != 1 {
			x.Errorf("status %+v, history %v", reader.Status(), x.history())
		}
	})
}

func TestWriteProtectedFileIsLockedAndNeverWritten(t *testing.T) {
	withRaw(t, func(x *fixture) {
		x.must(os.Chmod(x.path, 0o444))
		f := x.open(Options{})
		if reason := f.Status().ReadOnly; !strings.Contains(reason, "write-protected") || f.Unlock() == nil {
			x.Errorf("locked for reason %q, or could be unlocked", reason)
		}
		// A board may still deliver a write that it kept from before.
		x.offer(f, filled(0, 1))
		x.wantFile(x.path, x.original)
		x.wantFile(f.Status().Path, rawWith(x.original, filled(0, 1)))
	})
}

func TestScratchLeavesNoTrace(t *testing.T) {
	withRaw(t, func(x *fixture) {
		x.must(os.Chmod(x.path, 0o444))
		f := x.open(Options{Scratch: true})
		x.offer(f, filled(0, 1))
		x.offer(f, reformat(diskimage.GCR400K))
		if f.Status() != (Status{Path: x.path}) || f.Saved() != 2 {
			x.Errorf("status %+v, saved %d", f.Status(), f.Saved())
		}
		x.must(f.Close())
		x.wantFile(x.path, x.original)
		x.wantNames(x.dir, "Disk.dsk")
		x.wantNames(filepath.Dir(x.state))
	})
}

func TestOpenExplainsWhatIsNotAnImage(t *testing.T) {
	withImage(t, "short.dsk", []byte("too short"), func(x *fixture) {
		pipe := filepath.Join(x.dir, "pipe")
		x.must(syscall.Mkfifo(pipe, 0o600))
		for path, want := range map[string]string{
			x.path: "floppy", x.dir: "is a folder", pipe: "not an ordinary file", x.path + "x": "no such file",
		} {
			if _, err := x.tryOpen(path, Options{}); err == nil || !strings.HasPrefix(err.Error(), path) || !strings.Contains(err.Error(), want) {
				x.Errorf("%s: got %v, want %q", path, err, want)
			}
		}
		if _, err := x.tryOpen(x.path+"x", Options{}); !errors.Is(err, fs.ErrNotExist) {
			x.Errorf("%v is not ErrNotExist", err)
		}
	})
}

func TestImpossibleChangeIsReportedAndSkipped(t *testing.T) {
	withRaw(t, func(x *fixture) {
		f := x.open(Options{})
		x.offer(f, filled(1600, 1))
		x.offer(f, filled(1599, 1))
		x.wantNotice("a write was not saved")
		x.wantFile(x.path, rawWith(x.original, filled(1599, 1)))
	})
}

func TestPassedFile(t *testing.T) {
	withRaw(t, func(x *fixture) {
		const name = "/where/the/service/cannot/look/Disk.dsk"
		descriptor := func(flags int) *os.File {
			file, err := os.OpenFile(x.path, flags, 0)
			x.must(err)
			return file
		}
		for _, flags := range []int{os.O_RDONLY, os.O_RDWR | os.O_APPEND} {
			if f, err := x.tryOpen(name, Options{File: descriptor(flags)}); err != nil || f.Status().ReadOnly == "" {
				x.Fatalf("flags %#x: not inserted locked (%v)", flags, err)
			}
		}

		f, err := x.tryOpen(name, Options{File: descriptor(os.O_RDWR)})
		x.must(err)
		if _, err := x.tryOpen(x.path, Options{}); !errors.Is(err, ErrInUse) {
			x.Errorf("opening it by name as well: %v", err)
		}
		x.offer(f, filled(0, 1))
		x.offer(f, reformat(diskimage.MFM720K))
		x.must(f.Close())
		x.wantFile(x.path, rawWith(x.original, filled(0, 1)))
		x.wantFile(filepath.Join(x.state, "rescued", "Disk (floppyd).dsk"), make([]byte, 737280))

		_, err = Undo(name, UndoOptions{StateDir: x.state, File: descriptor(os.O_RDWR)})
		x.must(err)
		x.wantFile(x.path, x.original)
	})
}

func TestIDSurvivesOurWritesAndNobodyElses(t *testing.T) {
	withRaw(t, func(x *fixture) {
		// A reader sees what a restart after a crash at this moment would.
		current := func() uint64 { return x.open(Options{ReadOnly: true}).ID() }
		f := x.open(Options{})
		for _, c := range []*diskimage.Change{filled(0, 1), reformat(diskimage.GCR400K), filled(1, 1)} {
			if x.offer(f, c); current() != f.ID() {
				x.Errorf("a change of kind %d changed the ID", c.Kind)
			}
		}
		x.must(f.Close())
		if current() != f.ID() {
			x.Error("closing changed the ID")
		}
		if x.open(Options{Scratch: true}).ID() == f.ID() {
			x.Error("a scratch disk has the real one's ID")
		}
		if x.overwrite(x.path, make([]byte, 409600)); current() == f.ID() {
			x.Error("another disk in the same file has the same ID")
		}
	})
}
