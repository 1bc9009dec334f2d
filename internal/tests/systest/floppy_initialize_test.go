package systest

import (
	"fmt"
	"path/filepath"
	"testing"
	"time"

	"floppyd/diskimage"
	"floppyd/frontend"
	"floppyd/internal/sim/mac"
)

// initializeAndUse checks that the new disk works at once, and again from its file.
func initializeAndUse(s *session, format diskimage.Format) {
	s.t.Helper()
	s.must(s.initialize(format))
	s.must(s.write(0, 30))
	s.must(s.write(format.Blocks()-5, 5))
	s.must(s.read(0, 60))
	s.expectRecalibrations(0)
	s.reinsert()
	s.must(s.read(20, 20))
}

func initializeEveryFormat(each each) {
	const (
		k400, k800, k720, k1440  = diskimage.GCR400K, diskimage.GCR800K, diskimage.MFM720K, diskimage.MFM1440K
		raw, diskCopy, woz, moof = diskimage.Raw, diskimage.DiskCopy, diskimage.WOZ, diskimage.MOOF
	)
	for _, test := range []struct {
		container diskimage.Container
		from, to  diskimage.Format
		beside    bool // the container cannot hold the result
	}{
		{raw, k400, k400, false}, {raw, k800, k800, false}, {raw, k720, k720, false}, {raw, k1440, k1440, false},
		{raw, k800, k400, false}, {raw, k400, k800, false}, {raw, k800, k720, false}, {raw, k720, k800, false},
		{diskCopy, k800, k720, false}, {diskCopy, k720, k400, false},
		{woz, k800, k800, false}, {woz, k400, k800, false}, {woz, k800, k720, true},
		{moof, k800, k400, false}, {moof, k400, k800, false}, {moof, k1440, k1440, false}, {moof, k800, k720, true},
	} {
		each(fmt.Sprintf("%v/%v to %v", test.container, test.from, test.to), func(t *testing.T, l link) {
			s := run(t, setup{link: l, format: test.from, container: test.container}, func(s *session) {
				initializeAndUse(s, test.to)
			})
			if (s.savedTo != s.path) != test.beside || filepath.Dir(s.savedTo) != filepath.Dir(s.path) {
				t.Errorf("the disk of %s was saved to %s", s.path, s.savedTo)
			}
			if test.beside {
				s.expectUnchanged()
			}
		})
	}
}

func initializeVariations(each each) {
	for name, c := range map[string]setup{
		"400K drive":     {format: diskimage.GCR400K, drive: frontend.Drive400K, mac: mac.Config{Model: mac.Plus}},
		"800K drive":     {format: diskimage.GCR800K, drive: frontend.Drive800K, mac: mac.Config{Model: mac.Plus}},
		"authentic":      {format: diskimage.GCR400K, timing: frontend.TimingAuthentic},
		"fast processor": {format: diskimage.GCR800K, mac: mac.Config{CPU: 2}},
		"slow crystal":   {format: diskimage.MFM720K, mac: mac.Config{ClockError: -0.02}},
	} {
		each(name, func(t *testing.T, l link) {
			c := c
			c.link = l
			run(t, c, func(s *session) { initializeAndUse(s, c.format) })
		})
	}
}

// A bitstream of a disk that was never formatted has no tracks to begin with.
func initializeBlankBitstream(t *testing.T, l link) {
	disk := trackless(diskimage.GCR800K, 2*time.Microsecond)
	run(t, setup{link: l, disk: disk, container: diskimage.MOOF, unmounted: true}, func(s *session) {
		if s.Mount() == nil {
			t.Error("a blank disk was mounted")
		}
		s.ResetStats()
		initializeAndUse(s, disk.Format)
	})
}
