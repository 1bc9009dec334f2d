package systest

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"testing"
	"time"

	"floppyd/diskimage"
	"floppyd/frontend"
	"floppyd/internal/harddisk"
	"floppyd/internal/sim"
	"floppyd/internal/sim/mac"
	"floppyd/internal/sim/wire"
	"floppyd/internal/tests/testtool"
)

func fourHardDisks(t *testing.T, l link) {
	d := newDesk(t, l)
	contents := make([][]byte, 4)
	d.files = make([]string, 4)
	for i := range contents {
		d.files[i], contents[i] = d.volume(uint64(i))
	}
	d.run(func(disks []mac.HardDisk) {
		if len(disks) != 4 {
			d.t.Fatalf("the Macintosh found %d hard disks", len(disks))
		}
		status, err := disks[3].Status()
		check(d.t, err)
		if status.Blocks != volumeBlocks || status.Locked || status.Where != "floppyd 4" || !slices.Contains(status.Icon, 0xFF) {
			d.t.Fatalf("the status is %+v", status)
		}
		for i, disk := range disks {
			d.reads(disk, 7, blocksOf(contents[i], 7, 1)) // which fetches block 8 too
			d.writes(disk.Write, 8, 1+i%2, d.files[i], contents[i])
			d.reads(disk, 8, blocksOf(contents[i], 8, 1))
		}
	})
}

// The floppy's motor runs throughout, and every return to it is by the strobe that also means Eject.
func fourHardDisksAndAFloppy(t *testing.T, l link) {
	d := newDesk(t, l)
	d.floppy = randomDisk(diskimage.GCR800K, 0)
	var contents [][]byte
	for i := range uint64(4) {
		path, content := d.volume(i)
		d.files, contents = append(d.files, path), append(contents, content)
	}
	d.run(func(disks []mac.HardDisk) {
		check(d.t, d.WaitForDisk(2*time.Second))
		check(d.t, d.Mount())
		for i, disk := range disks {
			d.writes(disk.Write, 20, 2, d.files[i], contents[i])
			written, got := randomBytes(uint64(i), blockSize), make([]byte, 2*blockSize)
			check(d.t, d.Write(3*i, written, nil))
			d.reads(disk, 19, blocksOf(contents[i], 19, 3))
			d.FlushCache()
			if check(d.t, d.Read(3*i, got, nil)); !bytes.Equal(got, append(written, blocksOf(d.floppy.Data, 3*i+1, 1)...)) {
				d.t.Fatalf("the floppy reads wrong after hard disk %d", i+1)
			}
		}
		if stats := d.Stats(); d.medium.EjectedByComputer() || stats.Recalibrations > 0 {
			d.t.Fatalf("the floppy was disturbed: %+v", stats)
		}
		check(d.t, d.Eject())
		if d.settle(); !d.medium.EjectedByComputer() {
			d.t.Fatal("the floppy did not come out when asked")
		}
	})
}

func hardDiskErrors(t *testing.T, l link) {
	d := newDesk(t, l)
	path, content := d.volume(1)
	lockedPath, lockedContent := d.volume(2)
	check(d.t, os.Chmod(lockedPath, 0o444))
	d.files = []string{path, lockedPath}
	d.run(func(disks []mac.HardDisk) {
		disk, locked, block := disks[0], disks[1], make([]byte, blockSize)
		exchange := func(payload []byte) error {
			_, err := disk.Exchange(payload, 1)
			return err
		}
		damaged := wire.DCDPayload([]byte{wire.DCDWrite, 1, 0, 0, 9}, wire.DCDBlockGroups)
		damaged[300]++
		d.fails("a bad checksum", exchange(damaged), mac.ErrCommandGarbled)
		d.fails("an unknown command", exchange(wire.DCDPayload([]byte{0x3F}, 1)), mac.ErrRefused)
		d.fails("a write without data", exchange(wire.DCDPayload([]byte{wire.DCDWrite, 1, 0, 0, 9}, 1)), mac.ErrRefused)
		d.fails("a later block without a first",
			exchange(wire.DCDPayload([]byte{wire.DCDWrite | wire.DCDContinued, 1, 0, 0, 9}, wire.DCDBlockGroups)), mac.ErrRefused)
		d.fails("a read over the end", disk.Read(volumeBlocks-1, make([]byte, 2*blockSize)), mac.ErrRefused)
		d.fails("a write past the end", disk.Write(volumeBlocks, block), mac.ErrRefused)
		d.fails("a write to a locked disk", locked.Write(9, block), mac.ErrRefused)
		d.fails("erasing a locked disk", locked.Erase(), mac.ErrRefused)
		if status, err := locked.Status(); err != nil || !status.Locked {
			d.t.Fatalf("the locked disk says %+v, %v", status, err)
		}

		d.failing = func(frontend.BlockRequest) error { return syscall.EIO }
		d.fails("a write that the file refuses", disk.Write(9, block), mac.ErrRefused)
		d.fails("a read that the file refuses", disk.Read(9, block), mac.ErrRefused)
		d.failing = nil
		d.reads(disk, 9, blocksOf(content, 9, 2))

		check(d.t, disk.Erase())
		d.writes(disk.WriteVerify, volumeBlocks-2, 2, path, content)
		d.fileHolds(lockedPath, lockedContent)
	})
}

func hardDisksAcrossRestartsOfTheHost(t *testing.T, l link) {
	d := newDesk(t, l)
	path, content := d.volume(1)
	otherPath, otherContent := d.volume(2)
	d.files = []string{path}
	d.run(func(disks []mac.HardDisk) {
		disk, block := disks[0], make([]byte, blockSize)
		d.writes(disk.Write, 5, 1, path, content)
		d.restartHost(path)
		d.reads(disk, 5, blocksOf(content, 5, 1))

		d.restartHost(otherPath)
		d.fails("a read of another disk", disk.Read(5, block), mac.ErrRefused)
		d.fails("a write to another disk", disk.Write(5, block), mac.ErrRefused)
		if d.fileHolds(otherPath, otherContent); !d.drive.Status().HardDisks[0].Withheld {
			d.t.Fatal("the status does not say that the disk is withheld")
		}
		d.restartHost(path)
		d.reads(disk, 6, blocksOf(content, 6, 1))

		d.restartHost(otherPath)
		d.reads(d.FindHardDisks()[0], 6, blocksOf(otherContent, 6, 1))

		if d.restartHost(); len(d.FindHardDisks()) > 0 {
			d.t.Fatal("the board still has a hard disk")
		}
	})
}

func hardDisksAcrossRestartsOfTheBoard(t *testing.T, l link) {
	d := newDesk(t, l)
	powerOn := func() {
		// The desktop build has no flash, and must be told of its disks again.
		if d.bench.PowerBoard(true); l.name == firmwareLink.name {
			d.port.Sleep(time.Second)
		}
	}
	path, content := d.volume(1)
	otherPath, otherContent := d.volume(2)
	d.files = []string{path}
	d.run(func(disks []mac.HardDisk) {
		d.writes(disks[0].Write, 5, 1, path, content)
		d.bench.PowerBoard(false)
		powerOn()
		d.reads(disks[0], 5, blocksOf(content, 5, 1))

		d.previous = d.chain[0].ID
		d.bench.PowerBoard(false)
		d.restartHost(otherPath)
		d.port.Sleep(3 * time.Second)
		powerOn()
		d.fails("a write to another disk", disks[0].Write(5, make([]byte, blockSize)), mac.ErrRefused)
		d.reads(d.FindHardDisks()[0], 5, blocksOf(otherContent, 5, 1))
	})
}

func hardDiskOnABadLine(t *testing.T, l link) {
	d := newDesk(t, l)
	path, content := d.volume(1)
	d.files = []string{path}
	d.run(func(disks []mac.HardDisk) {
		d.bench.SetFaults(sim.Faults{Stall: 200 * time.Millisecond, Corrupt: 1e-4, Drop: 1e-4})
		d.reads(disks[0], 0, content)
		random := rand.New(rand.NewPCG(1, 1))
		for range 40 {
			block, count := 3+random.IntN(40), 1+random.IntN(6)
			if random.IntN(2) == 0 {
				d.writes(disks[0].Write, block, count, path, content)
			} else {
				d.reads(disks[0], block, blocksOf(content, block, count))
			}
		}
		if d.drive.Status().LinkErrors == 0 {
			d.t.Fatal("the line had no faults")
		}
	})
}

// The simulated Macintosh has no file manager. So hfsutils adds a file to a copy of
// a new volume, and the Macintosh writes the blocks that differ.
func hfsUtilsReadsWhatTheMacintoshWrote(t *testing.T, l link) {
	testtool.Need(t, "hmount", "hfsutils")
	d := newDesk(t, l)
	const size = 20 << 20
	dir, letter := d.t.TempDir(), bytes.Repeat([]byte("Dear Macintosh, "), 2000)
	var images [2][]byte
	for _, name := range []string{"served.dsk", "model.dsk"} {
		file, err := os.Create(filepath.Join(dir, name))
		check(d.t, err)
		check(d.t, harddisk.Format(file, size, "Work", time.Unix(1e9, 0)))
		check(d.t, file.Close())
	}
	check(d.t, os.WriteFile(filepath.Join(dir, "letter"), letter, 0o644))
	testtool.Run(d.t, dir, "sh", "-ec", "hmount model.dsk; hcopy -r letter :Letter; humount")
	for i, name := range []string{"served.dsk", "model.dsk"} {
		var err error
		images[i], err = os.ReadFile(filepath.Join(dir, name))
		check(d.t, err)
	}

	d.files = []string{filepath.Join(dir, "served.dsk")}
	d.run(func(disks []mac.HardDisk) {
		for block := range size / blockSize {
			if data := blocksOf(images[1], block, 1); !bytes.Equal(data, blocksOf(images[0], block, 1)) {
				check(d.t, disks[0].Write(block, data))
			}
		}
	})
	listing := testtool.Run(d.t, dir, "sh", "-ec", "hmount served.dsk; hls -l; hcopy -r :Letter back; humount")
	if d.fileHolds(filepath.Join(dir, "back"), letter); !bytes.Contains([]byte(listing), fmt.Append(nil, len(letter))) {
		d.t.Fatalf("hls says:\n%s", listing)
	}
}
