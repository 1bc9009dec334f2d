package filesystems

import (
	"errors"
	"io"
	"strings"
	"testing"

	"floppyd/diskimage"
	"floppyd/internal/tests/volumetest"
	"floppyd/internal/volume"
	"floppyd/internal/volume/dos33"
)

// eachFormatted calls test with an empty floppy of every file system.
func eachFormatted(t *testing.T, test func(*testing.T, volume.FileSystem, *diskimage.Disk)) {
	formats := map[string]diskimage.Format{
		"hfs": diskimage.GCR800K, "mfs": diskimage.GCR400K, "prodos": diskimage.Apple140K, "dos33": diskimage.Apple140K,
	}
	for _, name := range Names() {
		t.Run(name, func(t *testing.T) {
			system, err := Named(strings.ToUpper(name))
			if err != nil {
				t.Fatal(err)
			}
			disk := diskimage.Blank(formats[name])
			disk.Data = volumetest.Format(t, system, int64(len(disk.Data)))
			test(t, system, disk)
		})
	}
}

func TestOpenAndDiskimageKnowWhatFormatMade(t *testing.T) {
	eachFormatted(t, func(t *testing.T, system volume.FileSystem, disk *diskimage.Disk) {
		v, found, err := Open(volume.Memory(disk.Data))
		if err != nil || found.Name != system.Name {
			t.Fatalf("opened as %q: %v", found.Name, err)
		}
		if seen := disk.Volume(); seen.FileSystem != system.Name || !strings.EqualFold(seen.Name, v.Summary().Name) || seen.Bootable {
			t.Errorf("diskimage sees %+v", seen)
		}
	})
}

func TestSourceThatEndsEarlyIsAnError(t *testing.T) {
	eachFormatted(t, func(t *testing.T, system volume.FileSystem, disk *diskimage.Disk) {
		v := volumetest.Open(t, system, volume.Memory(disk.Data))
		if err := v.Create(nil, volume.Entry{Name: "A", DataSize: 1000}, strings.NewReader("short"), nil); err == nil {
			t.Error("the file was created")
		}
	})
}

// unreadable is a disk that has lost block 2, where all but DOS 3.3 begin.
type unreadable struct{ volume.Memory }

func (u unreadable) ReadAt(p []byte, at int64) (int, error) {
	if at == 2*volume.BlockSize {
		return 0, io.ErrNoProgress
	}
	return u.Memory.ReadAt(p, at)
}

func TestOpenFindsDOSPastAnUnreadableBlock(t *testing.T) {
	if _, system, err := Open(unreadable{volumetest.Format(t, dos33.FileSystem, 140<<10)}); system.Name != "DOS 3.3" {
		t.Errorf("opened as %q: %v", system.Name, err)
	}
}

func TestOpenRefusesOtherThings(t *testing.T) {
	for _, image := range []volume.Memory{nil, make([]byte, 1024), make([]byte, 140<<10), volumetest.Bytes(140 << 10)} {
		if _, _, err := Open(image); !errors.Is(err, volume.ErrOtherKind) {
			t.Errorf("%d bytes: %v", len(image), err)
		}
	}
	if _, _, err := Open(unreadable{make([]byte, 140<<10)}); err == nil || errors.Is(err, volume.ErrOtherKind) {
		t.Errorf("an unreadable device: %v", err)
	}
}

func TestNamedListsTheChoices(t *testing.T) {
	if _, err := Named("fat"); err == nil || !strings.Contains(err.Error(), "hfs, mfs, prodos, dos33") {
		t.Errorf("got %v", err)
	}
}
