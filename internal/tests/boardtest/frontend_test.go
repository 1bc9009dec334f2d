package boardtest

import (
	"bytes"
	"testing"
	"time"

	"floppyd/diskimage"
	"floppyd/frontend"
	"floppyd/gcr"
	"floppyd/internal/sim"
	"floppyd/internal/sim/mac"
	"floppyd/internal/sim/wire"
	"floppyd/internal/tests/firmware"
	"floppyd/internal/tests/testtool"
)

func randomDisk(format diskimage.Format) *diskimage.Disk {
	disk := diskimage.Blank(format)
	disk.Data = randomBytes(0, len(disk.Data))
	return disk
}

// bitstreamDisk returns an 800K disk that must be played in Raw GCR.
func bitstreamDisk() *diskimage.Disk {
	disk := randomDisk(diskimage.GCR800K)
	disk.Tracks, disk.CellTime = make([]*diskimage.Track, diskimage.Slots), gcrCell
	for slot := range disk.Tracks {
		cylinder, side := slot/2, slot%2
		payloads := make([]gcr.Payload, gcr.Sectors(cylinder))
		for sector := range payloads {
			copy(payloads[sector][gcr.TagSize:], disk.Data[disk.Format.Block(cylinder, side, sector)*diskimage.BlockSize:])
		}
		bits, cells := gcr.EncodeTrack(cylinder, side, gcr.Format800K, payloads)
		disk.Tracks[slot] = &diskimage.Track{Bits: bits, Cells: cells}
	}
	return disk
}

// TestLongFrontendWithUF2 puts the built firmware between the real frontend and a
// Macintosh, in each format of the line, with the Macintosh's clock fast and slow.
func TestLongFrontendWithUF2(t *testing.T) {
	testtool.SkipUnlessLong(t)
	t.Parallel()
	for _, c := range []struct {
		name string
		disk *diskimage.Disk
	}{
		{"Auto GCR", randomDisk(diskimage.GCR800K)},
		{"Raw GCR", bitstreamDisk()},
		{"Auto MFM", randomDisk(diskimage.MFM1440K)},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			drive := frontend.New(frontend.Config{Mode: frontend.ModeStream})
			check(t, drive.Insert(frontend.NewMedium(c.disk, frontend.MediumConfig{})))
			bench := sim.New(sim.Config{Board: firmware.Emulated(t), Line: sim.UART})
			t.Cleanup(func() { check(t, bench.Close()) })
			check(t, bench.Run(drive.Run, func(port *wire.Computer) {
				port.Sleep(20 * ms) // so that the first look finds a drive
				m := mac.New(port, mac.Config{})
				check(t, m.WaitForDisk(2*time.Second))
				check(t, m.Mount())
				for i, clockError := range []float64{0.02, -0.02} {
					m.SetClockError(clockError)
					writeAndRead(t, m, c.disk, 2*i)
				}
				if stats := m.Stats(); stats.Recalibrations > 0 {
					t.Errorf("%d recalibrations, after %v", stats.Recalibrations, stats.Errors)
				}
			}))
			if status := drive.Status(); status.SectorsWritten != 6 || status.RejectedWrites > 0 {
				t.Errorf("the frontend counted %+v, want six sectors written and none rejected", status.Counters)
			}
		})
	}
}

// writeAndRead writes a block to each side of a cylinder and to the next cylinder,
// and reads them back with the untouched blocks next to them.
func writeAndRead(t *testing.T, m *mac.Mac, disk *diskimage.Disk, cylinder int) {
	const size = diskimage.BlockSize
	blocks := []int{disk.Format.Block(cylinder, 0, 1), disk.Format.Block(cylinder, 1, 3), disk.Format.Block(cylinder+1, 0, 5)}
	for _, block := range blocks {
		written := randomBytes(uint64(block), size)
		check(t, m.Write(block, written, nil))
		m.FlushCache()
		got := make([]byte, 2*size)
		check(t, m.Read(block, got, nil))
		if !bytes.Equal(got[:size], written) {
			t.Errorf("block %d reads differently from how it was written", block)
		}
		if !bytes.Equal(got[size:], disk.Data[(block+1)*size:][:size]) {
			t.Errorf("block %d reads differently from the image", block+1)
		}
	}
}
