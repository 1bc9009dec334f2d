package systest

import (
	"testing"

	"floppyd/diskimage"
	"floppyd/internal/sim/board"
	"floppyd/internal/sim/wire"
)

// The harness fails at a change that the file cannot hold.
func TestInitOfA40TrackImageIsSavedInPlace(t *testing.T) {
	t.Parallel()
	disk := diskimage.Blank(diskimage.Apple140K)
	disk.Data = randomBytes(1, 160<<10)
	im := imageOf(t, disk, diskimage.RawDOS, 1)
	disk2 := modelLink
	disk2.board = func(testing.TB) wire.Board { return new(board.DiskII) }
	runApple(t, appleSetup{link: disk2}, im, func(s *appleSession) {
		check(t, s.Boot(bootTime))
		check(t, s.format(4, 254))
		s.mix(4, 8, 2)
	})
}
