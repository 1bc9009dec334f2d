package apple2_test

import (
	"testing"

	"floppyd/diskimage"
)

// The harness fails at a change that the file cannot hold.
func TestInitOfA40TrackImageIsSavedInPlace(t *testing.T) {
	t.Parallel()
	disk := diskimage.Blank(diskimage.Apple140K)
	disk.Data = randomBytes(160<<10, 1)
	im := imageOf(t, disk, diskimage.RawDOS, 1)
	run(t, setup{}, im, func(s *session) {
		must(t, s.Boot(bootTime))
		must(t, s.format(4, 254))
		s.mix(4, 8, 2)
	})
}
