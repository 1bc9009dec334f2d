package systest

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"floppyd/diskimage"
	"floppyd/frontend"
	"floppyd/gcr"
	"floppyd/internal/sim/apple2"
	"floppyd/internal/sim/wire"
	"floppyd/internal/tests/testtool"
)

const bootTime = time.Second

func everyWritableFormatTakesInitAndWrites(each each) {
	for container, floptoolName := range map[diskimage.Container]string{
		diskimage.Raw: "a2_16sect_prodos", diskimage.RawDOS: "a2_16sect_dos", diskimage.WOZ: "woz", diskimage.NIB: "a2_nib",
		diskimage.TwoMG: "", // floptool refuses these at 140K
	} {
		each(container.String(), func(t *testing.T, l link) {
			im := newImage(t, container, 1)
			runApple(t, appleSetup{link: l}, im, func(s *appleSession) {
				check(t, s.Boot(bootTime))
				s.mix(gcr.Tracks525, 6, 1)
				s.expectNoTrouble()
				check(t, s.format(3, 254))
				s.mix(4, 8, 2)
			})
			if floptoolName == "" {
				return
			}
			testtool.Need(t, "floptool", "mame-tools")
			dir, name := t.TempDir(), "in"+container.Extension()
			check(t, os.WriteFile(filepath.Join(dir, name), im.Sealed(), 0o666))
			testtool.Run(t, dir, "floptool", "flopconvert", floptoolName, "a2_16sect_prodos", name, "out.po")
			out, err := os.ReadFile(filepath.Join(dir, "out.po"))
			if check(t, err); !bytes.Equal(out, im.want) {
				t.Error("floptool reads other blocks than were written")
			}
		})
	}
}

// Each stay starts from the file, which has lost the cells between its bytes.
func nibTakesWholeTracksOfWritesAgainAndAgain(t *testing.T, l link) {
	im := newImage(t, diskimage.NIB, 1)
	for stay := range 6 {
		runApple(t, appleSetup{link: l}, im, func(s *appleSession) {
			s.writes = uint64(stay)
			check(t, s.write(0, 3*blocksPerTrack))
			check(t, s.read(0, 3*blocksPerTrack))
			s.expectNoTrouble()
		})
	}
}

func fastTimingSavesATurnAtEachStep(t *testing.T, l link) {
	var took [2]time.Duration
	for _, timing := range []frontend.Timing{frontend.TimingFast, frontend.TimingAuthentic} {
		runApple(t, appleSetup{link: l, timing: timing}, newImage(t, diskimage.Raw, 1), func(s *appleSession) {
			check(t, s.read(0, 1))
			start := s.Now()
			check(t, s.read(1, 5*blocksPerTrack-1))
			took[timing] = s.Now() - start
			s.expectNoTrouble()
		})
	}
	if took[frontend.TimingFast] > took[frontend.TimingAuthentic]*85/100 {
		t.Errorf("five tracks take %v, and %v with authentic timing", took[frontend.TimingFast], took[frontend.TimingAuthentic])
	}
}

func initFormatsABlankBitstream(t *testing.T, l link) {
	blank := trackless(diskimage.Apple140K, 4*time.Microsecond)
	runApple(t, appleSetup{link: l}, imageOf(t, blank, diskimage.WOZ, 1), func(s *appleSession) {
		check(t, s.format(2, 254))
		s.mix(2, 3, 1)
	})
}

func volumeNumberOfInitLastsTheStay(t *testing.T, l link) {
	runApple(t, appleSetup{link: l}, newImage(t, diskimage.RawDOS, 1), func(s *appleSession) {
		check(t, s.format(2, 10))
		s.WaitForStop()
		check(t, s.read(0, 1))
		s.StartMotor()
		if h, _ := s.ReadAddress(); h.Volume != 10 {
			t.Errorf("the header is %+v", h)
		}
	})
}

// A protected disk is read between tracks, counts on the angle, and expects noise.
func bitstreamKeepsQuarterTracksAngleAndNoise(t *testing.T, l link) {
	disk := trackless(diskimage.Apple140K, 3500*time.Nanosecond)
	for _, quarter := range []int{0, 2, 3} {
		track := new(diskimage.Track)
		track.Bits, track.Cells = gcr.EncodeTrack525(100+quarter, 254, disk.Data)
		disk.Tracks[quarter] = track
	}
	runApple(t, appleSetup{link: l}, imageOf(t, disk, diskimage.WOZ, 1), func(s *appleSession) {
		s.StartMotor()
		var first time.Duration
		for i, place := range []struct{ phases, quarter int }{{0b0001, 0}, {0b0010, 2}, {0b0110, 3}, {0b0101, 3}} {
			s.SetPhases(place.phases)
			s.Idle(20 * time.Millisecond)
			h, ok := s.ReadAddress()
			for tries := 0; !ok || h.Sector != 5; tries++ {
				if h, ok = s.ReadAddress(); tries > 20 {
					t.Fatalf("no sector 5 with phases %04b", place.phases)
				}
			}
			if i == 0 {
				first = s.Now()
			}
			if slip := (s.Now()-first+turn/2)%turn - turn/2; h.Track != 100+place.quarter || slip.Abs() > 100*time.Microsecond {
				t.Errorf("phases %04b give the track of quarter %d, %v out of step", place.phases, h.Track-100, slip)
			}
		}
		s.SetPhases(0b0100)
		s.Idle(2 * time.Millisecond)
		var turns [2][]byte
		for i := range turns {
			from := s.Now()
			for s.Listen(); len(turns[i]) < 100; {
				turns[i] = append(turns[i], s.NextByte(0))
			}
			s.port.SleepUntil(from + turn)
		}
		if slices.Contains(turns[0], 0) || bytes.Equal(turns[0][10:], turns[1][10:]) {
			t.Errorf("a place without flux reads as % x, and then as % x", turns[0], turns[1])
		}
	})
}

func writeProtectPin(t *testing.T, l link) {
	runApple(t, appleSetup{link: l}, newImage(t, diskimage.Raw, 1), func(s *appleSession) {
		expect := func(when string, want bool) {
			t.Helper()
			if s.Idle(60 * time.Millisecond); s.Protected() != want {
				t.Errorf("%s the pin is high: %v", when, !want)
			}
		}
		s.StartMotor()
		expect("with a writable disk", false)
		s.SetPhases(0b1010)
		expect("with phase 1 on", true)
		s.SetPhases(0)
		s.medium.SetLocked(true)
		expect("with a locked disk", true)
		s.port.Set(wire.NotEnable, wire.NotEnable)
		expect("with another drive selected", false)

		s.StartMotor()
		s.bench.Unplug()
		s.bench.PowerBoard(false)
		s.bench.PowerBoard(true)
		s.SetPhases(0b0010)
		expect("after a restart, and before the host has asked", false)
		s.SetPhases(0)
		s.bench.Replug()
		s.Idle(300 * time.Millisecond)
		if err := s.write(0, 1); err != apple2.ErrProtected {
			t.Errorf("a write to the locked disk gives %v", err)
		}
		s.StartMotor()
		s.eject()
		s.SetPhases(0b0010)
		expect("with no disk", false)
		if s.Listen(); s.NextByte(0) == 0 {
			t.Error("the empty drive is silent")
		}
	})
}

func bitstreamPlaysBitForBit(t *testing.T, l link) {
	const cells, cellTime = 50_003, 4 * time.Microsecond
	track := &diskimage.Track{Bits: randomBytes(5, cells/8+1), Cells: cells}
	var ring, played strings.Builder
	for i := range cells {
		track.Bits[i/8] |= 0xA4 // four empty cells would bring noise
		ring.WriteByte('0' + track.Bits[i/8]>>(7-i%8)&1)
	}
	disk := trackless(diskimage.Apple140K, cellTime)
	disk.Tracks[0] = track
	im := imageOf(t, disk, diskimage.WOZ, 1)
	im.want = im.Disk.Data
	runApple(t, appleSetup{link: l}, im, func(s *appleSession) {
		s.StartMotor()
		s.Idle(time.Millisecond)
		s.Listen()
		s.Idle(time.Millisecond)
		for flux, last := &s.port.Flux, s.port.Flux.Peek(); played.Len() < cells+1000; s.Idle(time.Millisecond) {
			for ; flux.Peek() <= s.Now(); flux.Skip() {
				played.WriteString(strings.Repeat("0", max(int((flux.Peek()-last+cellTime/2)/cellTime)-1, 0)) + "1")
				last = flux.Peek()
			}
		}
	})
	if !strings.Contains(strings.Repeat(ring.String(), 3), played.String()) {
		t.Error("the cells that were played are not the track's")
	}
}
