package systest

import (
	"testing"

	"floppyd/diskimage"
)

// The harness fails at a change that the file cannot hold.
func TestInitOfA40TrackImageIsSavedInPlace(t *testing.T) {
	t.Parallel()
	disk := diskimage.Blank(diskimage.Apple140K)
	disk.Data = randomBytes(1, 160<<10)
	im := imageOf(t, disk, diskimage.RawDOS, 1)
	runApple(t, appleSetup{link: firmwareLink}, im, func(s *appleSession) {
		check(t, s.Boot(bootTime))
		check(t, s.format(4, 254))
		s.mix(4, 8, 2)
	})
}
