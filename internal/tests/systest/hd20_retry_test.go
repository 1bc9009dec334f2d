package systest

import (
	"os"
	"slices"
	"syscall"
	"testing"
	"time"

	"floppyd/frontend"
	"floppyd/internal/sim"
	"floppyd/internal/sim/mac"
	"floppyd/internal/sim/wire"
)

// A fault strikes a request's first try at one block, and is over by the next try.
type fault struct {
	name   string
	blocks int // of the request
	at     int
	strike func(d *desk) mac.Mishap
}

func noise(mishap mac.Mishap) func(*desk) mac.Mishap {
	return func(*desk) mac.Mishap { return mishap }
}

func failFile(d *desk) mac.Mishap {
	d.failing = func(frontend.BlockRequest) error { return syscall.EIO }
	return mac.NoMishap
}

func cutLine(d *desk) mac.Mishap {
	d.bench.SetFaults(sim.Faults{Drop: 1})
	return mac.NoMishap
}

func glitchEnable(d *desk) mac.Mishap {
	d.port.Set(wire.NotEnable, wire.NotEnable)
	d.port.Sleep(20 * time.Microsecond)
	d.port.Set(wire.NotEnable, 0)
	d.port.Sleep(20 * time.Microsecond)
	return mac.NoMishap
}

func restartBoard(d *desk) mac.Mishap {
	d.bench.PowerBoard(false)
	d.bench.PowerBoard(true)
	return mac.NoMishap
}

// mend ends whatever a fault began.
func (d *desk) mend() {
	d.failing = nil
	d.bench.SetFaults(sim.Faults{})
}

// suffers makes a request that must fail, on a disk that is mended before the given try.
func (d *desk) suffers(f fault, disk mac.HardDisk, mendedBy int, request func(mac.HardDisk) error) {
	d.t.Helper()
	retried := false
	disk.Meddle = func(try, block int) mac.Mishap {
		if try == 0 && block == f.at {
			return f.strike(d)
		}
		if try >= mendedBy {
			retried = true
			d.mend()
		}
		return mac.NoMishap
	}
	if err := d.journal.request(d.port, f.name, func() error { return request(disk) }); err == nil || err == mac.ErrOverrun || !retried {
		d.t.Fatalf("%s: the request ended with %v; retried: %v", f.name, err, retried)
	}
}

// survives checks that a write and a read fail without harm, and that the next requests work.
func (d *desk) survives(f fault, disk mac.HardDisk, mendedBy int, content []byte) {
	d.t.Helper()
	const first = 40
	data := d.newBlocks(f.blocks)
	d.suffers(f, disk, mendedBy, func(disk mac.HardDisk) error { return disk.Write(first, data) })
	d.reads(disk, 3, blocksOf(content, 3, 1)) // by when the host has all that was sent

	// The block that was struck may have been stored, in its own place.
	got, err := os.ReadFile(d.files[0])
	check(d.t, err)
	stored := f.at
	if slices.Equal(blocksOf(got, first+f.at, 1), blocksOf(data, f.at, 1)) {
		stored++
	}
	copy(content[first*blockSize:], blocksOf(data, 0, stored))
	d.fileHolds(d.files[0], content)

	d.suffers(f, disk, mendedBy, func(disk mac.HardDisk) error { return disk.Read(first, data) })
	d.writes(disk.Write, first, 2, d.files[0], content)
}

// runOneDisk gives the script a single hard disk.
func (d *desk) runOneDisk(script func(disk mac.HardDisk, content []byte)) {
	path, content := d.volume(1)
	d.files = []string{path}
	d.run(func(disks []mac.HardDisk) { script(disks[0], content) })
}

func (d *desk) runFault(f fault, mendedBy int) {
	d.runOneDisk(func(disk mac.HardDisk, content []byte) { d.survives(f, disk, mendedBy, content) })
}

func hardDiskFailsRetries(each each) {
	for _, f := range []fault{
		{"the file fails", 3, 0, failFile},
		{"the count wraps", 255, 0, failFile},
		{"a command is damaged", 3, 0, noise(mac.DamagedCommand)},
		{"a reply is damaged", 3, 1, noise(mac.DamagedReply)},
		{"the last reply is damaged", 2, 1, noise(mac.DamagedReply)},
		{"the line is cut", 3, 0, cutLine},
		{"ENBL rises", 3, 1, glitchEnable},
	} {
		each(f.name, func(t *testing.T, l link) { newDesk(t, l).runFault(f, 1) })
	}
}

func hardDiskFailsRetriesOnARestartedBoard(t *testing.T, l link) {
	newDesk(t, l).runFault(fault{"the board restarts", 3, 1, restartBoard}, 1)
}

// The computer selects the disk afresh for its reset, just as for a new request.
func hardDiskFailsTheTryAfterTheReset(t *testing.T, l link) {
	newDesk(t, l).runFault(fault{"the file fails", 3, 0, failFile}, 3)
}

func hardDiskFailsRetriesWithTheNextHost(t *testing.T, l link) {
	d := newDesk(t, l)
	d.runOneDisk(func(disk mac.HardDisk, content []byte) {
		path := d.files[0]
		otherPath, otherContent := d.volume(2)
		d.reads(disk, 3, blocksOf(content, 3, 1))
		d.restartHost(otherPath)
		disk.Meddle = func(try, _ int) mac.Mishap {
			if try == 1 {
				d.restartHost(path)
			}
			return mac.NoMishap
		}
		d.fails("a write that began on a withheld disk", disk.Write(9, make([]byte, blockSize)), mac.ErrRefused)
		d.fileHolds(path, content)
		d.fileHolds(otherPath, otherContent)
		d.reads(disk, 9, blocksOf(content, 9, 1))
	})
}
