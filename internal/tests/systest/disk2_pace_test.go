package systest

import (
	"bytes"
	"strings"
	"testing"
	"time"

	"floppyd/diskimage"
	"floppyd/gcr"
)

const (
	tick = 125 * time.Nanosecond
	turn = 200 * time.Millisecond
)

// wozOf returns a file with these whole tracks, which states a cell time.
func wozOf(t *testing.T, statedTicks time.Duration, tracks ...*diskimage.Track) *appleImage {
	disk := trackless(diskimage.Apple140K, statedTicks*tick)
	for number, track := range tracks {
		disk.Tracks[4*number] = track
	}
	im := imageOf(t, disk, diskimage.WOZ, 1)
	im.want = bytes.Clone(im.Disk.Data)
	return im
}

// indexed returns a track of ones, but for a single zero.
func indexed(cells int) *diskimage.Track {
	bits := bytes.Repeat([]byte{0xFF}, (cells+7)/8)
	bits[0] = 0xF7
	return &diskimage.Track{Bits: bits, Cells: cells}
}

// listen gives the time of each pulse, and since the one before, until heard returns false.
func (s *appleSession) listen(heard func(at, gap time.Duration) bool) {
	s.Listen()
	s.Idle(time.Millisecond)
	flux := &s.port.Flux
	last, deadline := flux.Peek(), s.Now()+3*turn
	for flux.Skip(); s.Now() < deadline; s.Idle(time.Millisecond) {
		for ; flux.Peek() <= s.Now(); flux.Skip() {
			if !heard(flux.Peek(), flux.Peek()-last) {
				return
			}
			last = flux.Peek()
		}
	}
	s.t.Error("the pulses that were waited for never came")
}

// timeTurn times an indexed track from its zero to its zero.
func (s *appleSession) timeTurn() (took, shortestCell time.Duration) {
	var first time.Duration
	shortestCell = turn
	s.listen(func(at, gap time.Duration) bool {
		shortestCell = min(shortestCell, gap)
		if gap > 50*tick && first == 0 {
			first = at
		} else if gap > 50*tick {
			took = at - first
		}
		return took == 0
	})
	return took, shortestCell
}

func trackLengthSetsTheCellTime(each each) {
	for name, c := range map[string]struct {
		statedTicks time.Duration
		cells       []int
		turns       []time.Duration
	}{
		"marked 28": {28, []int{50_300, 56_000}, []time.Duration{turn, 56_000 * 30 * tick}},
		"marked 32": {32, []int{51_400, 40_000}, []time.Duration{turn, 40_000 * 35 * tick}},
	} {
		each(name, func(t *testing.T, l link) {
			runApple(t, appleSetup{link: l}, wozOf(t, c.statedTicks, indexed(c.cells[0]), indexed(c.cells[1])), func(s *appleSession) {
				s.StartMotor()
				for track, want := range c.turns {
					s.Seek(2 * track)
					s.Idle(10 * time.Millisecond)
					if took, shortest := s.timeTurn(); (took-want).Abs() > 50*time.Microsecond || shortest < 30*tick {
						t.Errorf("%d cells turn in %v, want %v; the shortest lasts %v", c.cells[track], took, want, shortest)
					}
				}
			})
		})
	}
}

// The emulated chip is slow, so a tenth of a turn stands for the whole.
func TestChipPlaysCellsFinerThanATick(t *testing.T) {
	t.Parallel()
	const cells = 50_800 // 31.5 ticks each
	runApple(t, appleSetup{link: emulatedLink}, wozOf(t, 28, indexed(cells)), func(s *appleSession) {
		s.StartMotor()
		s.Idle(5 * time.Millisecond)
		var took time.Duration
		left := cells / 10
		s.listen(func(_, gap time.Duration) bool {
			if gap < 50*tick {
				took, left = took+gap, left-1
			}
			return left > 0
		})
		if (10*took - turn).Abs() > 50*time.Microsecond {
			t.Errorf("a turn would take %v", 10*took)
		}
	})
}

// withGaps returns a standard track with another number of syncs between its sectors.
func withGaps(number, syncs int) *diskimage.Track {
	const sync, usualSyncs = "1111111100", 20
	bits, cells := gcr.EncodeTrack525(number, 254, randomBytes(uint64(number), blocksPerTrack*diskimage.BlockSize))
	spelled := make([]byte, cells)
	for i := range spelled {
		spelled[i] = '0' + bits[i/8]>>(7-i%8)&1
	}
	changed := strings.ReplaceAll(string(spelled), strings.Repeat(sync, usualSyncs), strings.Repeat(sync, syncs))
	track := &diskimage.Track{Bits: make([]byte, (len(changed)+7)/8), Cells: len(changed)}
	for i := range track.Cells {
		track.Bits[i/8] |= changed[i] & 1 << (7 - i%8)
	}
	return track
}

// The step changes the cell time by a tenth, and the second track's gaps leave little room for error.
func writesFindTheirPlaceAtEveryCellTime(t *testing.T, l link) {
	runApple(t, appleSetup{link: l}, wozOf(t, 28, withGaps(0, 34), withGaps(1, 4)), func(s *appleSession) {
		s.StartMotor()
		s.Idle(time.Millisecond)
		for _, block := range []int{0, blocksPerTrack + 3} {
			check(t, s.write(block, 1))
			check(t, s.read(block, 1))
		}
		s.expectNoTrouble()
	})
}

func initFormatsLongAndShortTracks(t *testing.T, l link) {
	runApple(t, appleSetup{link: l}, wozOf(t, 28, withGaps(0, 34), withGaps(1, 16)), func(s *appleSession) {
		check(t, s.format(2, 254))
		s.mix(2, 3, 1)
	})
}
