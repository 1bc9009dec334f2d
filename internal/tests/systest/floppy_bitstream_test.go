package systest

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"floppyd/diskimage"
	"floppyd/gcr"
	"floppyd/internal/sim/mac"
)

// bitstream returns a random 800K disk with its tracks.
func bitstream(t *testing.T) *diskimage.Disk {
	file, err := diskimage.Encode(randomDisk(diskimage.GCR800K, 0), diskimage.MOOF)
	check(t, err)
	image, err := diskimage.Decode("", file)
	check(t, err)
	return image.Disk
}

func cellAt(track *diskimage.Track, i int) byte {
	i %= track.Cells
	return track.Bits[i/8] >> (7 - i%8) & 1
}

// diskBytes returns what a controller reads from two turns of a track.
func diskBytes(track *diskimage.Track) (out []byte) {
	var b byte
	for i := range 2 * track.Cells {
		if b = b<<1 | cellAt(track, i); b >= 0x80 {
			out, b = append(out, b), 0
		}
	}
	return out
}

func bitstreamPlaysExactly(t *testing.T, l link) {
	disk := bitstream(t)
	run(t, setup{link: l, disk: disk, container: diskimage.MOOF}, func(s *session) {
		for _, slot := range []int{0, 1, 71, 158} {
			twoTurns := diskBytes(disk.Tracks[slot])
			turn := len(twoTurns) / 2
			got := make([]byte, 12*turn)
			s.must(s.ReadDiskBytes(slot/2, slot%2, got))
			got = got[bytes.Index(got, []byte(gcr.AddressMark)):]
			if !bytes.Contains(twoTurns, got[:turn]) || !bytes.Equal(got[turn:], got[:len(got)-turn]) {
				t.Errorf("the track in slot %d does not come round unchanged\n%s", slot, s.report())
			}
		}
	})
}

func bitstreamReadsWhole(each each) {
	for _, noCounters := range []bool{false, true} {
		each(fmt.Sprintf("no counters %v", noCounters), func(t *testing.T, l link) {
			c := setup{link: l, format: diskimage.GCR800K, container: diskimage.WOZ, noCounters: noCounters}
			run(t, c, func(s *session) {
				s.must(s.read(0, s.Format().Blocks()))
				s.expectRecalibrations(0)
			}).expectUnchanged()
		})
	}
}

// Some protections time the way from a sector on one track to a sector on another.
func bitstreamKeepsItsAngle(t *testing.T, l link) {
	disk := bitstream(t)
	// Where a sighting lies on the disk, in turns.
	angle := func(s mac.Sighting) float64 {
		track := disk.Tracks[2*s.Cylinder+s.Side]
		var sector gcr.Sector
		for scanner := gcr.ScanTrack(track.Bits, track.Cells); scanner.Next(&sector) && sector.Header != s.Header; {
		}
		return float64(sector.HeaderEnd) / float64(track.Cells)
	}
	run(t, setup{link: l, disk: disk, container: diskimage.MOOF}, func(s *session) {
		turn := time.Duration(disk.Tracks[0].Cells) * 2 * time.Microsecond
		last, err := s.NextHeader(0, 0)
		s.must(err)
		for _, slot := range []int{2, 3, 1, 0, 4, 9, 6, 7, 20, 0} {
			s.Idle(time.Duration(s.random.Int64N(int64(turn))))
			next, err := s.NextHeader(slot/2, slot%2)
			s.must(err)
			slip := math.Remainder(angle(next)-angle(last)-float64(next.At-last.At)/float64(turn), 1)
			if math.Abs(slip) > 0.02 {
				t.Errorf("from %+v to %+v the disk slipped by %.3f of a turn", last, next, slip)
			}
			last = next
		}
	})
}

func writingLeavesOtherTracksAlone(t *testing.T, l link) {
	disk := bitstream(t)
	s := run(t, setup{link: l, disk: disk, container: diskimage.MOOF}, func(s *session) { s.must(s.write(14, 3)) })
	image, err := diskimage.Decode("", s.readFile(s.path))
	s.must(err)
	for slot, track := range image.Disk.Tracks {
		if same := bytes.Equal(track.Bits, disk.Tracks[slot].Bits); same == (slot == 1) || track.Cells != disk.Tracks[slot].Cells {
			t.Errorf("slot %d: unchanged is %v, and its length is %d", slot, same, track.Cells)
		}
	}
}

// fluxMOOF records the first tracks of a disk as a drive that runs 3% slow and
// unevenly would capture them.
func fluxMOOF(disk *diskimage.Disk, tracks int) []byte {
	le, random := binary.LittleEndian, rand.New(rand.NewPCG(1, 1))
	const firstBlock, ticksPerCell = 3, 16.5
	noTracks := bytes.Repeat([]byte{0xFF}, diskimage.Slots)
	fluxMap, trks, largest := bytes.Clone(noTracks), make([]byte, 8*diskimage.Slots), 0
	for slot, track := range disk.Tracks[:tracks] {
		var timings []byte
		for cell, last := 0, 0; cell < track.Cells; cell++ {
			if cellAt(track, cell) == 1 {
				at := int(float64(cell+1)*ticksPerCell) + random.IntN(3)
				timings, last = append(timings, byte(at-last)), at
			}
		}
		blocks := (len(timings) + blockSize - 1) / blockSize
		le.PutUint16(trks[8*slot:], uint16(firstBlock+(len(trks)-8*diskimage.Slots)/blockSize))
		le.PutUint16(trks[8*slot+2:], uint16(blocks))
		le.PutUint32(trks[8*slot+4:], uint32(len(timings)))
		trks = append(append(trks, timings...), make([]byte, blocks*blockSize-len(timings))...)
		fluxMap[slot], largest = byte(slot), max(largest, blocks)
	}
	info := append([]byte{1, 2, 0, 0, 16}, make([]byte, 55)...)
	le.PutUint16(info[40:], uint16(firstBlock+(len(trks)-8*diskimage.Slots)/blockSize))
	le.PutUint16(info[42:], uint16(largest))
	file := []byte("MOOF\xFF\n\r\n\x00\x00\x00\x00")
	for i, chunk := range [][]byte{info, noTracks, trks, fluxMap} {
		file = append(le.AppendUint32(append(file, "INFOTMAPTRKSFLUX"[4*i:][:4]...), uint32(len(chunk))), chunk...)
	}
	return file
}

func fluxImage(t *testing.T, l link) {
	const cylinders = 2
	disk := bitstream(t)
	file, blocks := fluxMOOF(disk, 2*cylinders), disk.Format.Block(cylinders, 0, 0)
	clear(disk.Data[blocks*blockSize:])
	clear(disk.Tags[blocks*tagSize:])
	run(t, setup{link: l, disk: disk, file: file, container: diskimage.MOOF}, func(s *session) {
		s.must(s.read(0, blocks))
		if err := s.write(0, 1); !errors.Is(err, mac.ErrLocked) {
			t.Errorf("writing gave %v", err)
		}
		if s.read(blocks, 1) == nil {
			t.Error("a track that was never captured gave data")
		}
	}).expectUnchanged()
}
