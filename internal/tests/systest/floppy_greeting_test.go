package systest

import (
	"errors"
	"testing"
	"time"

	proto "floppyd/backendproto"
	"floppyd/diskimage"
	"floppyd/frontend"
	"floppyd/gcr"
	"floppyd/internal/sim"
	"floppyd/internal/sim/board"
	"floppyd/internal/sim/wire"
)

// leftovers are states that a frontend may have died in, as the bytes that it sent.
var leftovers = map[string]string{
	"fresh":        "",
	"command mode": "\xC3\xD3",
	"in a field":   "\xC3\xD3\xE0\xFF\xFF" + gcr.DataMark + "half a sector",
	"raw":          "\xC3\xD3\xE1\xFF",
	"dead MFM":     "\xC3\xD1\xE4N",
}

// greet starts a frontend on a board, and returns its status once it has found it.
func greet(t *testing.T, b wire.Board, mode frontend.Mode, before func(*sim.Bench), writing bool) (frontend.Status, time.Duration) {
	bench := sim.New(sim.Config{Board: b, Line: sim.UART})
	defer bench.Close()
	before(bench)
	drive, start := frontend.New(frontend.Config{Mode: mode}), bench.Now()
	if err := drive.Insert(frontend.NewMedium(diskimage.Blank(diskimage.GCR800K), frontend.MediumConfig{})); err != nil {
		t.Fatal(err)
	}
	var status frontend.Status
	var took time.Duration
	err := bench.Run(drive.Run, func(c *wire.Computer) {
		if writing { // the board wakes in the middle of the first hello
			c.Set(wire.Resting, 0)
			c.Sleep(255 * time.Microsecond)
		}
		c.Set(wire.Resting|wire.Address, wire.NotWriteRequest|wire.NoDisk)
		for ; c.Now() < start+time.Second && (!status.Connected || c.Sense()); c.Sleep(time.Millisecond) {
			status, took = drive.Status(), c.Now()-start
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	return status, took
}

func send(bytes string) func(*sim.Bench) {
	return func(bench *sim.Bench) {
		_, _ = bench.Write([]byte(bytes)) // it is plugged in
		for end := bench.Now() + 2*time.Millisecond; bench.Now() < end; {
			_ = bench.Wait(end)
		}
	}
}

func TestOriginalBoardGetsStreamModeSoon(t *testing.T) {
	for name, bytes := range leftovers {
		for _, writing := range []bool{false, true} {
			b := new(board.Original)
			status, took := greet(t, b, frontend.ModeAuto, send(bytes), writing)
			if status.Mode != frontend.ModeStream || took > 80*time.Millisecond || b.StrayCommands > 0 {
				t.Errorf("%s, writing %v: %v mode after %v, with %+v", name, writing, status.Mode, took, b.Counters)
			}
		}
	}
}

func TestFirmwareAnswersInAnyState(t *testing.T) {
	states := map[string]func(*sim.Bench){"half a frame": send(proto.Hello + "\xF8\x24\xC0\xD1\xF1")}
	for name, bytes := range leftovers {
		states[name] = send(bytes)
	}
	states["in a session"] = func(bench *sim.Bench) {
		var host proto.Link
		host.Open(1)
		send(string(host.AppendStart([]byte(proto.Hello))))(bench)
	}
	for name, before := range states {
		for mode, want := range map[frontend.Mode]frontend.Mode{frontend.ModeAuto: frontend.ModeBuffered, frontend.ModeStream: frontend.ModeStream} {
			status, took := greet(t, firmwareLink.board(t), mode, before, false)
			if status.Mode != want || took > 30*time.Millisecond || (status.Firmware != "") != (want == frontend.ModeBuffered) {
				t.Errorf("%s, asking for %v: got %v mode and firmware %q after %v", name, mode, status.Mode, status.Firmware, took)
			}
		}
	}
}

func TestFirmwarePlaysASectorThatHoldsAHello(t *testing.T) {
	c := setup{link: firmwareStreamLink, format: diskimage.MFM720K, disk: diskimage.Blank(diskimage.MFM720K)}
	copy(c.disk.Data[3*blockSize+100:], proto.Hello+proto.Hello)
	run(t, c, func(s *session) {
		s.must(s.read(0, 9))
		s.expectRecalibrations(0)
	})
}

// settle runs a frontend until it has found a board, and returns its status.
func settle(l link, bench *sim.Bench, mode frontend.Mode, first func(*wire.Computer)) (frontend.Status, error) {
	defer bench.Close()
	drive := frontend.New(frontend.Config{Mode: mode})
	err := bench.Run(drive.Run, func(c *wire.Computer) {
		for first(c); !drive.Status().Connected && c.Now() < time.Second; {
			c.Sleep(time.Millisecond)
		}
	})
	l.journal.note("%v mode, %v", drive.Status().Mode, err)
	return drive.Status(), err
}

func slowGreetingStillGivesBufferedMode(t *testing.T, l link) {
	for _, delay := range []time.Duration{55 * time.Millisecond, 80 * time.Millisecond, 130 * time.Millisecond, 220 * time.Millisecond} {
		for _, faults := range []sim.Faults{{Stall: delay, Every: 1}, {LateInput: delay, Every: 1}} {
			bench := sim.New(sim.Config{Board: l.board(t)})
			bench.SetFaults(faults)
			status, err := settle(l, bench, frontend.ModeAuto, func(c *wire.Computer) {
				c.Sleep(delay / 2)
				bench.SetFaults(sim.Faults{})
			})
			if err != nil || status.Mode != frontend.ModeBuffered {
				t.Errorf("with %+v: %v mode, %v", faults, status.Mode, err)
			}
		}
	}
}

// The board is deaf until stream mode's probe has begun.
func missedGreetingStillGivesBufferedMode(t *testing.T, l link) {
	bench := sim.New(sim.Config{Board: l.board(t)})
	bench.SetFaults(sim.Faults{Drop: 1})
	status, err := settle(l, bench, frontend.ModeAuto, func(c *wire.Computer) {
		c.Sleep(49 * time.Millisecond)
		bench.SetFaults(sim.Faults{})
	})
	if err != nil || status.Mode != frontend.ModeBuffered {
		t.Errorf("%v mode, %v", status.Mode, err)
	}
}

func portWithoutBreaksIsBufferedOnly(t *testing.T, l link) {
	lateBoard := func(mode frontend.Mode) (frontend.Status, error) {
		bench := sim.New(sim.Config{Board: l.board(t), NoBreaks: true})
		bench.PowerBoard(false)
		return settle(l, bench, mode, func(c *wire.Computer) {
			c.Sleep(300 * time.Millisecond)
			bench.PowerBoard(true)
		})
	}
	if status, err := lateBoard(frontend.ModeAuto); err != nil || status.Mode != frontend.ModeBuffered || !status.BufferedOnly {
		t.Errorf("auto mode gave %+v, %v", status, err)
	}
	if _, err := lateBoard(frontend.ModeStream); !errors.Is(err, frontend.ErrNoStreamMode) {
		t.Errorf("stream mode gave %v", err)
	}
}

// The probe of stream mode must not be the one to find it.
func boardSwitchedOnLateGetsBufferedMode(t *testing.T, l link) {
	for delay := 40 * time.Millisecond; delay < 260*time.Millisecond; delay += 7 * time.Millisecond {
		bench := sim.New(sim.Config{Board: l.board(t)})
		bench.PowerBoard(false)
		status, err := settle(l, bench, frontend.ModeAuto, func(c *wire.Computer) {
			c.Sleep(delay)
			bench.PowerBoard(true)
		})
		if err != nil || status.Mode != frontend.ModeBuffered {
			t.Errorf("switched on after %v: %v mode, %v", delay, status.Mode, err)
		}
	}
}
