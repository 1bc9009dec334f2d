package systest

import (
	"testing"
	"time"

	"floppyd/diskimage"
	"floppyd/frontend"
	"floppyd/internal/sim"
	"floppyd/internal/sim/mac"
	"floppyd/internal/sim/wire"
)

// untilIdlePoll is long enough for a Macintosh to stop the motor and look at the drive.
const untilIdlePoll = 3 * time.Second

// bootLate switches a Macintosh on with the drive empty, inserts a disk at the
// question mark, and runs a script once that is mounted.
func bootLate(t *testing.T, l link, model mac.Model, script func(*mac.Mac, *frontend.Drive)) {
	bench, drive := sim.New(sim.Config{Board: l.board(t), Line: l.line}), frontend.New(frontend.Config{Mode: l.mode})
	defer bench.Close()
	check(t, bench.Run(drive.Run, func(c *wire.Computer) {
		c.Sleep(50 * time.Millisecond)
		m := mac.New(c, mac.Config{Model: model})
		if err := m.SearchForDisk(time.Millisecond); err != mac.ErrNoDisk {
			t.Fatalf("the empty drive gave %v", err)
		}
		check(t, drive.Insert(frontend.NewMedium(diskimage.Blank(diskimage.GCR800K), frontend.MediumConfig{ID: 1})))
		check(t, m.SearchForDisk(time.Second))
		check(t, m.Mount())
		script(m, drive)
		l.journal.note("%d recalibrations; the disk is present: %v", m.Stats().Recalibrations, m.DiskPresent())
	}))
}

// The original board shows that the Macintosh does mind what this scenario and the next look for.
func plusThatFindsTheDriveEmptySeeksQuickly(t *testing.T, l link) {
	const seekOf400KDrive = 79 * 12 * time.Millisecond
	original := l.name == streamLink.name
	bootLate(t, l, mac.Plus, func(m *mac.Mac, _ *frontend.Drive) {
		start := m.Now()
		err := l.journal.request(m, "read", func() error { return m.Read(m.Format().Blocks()-1, make([]byte, blockSize), nil) })
		if took := m.Now() - start; err != nil || (took > seekOf400KDrive) != original {
			t.Errorf("reading the last block took %v: %v", took, err)
		}
	})
}

func seKeepsADiskInsertedAtTheQuestionMark(t *testing.T, l link) {
	original := l.name == streamLink.name
	bootLate(t, l, mac.SEFDHD, func(m *mac.Mac, _ *frontend.Drive) {
		if m.Idle(untilIdlePoll); m.DiskPresent() == original {
			t.Errorf("the disk is present: %v", m.DiskPresent())
		}
	})
}

func TestOriginalBoardServesAPlusThatFoundItEmpty(t *testing.T) {
	run(t, setup{link: streamLink, format: diskimage.GCR800K, mac: mac.Config{Model: mac.Plus}}, func(s *session) {
		s.must(s.Eject())
		s.Mac = mac.New(s.port, s.setup.mac) // a restart
		s.reinsert()
		s.must(mixed(s, s.Format().Blocks()))
		s.expectRecalibrations(1)
	})
}

// Otherwise it would take the new disk for the volume that it has mounted.
func seEjectsADiskSwappedBehindItsBack(t *testing.T, l link) {
	bootLate(t, l, mac.SEFDHD, func(m *mac.Mac, drive *frontend.Drive) {
		drive.Eject()
		m.Idle(50 * time.Millisecond)
		check(t, drive.Insert(frontend.NewMedium(diskimage.Blank(diskimage.GCR800K), frontend.MediumConfig{ID: 2})))
		if m.Idle(untilIdlePoll); m.DiskPresent() {
			t.Error("the Macintosh has kept the disk")
		}
	})
}
