package medium

import (
	"testing"
	"time"

	"floppyd/backendproto"
	"floppyd/diskimage"
)

// Firmware that ignores the time of a turn plays the whole disk at CellTicks.
func TestBitstreamGetsAReadableCellTimeOnAnyFirmware(t *testing.T) {
	for cells, want := range map[int]byte{0: 31, 40_000: 35, 50_300: 32, 51_400: 31, 56_000: 30} {
		disk := diskimage.Blank(diskimage.Apple140K)
		disk.Tracks, disk.CellTime = make([]*diskimage.Track, diskimage.Slots), 3500*time.Nanosecond
		if cells > 0 {
			for track, n := range []int{90_000, cells, 2000} {
				disk.Tracks[4*track] = &diskimage.Track{Bits: make([]byte, (n+7)/8), Cells: n}
			}
		}
		if got := New(disk, nil).Layout525(backendproto.Insert{}).CellTicks; got != want {
			t.Errorf("tracks of %d cells get %d ticks, want %d", cells, got, want)
		}
	}
}
