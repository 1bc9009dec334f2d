package store

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"floppyd/diskimage"
	"floppyd/internal/safefile"
)

// meddlers change a file as other programs do, and return what it then holds.
var meddlers = map[string]func(x *fixture) []byte{
	"overwritten": func(x *fixture) []byte {
		theirs := bytes.Repeat([]byte{0xEE}, len(x.original))
		x.overwrite(x.path, theirs)
		return theirs
	},
	"truncated": func(x *fixture) []byte {
		x.must(os.Truncate(x.path, 0))
		return []byte{}
	},
	"replaced": func(x *fixture) []byte {
		x.overwrite(x.path+".new", []byte("theirs"))
		x.must(os.Rename(x.path+".new", x.path))
		return []byte("theirs")
	},
	"deleted": func(x *fixture) []byte {
		x.must(os.Remove(x.path))
		return nil
	},
	"edited with its time kept": func(x *fixture) []byte {
		before, err := os.Stat(x.path)
		x.must(err)
		theirs := rawWith(x.read(x.path), filled(2, 0xEE))
		x.overwrite(x.path, theirs)
		x.must(os.Chtimes(x.path, time.Time{}, before.ModTime()))
		return theirs
	},
}

func (x *fixture) wantTheirs(theirs []byte) {
	x.Helper()
	if theirs != nil {
		x.wantFile(x.path, theirs)
	} else if _, err := os.Stat(x.path); err == nil {
		x.Error("the deleted file is back")
	}
}

func TestAnotherProgramAndTheComputerBothKeepTheirVersion(t *testing.T) {
	early, late := filled(1, 1), filled(2, 2)
	for name, meddle := range meddlers {
		for when, writes := range map[string][2][]*diskimage.Change{
			"before": {{early}, nil}, "after": {nil, {late}}, "around": {{early}, {late, filled(3, 3)}},
		} {
			t.Run(name+"/writes "+when, func(t *testing.T) {
				withRaw(t, func(x *fixture) {
					f := x.open(Options{})
					for _, c := range writes[0] {
						x.offer(f, c)
					}
					theirs := meddle(x)
					for _, c := range writes[1] {
						x.offer(f, c)
					}
					x.must(f.Close())
					beside := filepath.Join(x.dir, "Disk (floppyd).dsk")
					x.wantTheirs(theirs)
					x.wantFile(beside, rawWith(rawWith(x.original, writes[0]...), writes[1]...))
					x.wantNotice("now saved as " + beside)
					if f.Status() != (Status{Path: beside, Changed: true}) {
						x.Errorf("status %+v", f.Status())
					}
				})
			})
		}
		t.Run(name+"/no writes", func(t *testing.T) {
			withRaw(t, func(x *fixture) {
				f := x.open(Options{})
				theirs := meddle(x)
				x.must(f.Close())
				x.wantTheirs(theirs)
				x.wantNotice("stays as it was")
				_, err := Undo(x.path, UndoOptions{StateDir: x.state})
				x.must(err)
				x.wantFile(x.path, x.original)
				x.wantNames(x.dir, "Disk.dsk")
			})
		})
	}
}

func TestChangeIsNoticedWhileIdleButATouchIsNot(t *testing.T) {
	for _, o := range []Options{{}, {ReadOnly: true}, {Scratch: true}} {
		withRaw(t, func(x *fixture) {
			f := x.open(o)
			x.overwrite(x.path, x.original)
			if pass(time.Second); f.Status().Changed {
				x.Errorf("%+v: the same bytes count as a change", o)
			}
			meddlers["overwritten"](x)
			if pass(time.Second); !f.Status().Changed {
				x.Errorf("%+v: the change was missed", o)
			}
		})
	}
}

func TestChangeDuringANewLayoutIsNotOverwritten(t *testing.T) {
	withRaw(t, func(x *fixture) {
		f := x.open(Options{})
		var theirs []byte
		x.setHook(func(op, _ string) error {
			if op == "sync" && theirs == nil {
				theirs = meddlers["replaced"](x)
			}
			return nil
		})
		x.offer(f, reformat(diskimage.MFM720K))
		x.wantFile(x.path, theirs)
		x.wantFile(f.Status().Path, make([]byte, 737280))
	})
}

func failing(op, under string, err error) func(string, string) error {
	return func(o, path string) error {
		if o == op && strings.HasPrefix(path, under) {
			return err
		}
		return nil
	}
}

func TestFullDiskIsRetriedUntilThereIsRoom(t *testing.T) {
	for name, first := range map[string]*diskimage.Change{"in place": filled(0, 1), "new layout": reformat(diskimage.MFM720K)} {
		t.Run(name, func(t *testing.T) {
			withRaw(t, func(x *fixture) {
				f := x.open(Options{})
				x.setHook(failing("write", x.dir, syscall.ENOSPC))
				x.offer(f, first)
				x.offer(f, filled(5, 5))
				pass(time.Minute)
				if status := f.Status(); !errors.Is(status.Err, syscall.ENOSPC) || status.Unsaved != 2 || f.Saved() != 0 {
					x.Errorf("status %+v", status)
				}
				x.wantNotice("no space left on device")

				x.setHook(nil)
				pass(time.Second)
				want := rawWith(x.original, filled(0, 1))
				if first.Kind == diskimage.Reformatted {
					want = make([]byte, 737280)
				}
				x.wantFile(x.path, rawWith(want, filled(5, 5)))
				x.wantNames(x.dir, "Disk.dsk")
				x.wantNotice("is saved again")
				if f.Status() != (Status{Path: x.path}) {
					x.Errorf("status %+v", f.Status())
				}
			})
		})
	}
}

// Linux reports a failed sync once, and may then forget the data.
func TestFailedSyncIsFollowedByWritingAgain(t *testing.T) {
	withRaw(t, func(x *fixture) {
		f := x.open(Options{})
		var failed atomic.Bool
		x.setHook(func(op, _ string) error {
			if op != "sync" || failed.Swap(true) {
				return nil
			}
			before, _ := os.Stat(x.path)
			os.WriteFile(x.path, x.original, 0)
			os.Chtimes(x.path, time.Time{}, before.ModTime())
			return syscall.EIO
		})
		x.offer(f, filled(0, 1))
		if pass(200 * time.Millisecond); !errors.Is(f.Status().Err, syscall.EIO) {
			x.Errorf("status %+v", f.Status())
		}
		pass(time.Second)
		x.wantFile(x.path, rawWith(x.original, filled(0, 1)))
		if f.Status() != (Status{Path: x.path}) {
			x.Errorf("status %+v", f.Status())
		}
	})
}

func TestCloseRescuesWhatItCannotSave(t *testing.T) {
	withImage(t, "Disk.image", encode(t, randomDisk(diskimage.GCR800K, 1), diskimage.DiskCopy), func(x *fixture) {
		f := x.open(Options{})
		x.setHook(failing("write", "/", syscall.EIO))
		x.offer(f, filled(0, 1))
		if err := f.Close(); !errors.Is(err, ErrUnsaved) {
			x.Fatalf("Close with nowhere to save: %v", err)
		}
		x.setHook(failing("write", x.dir, syscall.EIO))
		x.must(f.Close())

		rescued := filepath.Join(x.state, "rescued", "Disk (floppyd).image")
		x.wantNotice("the whole disk is saved as " + rescued)
		if im := decode(x.T, "", x.read(rescued)); im.Disk.Data[511] != 1 || len(im.Warnings) > 0 || f.Status() != (Status{Path: rescued}) {
			x.Errorf("the write is missing, or: warnings %q, status %+v", im.Warnings, f.Status())
		}
	})
}

func TestForceCloseFallsBackOnATemporaryFolder(t *testing.T) {
	for _, variable := range []string{"RUNTIME_DIRECTORY", "TMPDIR"} {
		t.Run(variable, func(t *testing.T) { forceCloseInto(t, variable) })
	}
}

func forceCloseInto(t *testing.T, variable string) {
	temp := safefile.Resolve(t.TempDir())
	withRaw(t, func(x *fixture) {
		x.Setenv(variable, temp)
		f := x.open(Options{})
		x.setHook(func(_, path string) error {
			if filepath.Dir(path) != temp && path != temp {
				return syscall.EROFS
			}
			return nil
		})
		x.offer(f, filled(0, 1))
		x.must(f.ForceClose())
		x.wantFile(filepath.Join(temp, "Disk (floppyd).dsk"), rawWith(x.original, filled(0, 1)))
	})
}

func TestNewLayoutInAFolderThatCannotBeWritten(t *testing.T) {
	withRaw(t, func(x *fixture) {
		f := x.open(Options{})
		x.setHook(failing("rename", x.dir, syscall.EACCES))
		x.offer(f, reformat(diskimage.MFM720K))
		x.wantFile(x.path, x.original)
		x.wantNames(x.dir, "Disk.dsk")
		x.wantFile(filepath.Join(x.state, "rescued", "Disk (floppyd).dsk"), make([]byte, 737280))
	})
}

func TestUnusableStateFolderCostsOnlyUndo(t *testing.T) {
	withRaw(t, func(x *fixture) {
		x.overwrite(x.state, []byte("a file is in the way"))
		x.session(1)
		x.wantNotice("cannot be undone")
		x.wantFile(x.path, rawWith(x.original, filled(0, 1)))
	})
}

// A board keeps each write until it is counted, so a kill meanwhile loses none.
func TestWritesBehindANewLayoutAreNotCountedAsSaved(t *testing.T) {
	withRaw(t, func(x *fixture) {
		f, slow := x.open(Options{}), make(chan struct{})
		x.setHook(func(op, _ string) error {
			if op == "rename" {
				<-slow
			}
			return nil
		})
		x.offer(f, reformat(diskimage.MFM720K))
		x.offer(f, filled(0, 1))
		if n := f.Saved(); n != 0 {
			x.Errorf("Saved = %d before the new file has its name", n)
		}
		close(slow)
		pass(0)
		if n := f.Saved(); n != 2 {
			x.Errorf("Saved = %d afterwards, want 2", n)
		}
	})
}
