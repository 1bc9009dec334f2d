package store

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"floppyd/diskimage"
	"floppyd/internal/safefile"
	"floppyd/internal/tests/smbtest"
)

func withShare(t *testing.T, test func(*fixture, *smbtest.Share)) {
	withRaw(t, func(x *fixture) {
		share := smbtest.Mount(x.T, x.fsys)
		x.fsys = share
		test(x, share)
	})
}

// openElsewhere has another program open the image.
func (x *fixture) openElsewhere() *os.File {
	f, err := os.Open(x.path)
	x.must(err)
	x.Cleanup(func() { f.Close() })
	return f
}

func TestOnSMBInitializeAndUndoKeepTheImage(t *testing.T) {
	withShare(t, func(x *fixture, _ *smbtest.Share) {
		f := x.open(Options{})
		x.offer(f, reformat(diskimage.MFM720K))
		x.offer(f, filled(1, 1))
		initialized := rawWith(make([]byte, 737280), filled(1, 1))
		x.wantFile(x.path, initialized)
		if _, err := x.tryOpen(x.path, Options{}); !errors.Is(err, ErrInUse) {
			x.Errorf("a second writer of the new file: %v", err)
		}
		x.must(f.Close())
		for _, want := range [][]byte{x.original, initialized} {
			x.must(x.undo(1))
			x.wantFile(x.path, want)
		}
		x.must(os.Remove(x.path))
		x.must(x.undo(1))
		x.wantFile(x.path, x.original)
		x.wantNames(x.dir, "Disk.dsk")
	})
}

func TestOnSMBABriefReaderOnlyDelaysAReplacement(t *testing.T) {
	withShare(t, func(x *fixture, _ *smbtest.Share) {
		x.session(1)
		reader := x.openElsewhere()
		time.AfterFunc(time.Second, func() { reader.Close() })
		x.must(x.undo(1))
		x.wantFile(x.path, x.original)
		x.wantNames(x.dir, "Disk.dsk")
	})
}

func TestOnSMBALastingReaderCostsOnlyTheName(t *testing.T) {
	const beside = "Disk (floppyd).dsk"
	withShare(t, func(x *fixture, _ *smbtest.Share) {
		x.session(1)
		x.openElsewhere()
		if _, ok := errors.AsType[*safefile.DisplacedError](x.undo(1)); !ok {
			x.Error("undo did not say where the image is")
		}
		x.wantFile(filepath.Join(x.dir, beside), x.original)
		if h := x.history(); len(h) != 2 || !h[0].holds(rawWith(x.original, filled(0, 1))) || !h[1].holds(x.original) {
			x.Errorf("the history is %v, want both versions", h)
		}
	})
	withShare(t, func(x *fixture, _ *smbtest.Share) {
		f, reader := x.open(Options{}), x.openElsewhere()
		x.offer(f, reformat(diskimage.MFM720K))
		x.offer(f, filled(1, 1))
		x.must(f.Close())
		x.wantNames(x.dir, beside)
		x.wantFile(f.Status().Path, rawWith(make([]byte, 737280), filled(1, 1)))
		x.wantNotice("now saved as")
		reader.Close()
		x.must(x.undo(1))
		x.wantFile(x.path, x.original)
	})
}

func TestOnSMBAnotherProcessesLockIsNamed(t *testing.T) {
	withShare(t, func(x *fixture, share *smbtest.Share) {
		x.must(share.Flock(x.openElsewhere(), syscall.LOCK_EX))
		if _, err := x.tryOpen(x.path, Options{}); !errors.Is(err, ErrInUse) || !errors.Is(x.undo(1), ErrInUse) {
			x.Errorf("inserting: %v; undoing: %v", err, x.undo(1))
		}
	})
}

func (x *fixture) idOf(path string) uint64 {
	x.Helper()
	f, err := x.tryOpen(path, Options{ReadOnly: true})
	x.must(err)
	x.must(f.Close())
	return f.ID()
}

func TestOnSMBTheIDOutlivesALateTime(t *testing.T) {
	withShare(t, func(x *fixture, share *smbtest.Share) {
		f := x.open(Options{})
		for _, c := range []*diskimage.Change{filled(0, 1), reformat(diskimage.GCR400K), filled(1, 1)} {
			x.offer(f, c)
			pass(promise)
			// A reader sees what a restart after a crash would.
			if share.MoveTimes(); x.idOf(x.path) != f.ID() {
				x.Errorf("a change of kind %d changed the ID", c.Kind)
			}
		}
		x.must(f.Close())
		if x.overwrite(x.path, rawWith(make([]byte, 409600), filled(2, 1))); x.idOf(x.path) == f.ID() {
			x.Error("a disk with the same blocks in another order has the same ID")
		}
	})
}

// recordFirstLine writes what the first release keeps of an ID, and nothing else.
func (x *fixture) recordFirstLine(key string, id uint64) {
	info, err := os.Stat(x.path)
	x.must(err)
	x.must(os.MkdirAll(filepath.Join(x.state, "ids"), privateFolder))
	record, err := os.OpenFile(filepath.Join(x.state, "ids", key), os.O_WRONLY|os.O_CREATE, 0o600)
	x.must(err)
	_, err = fmt.Fprintf(record, "floppyd-id 1 %016x %-33s\n", id, fmt.Sprintf("%x-%x", info.Size(), info.ModTime().UnixNano()))
	x.must(errors.Join(err, record.Close()))
}

func firstReleaseKey(path string) string {
	sum := sha256.Sum256([]byte(path + "\x00"))
	return hex.EncodeToString(sum[:12])
}

func TestTheFirstReleasesIDIsKept(t *testing.T) {
	withRaw(t, func(x *fixture) {
		if x.recordFirstLine(firstReleaseKey(x.path), 7); x.idOf(x.path) != 7 {
			x.Error("the ID changed with the upgrade")
		}
		// That release runs again, and then another program brings the old content back.
		x.overwrite(x.path, rawWith(x.original, filled(0, 1)))
		x.recordFirstLine(firstReleaseKey(x.path), 7)
		if x.overwrite(x.path, x.original); x.idOf(x.path) == 7 {
			x.Error("a fingerprint from before that release's writes was believed")
		}
	})
}

func TestTwoSpellingsShareAnIDAndAHistory(t *testing.T) {
	withShare(t, func(x *fixture, _ *smbtest.Share) {
		// The first release knew the file by the spelling that was typed.
		typed, oldest := filepath.Join(x.dir, "DISK.DSK"), rawWith(x.original, filled(0, 9))
		x.recordFirstLine(firstReleaseKey(typed), 7)
		former := filepath.Join(x.state, "undo", "v1", firstReleaseKey(typed))
		x.must(os.MkdirAll(former, privateFolder))
		x.overwrite(filepath.Join(former, "00000001.version"), oldest)

		info, err := os.Stat(x.path)
		x.must(err)
		identity := Identify(typed, info, nil, x.state)
		if identity.Close(); identity.ID() != 7 || x.idOf(x.path) != 7 {
			x.Errorf("the IDs are %d and %d, want 7", identity.ID(), x.idOf(x.path))
		}
		x.session(1)
		if h, err := historyOf(x.fsys, typed, x.state).versions(); err != nil || len(h) != 2 || !h[0].holds(x.original) || !h[1].holds(oldest) {
			x.Errorf("the history is %v (%v), want the versions of both spellings", h, err)
		}
	})
}
