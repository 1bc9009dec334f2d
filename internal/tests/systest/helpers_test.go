package systest

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"floppyd/diskimage"
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// steadyIDs renumbers the store's random IDs in the order of their appearance, since
// the escapes in an ID change the times of the frames that carry it.
type steadyIDs []uint64

func (s *steadyIDs) of(id uint64) uint64 {
	if id != 0 && !slices.Contains(*s, id) {
		*s = append(*s, id)
	}
	return uint64(slices.Index(*s, id) + 1)
}

func parallel(t *testing.T, name string, test func(*testing.T)) {
	t.Run(name, func(t *testing.T) {
		t.Parallel()
		test(t)
	})
}

func randomBytes(seed uint64, n int) []byte {
	data := make([]byte, n)
	rand.NewChaCha8([32]byte{byte(seed), byte(seed >> 8)}).Read(data)
	return data
}

func randomDisk(format diskimage.Format, seed uint64) *diskimage.Disk {
	disk := diskimage.Blank(format)
	random := randomBytes(seed, len(disk.Data)+len(disk.Tags))
	copy(disk.Tags, random[copy(disk.Data, random):])
	return disk
}

// trackless returns a bitstream that was never formatted.
func trackless(format diskimage.Format, cellTime time.Duration) *diskimage.Disk {
	disk := diskimage.Blank(format)
	disk.Tracks, disk.CellTime = make([]*diskimage.Track, diskimage.Slots), cellTime
	return disk
}
