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
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	bench, drive := sim.New(sim.Config{Board: l.board(t), Line: l.line}), frontend.New(frontend.Config{Mode: l.mode})
	defer bench.Close()
	check(bench.Run(drive.Run, func(c *wire.Computer) {
		c.Sleep(50 * time.Millisecond)
		m := mac.New(c, mac.Config{Model: model})
		if err := m.SearchForDisk(time.Millisecond); err != mac.ErrNoDisk {
			t.Fatalf("the empty drive gave %v", err)
		}
		check(drive.Insert(frontend.NewMedium(diskimage.Blank(diskimage.GCR800K), frontend.MediumConfig{ID: 1})))
		check(m.SearchForDisk(time.Second))
		check(m.Mount())
		script(m, drive)
	}))
}

// eachStartingBoard runs a test on our board, and on the original, which shows that
// the Macintosh does mind what the test looks for. internal/tests/boardtest holds the
// firmware's registers to the same rules.
func eachStartingBoard(t *testing.T, test func(t *testing.T, l link, original bool)) {
	for _, l := range links {
		parallel(t, l.name, func(t *testing.T) { test(t, l, l.name == streamLink.name) })
	}
}

func TestPlusThatFindsTheDriveEmptySeeksQuickly(t *testing.T) {
	const seekOf400KDrive = 79 * 12 * time.Millisecond
	eachStartingBoard(t, func(t *testing.T, l link, original bool) {
		bootLate(t, l, mac.Plus, func(m *mac.Mac, _ *frontend.Drive) {
			start := m.Now()
			err := m.Read(m.Format().Blocks()-1, make([]byte, blockSize), nil)
			if took := m.Now() - start; err != nil || (took > seekOf400KDrive) != original {
				t.Errorf("reading the last block took %v: %v", took, err)
			}
		})
	})
}

func TestSEKeepsADiskInsertedAtTheQuestionMark(t *testing.T) {
	eachStartingBoard(t, func(t *testing.T, l link, original bool) {
		bootLate(t, l, mac.SEFDHD, func(m *mac.Mac, _ *frontend.Drive) {
			if m.Idle(untilIdlePoll); m.DiskPresent() == original {
				t.Errorf("the disk is present: %v", m.DiskPresent())
			}
		})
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
func TestSEEjectsADiskSwappedBehindItsBack(t *testing.T) {
	bootLate(t, bufferedLink, mac.SEFDHD, func(m *mac.Mac, drive *frontend.Drive) {
		drive.Eject()
		m.Idle(50 * time.Millisecond)
		if err := drive.Insert(frontend.NewMedium(diskimage.Blank(diskimage.GCR800K), frontend.MediumConfig{ID: 2})); err != nil {
			t.Fatal(err)
		}
		if m.Idle(untilIdlePoll); m.DiskPresent() {
			t.Error("the Macintosh has kept the disk")
		}
	})
}
