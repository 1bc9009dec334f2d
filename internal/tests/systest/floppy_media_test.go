package systest

import (
	"errors"
	"fmt"
	"testing"
	"time"

	"floppyd/diskimage"
	"floppyd/internal/sim/mac"
)

func lockedDisk(each each) {
	for format, container := range map[diskimage.Format]diskimage.Container{
		diskimage.GCR400K: diskimage.MOOF, diskimage.GCR800K: diskimage.DiskCopy, diskimage.MFM1440K: diskimage.Raw,
	} {
		each(fmt.Sprintf("%v/%v", container, format), func(t *testing.T, l link) {
			run(t, setup{link: l, format: format, container: container, locked: true}, func(s *session) {
				if err, again := s.write(3, 2), s.Initialize(format); !errors.Is(err, mac.ErrLocked) || again != mac.ErrLocked {
					t.Errorf("writing gave %v, and initializing %v", err, again)
				}
				s.must(s.read(0, 10))
			}).expectUnchanged()
		})
	}
}

func ejectByTheMacintosh(t *testing.T, l link) {
	run(t, setup{link: l, format: diskimage.GCR800K}, func(s *session) {
		s.must(s.write(10, 4))
		first := s.medium
		if s.reinsert(); !first.EjectedByComputer() {
			t.Error("the drive does not know who ejected the disk")
		}
		s.must(s.read(10, 4))
	})
}

func ejectBehindTheMacintoshsBack(each each) {
	for _, format := range []diskimage.Format{diskimage.GCR800K, diskimage.MFM1440K} {
		each(format.String(), func(t *testing.T, l link) {
			run(t, setup{link: l, format: format}, func(s *session) {
				s.during(700*time.Millisecond, s.drive.Eject)
				if err := s.write(0, 200); err == nil || s.Stats().SectorsWritten == 0 {
					t.Errorf("the write was not cut short\n%s", s.report())
				}
				if err := s.read(0, 1); !errors.Is(err, mac.ErrNoDisk) {
					t.Errorf("reading an empty drive gave %v", err)
				}
				if status := s.drive.Status(); int(status.SectorsWritten) != s.Stats().SectorsWritten {
					t.Errorf("a sector was lost\n%s", s.report())
				}
				s.reinsert()
			})
		})
	}
}
