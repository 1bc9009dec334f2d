package systest

import (
	"bytes"
	"testing"
	"time"

	"floppyd/internal/sim/mac"
)

// mountsLate restarts the Macintosh while the host is away, and mounts its first disk.
func (d *desk) mountsLate(away time.Duration, content []byte) {
	d.t.Helper()
	d.hostAway(away)
	got := make([]byte, 4*blockSize) // the first three are alike in every volume
	if check(d.t, d.FindHardDisks()[0].Mount(got)); !bytes.Equal(got, blocksOf(content, 0, 4)) {
		d.t.Fatal("the boot blocks read wrong")
	}
}

// hostAway restarts the host, which leaves the line silent for a while first.
func (d *desk) hostAway(away time.Duration) {
	d.hostDue = d.port.Now() + away
	d.restartHost(d.files...)
}

func macintoshWaitsForALateHost(t *testing.T, l link) {
	d := newDesk(t, l)
	d.runOneDisk(func(disk mac.HardDisk, content []byte) {
		d.reads(disk, 0, blocksOf(content, 0, 1))
		d.mountsLate(115*time.Second, content)

		// The board is switched on with the Macintosh. The desktop build has no flash to remember its disks in.
		if l.name != firmwareLink.name {
			d.hostAway(time.Minute)
			restartBoard(d)
			d.mountsLate(time.Minute, content)
		}

		// What the Macintosh has not yet mounted is not withheld.
		otherPath, otherContent := d.volume(2)
		d.files = []string{otherPath}
		d.mountsLate(time.Minute, otherContent)
	})
}

func macintoshGoesOnWithoutAnAbsentHost(t *testing.T, l link) {
	d := newDesk(t, l)
	path, content := d.volume(1)
	otherPath, _ := d.volume(2)
	d.files = []string{path, otherPath}
	d.run(func([]mac.HardDisk) {
		d.hostAway(170 * time.Second)
		began := d.port.Now()
		for _, disk := range d.FindHardDisks() {
			d.fails("a mount", disk.Mount(make([]byte, blockSize)), mac.ErrRefused)
		}
		if took := d.port.Now() - began; took < 2*time.Minute || took > 127*time.Second {
			d.t.Fatalf("the Macintosh waited %v for two disks", took)
		}
		d.mountsLate(time.Minute, content)
	})
}

func mountNeedsALiveHost(t *testing.T, l link) {
	d := newDesk(t, l)
	d.runOneDisk(func(disk mac.HardDisk, content []byte) {
		d.reads(disk, 0, blocksOf(content, 0, 1))
		otherPath, otherContent := d.volume(2)
		d.files = []string{otherPath}
		d.mountsLate(100*time.Millisecond, otherContent)
	})
}
