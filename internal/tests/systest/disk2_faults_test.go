package systest

import (
	"testing"
	"time"

	"floppyd/diskimage"
	"floppyd/gcr"
	"floppyd/internal/sim"
	"floppyd/internal/sim/apple2"
	"floppyd/internal/sim/wire"
)

func sectorImageRefusesWhatItCannotHold(t *testing.T, l link) {
	runApple(t, appleSetup{link: l}, newImage(t, diskimage.Raw, 1), func(s *appleSession) {
		check(t, s.read(0, 1))
		s.StartMotor()
		field := apple2.DataField(new([gcr.DataSize525]byte))
		s.Idle(3 * time.Millisecond) // and so after no header
		check(t, s.WriteCells(field))
		check(t, s.read(0, blocksPerTrack))

		for h, ok := s.ReadAddress(); !ok || h.Sector != 0; h, ok = s.ReadAddress() {
		}
		s.Idle(80 * time.Microsecond)
		check(t, s.WriteCells(field[:len(field)/2]))
		if err := s.read(0, 1); err != apple2.ErrIO {
			t.Errorf("a sector that was half written reads with %v", err)
		}
		if n := s.drive.Status().RejectedWrites; n != 2 {
			t.Errorf("%d writes were reported as rejected, want 2", n)
		}
		check(t, s.write(0, 1))
		check(t, s.read(0, 1))
	})
}

func delaysAndNoiseHarmNoData(each each) {
	for name, faults := range map[string]sim.Faults{
		"stalls":      {Stall: 200 * time.Millisecond},
		"long stalls": {Stall: 700 * time.Millisecond, Every: 400 * time.Millisecond},
		"late input":  {LateInput: 300 * time.Millisecond},
		"noise":       {Corrupt: 1e-4, Drop: 1e-4},
	} {
		for _, container := range []diskimage.Container{diskimage.Raw, diskimage.WOZ} {
			each(name+"/"+container.String(), func(t *testing.T, l link) {
				runApple(t, appleSetup{link: l, seed: 3}, newImage(t, container, 1), func(s *appleSession) {
					s.bench.SetFaults(faults)
					check(t, s.format(3, 254))
					s.mix(gcr.Tracks525, 20, 3)
					s.bench.SetFaults(sim.Faults{})
					s.WaitForStop()
				})
			})
		}
	}
}

// The first track is written before any of it has reached the board.
func writesToATrackThatHasNotArrived(t *testing.T, l link) {
	runApple(t, appleSetup{link: l}, newImage(t, diskimage.Raw, 1), func(s *appleSession) {
		const track = 20
		s.StartMotor()
		s.bench.Unplug()
		s.Seek(2 * track)
		data := [gcr.DataSize525]byte(randomBytes(7, gcr.DataSize525))
		header := gcr.Header525{Volume: 254, Track: track}.DiskBytes()
		check(t, s.WriteCells(apple2.Cells{}.Syncs(20).Bytes(gcr.AddressMark+string(header[:])+gcr.EndMark525)))
		s.Idle(50 * time.Microsecond)
		check(t, s.WriteCells(apple2.DataField(&data)))
		copy(s.image.want[track*blocksPerTrack*diskimage.BlockSize:], data[:])
		if h, ok := s.ReadAddress(); ok {
			t.Errorf("the board plays %+v in place of a track that it lacks", h)
		}
		s.bench.Replug()
		check(t, s.read(track*blocksPerTrack, 2))
		s.expectNoTrouble()
	})
}

func boardStopsWritesThatItCannotKeep(t *testing.T, l link) {
	runApple(t, appleSetup{link: l}, newImage(t, diskimage.Raw, 1), func(s *appleSession) {
		check(t, s.read(0, 1))
		s.bench.Unplug()
		written := 0
		for ; s.write(written%16, 1) == nil; written++ {
			if written > 200 {
				t.Fatal("the board takes more than it has room for")
			}
		}
		if s.bench.Replug(); written < 20 {
			t.Errorf("the board took only %d blocks", written)
		}
		s.Idle(time.Second)
		check(t, s.write(written%16, 1)) // half of it may have been written
		check(t, s.read(0, 16))
	})
}

// A NIB file does not keep the places of sectors, which INIT has just moved.
func keptWritesSurviveTheHost(each each) {
	for _, container := range []diskimage.Container{diskimage.Raw, diskimage.WOZ, diskimage.NIB} {
		each(container.String(), func(t *testing.T, l link) {
			runApple(t, appleSetup{link: l}, newImage(t, container, 1), func(s *appleSession) {
				check(t, s.format(1, 254))
				s.Idle(100 * time.Millisecond)
				s.image.stuck = true
				check(t, s.write(2, 10))
				s.restart = true
				s.Idle(time.Second)
				check(t, s.read(0, 2*blocksPerTrack))
			})
		})
	}
}

func swapInMidWriteKeepsTheDisksApart(each each) {
	for delay := 10 * time.Millisecond; delay < 60*time.Millisecond; delay += 7 * time.Millisecond {
		each(delay.String(), func(t *testing.T, l link) {
			first, second := newImage(t, diskimage.Raw, 1), newImage(t, diskimage.Raw, 2)
			runApple(t, appleSetup{link: l}, first, func(s *appleSession) {
				check(t, s.read(0, 1))
				s.port.NewTimer(s.drive.Eject).After(delay)
				written := 0
				for ; written < 4 && s.write(1+written, 1) == nil; written++ {
				}
				// The request that failed may have written its first half.
				first.reopen()
				half := (1 + written) * diskimage.BlockSize
				copy(first.want[half:][:gcr.DataSize525], first.Disk.Data[half:])
				first.audit()
				s.insert(second)
				check(t, s.read(0, 6))
			})
		})
	}
}

// The boot ROM takes the next data field after a header, however late it comes.
func everyHeaderIsFollowedByItsOwnData(t *testing.T, l link) {
	runApple(t, appleSetup{link: l}, newImage(t, diskimage.Raw, 1), func(s *appleSession) {
		s.StartMotor()
		var interrupt wire.Timer
		locked := false
		interrupt = s.port.NewTimer(func() { // each change empties the board's slots
			locked = !locked
			s.medium.SetLocked(locked)
			interrupt.After(47 * time.Millisecond)
		})
		interrupt.After(0)
		defer interrupt.Stop()
		for sectors := 0; sectors < 20; {
			h, ok := s.ReadAddress()
			if !ok {
				continue
			}
			for s.NextByte(0) != gcr.DataMark[2] {
			}
			var body gcr.Encoded525
			for i := range body {
				body[i] = s.NextByte(len(body) - i - 1)
			}
			var data [gcr.DataSize525]byte
			if body.Decode(&data); data != [gcr.DataSize525]byte(s.image.want[gcr.Logical525(h.Sector)*len(data):]) {
				t.Fatalf("the data after header %d is not its own", h.Sector)
			}
			sectors++
		}
	})
}

func stallsCostInitNoRewrite(t *testing.T, l link) {
	var rewrites [2]int
	for i, stall := range []time.Duration{0, 200 * time.Millisecond} {
		runApple(t, appleSetup{link: l, seed: 1}, newImage(t, diskimage.Raw, 1), func(s *appleSession) {
			s.bench.SetFaults(sim.Faults{Stall: stall, Every: 400 * time.Millisecond})
			check(t, s.format(gcr.Tracks525, 254))
			rewrites[i] = s.Stats().FormatRewrites
			s.WaitForStop()
		})
	}
	if rewrites[1] != rewrites[0] {
		t.Errorf("INIT wrote %d tracks again, and %d without stalls", rewrites[1], rewrites[0])
	}
}
