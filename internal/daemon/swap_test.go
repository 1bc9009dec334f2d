package daemon

import (
	"bytes"
	"fmt"
	"os"
	"testing"
	"time"

	"floppyd/diskimage"
	"floppyd/frontend"
	"floppyd/internal/api"
	"floppyd/internal/sim"
	"floppyd/internal/sim/apple2"
	"floppyd/internal/sim/board"
	"floppyd/internal/sim/wire"
)

// atAppleII replaces the Macintosh, makes 140K images as create does, and returns
// a function that runs a job on the Apple II.
func (h *harness) atAppleII(b wire.Board, names ...string) func(func(*apple2.Apple) error) {
	for _, name := range names {
		h.check(os.WriteFile(h.path(name), bytes.Repeat([]byte{name[0]}, 140<<10), 0o644))
	}
	jobs, results := make(chan func(*apple2.Apple) error), make(chan error)
	h.config.Drive.Type = frontend.DiskII
	h.config.Port.Open = func() (Port, error) {
		bench := sim.New(sim.Config{Board: b, Speed: 1})
		bench.Start(func(c *wire.Computer) {
			for a := apple2.New(c); ; a.Idle(idleInterval) {
				select {
				case job := <-jobs:
					results <- job(a)
				default:
				}
			}
		})
		return bench, nil
	}
	return func(job func(*apple2.Apple) error) {
		h.t.Helper()
		jobs <- job
		h.check(<-results)
		time.Sleep(2 * idleInterval)
	}
}

func startMotor(a *apple2.Apple) error {
	a.StartMotor()
	return nil
}

func TestAppleIISwapsWhenTheDriveStops(t *testing.T) {
	scenario(t, func(h *harness) {
		onApple := h.atAppleII(new(board.DiskII), "a.po", "b.po", "c.po", "d.po")
		h.start("a.po", "b.po")
		h.says("ejected a.po\ninserted c.po")(h.Insert(h.request("c.po")))
		h.holds("c.po [b.po]")

		onApple(startMotor)
		h.says("as soon as the drive stops")(h.Insert(h.request("d.po")))
		onApple(func(a *apple2.Apple) error { return a.Write(testBlock, bytes.Repeat([]byte{'x'}, diskimage.BlockSize)) })
		h.holds("c.po [d.po b.po]")
		time.Sleep(time.Second)
		h.holds("d.po [b.po]")
		h.fileHas("c.po", 'x')

		block := make([]byte, diskimage.BlockSize)
		if onApple(func(a *apple2.Apple) error { return a.Read(testBlock, block) }); block[0] != 'd' {
			t.Errorf("the Apple II read %q from d.po", block[0])
		}
		time.Sleep(time.Second)
		h.says("ejected d.po\ninserted b.po")(h.Eject(api.EjectRequest{}))
	})
}

func TestAppleIIThatNeverStopsNeedsForce(t *testing.T) {
	scenario(t, func(h *harness) {
		onApple := h.atAppleII(new(board.DiskII), "a.po", "b.po")
		h.start("a.po", "b.po")
		onApple(startMotor)
		h.says("a.po comes out as soon as the drive stops")(h.Eject(api.EjectRequest{}))
		h.says("mounted: the drive is still running")(h.Eject(api.EjectRequest{}))
		h.says("b.po goes in next")(h.Eject(api.EjectRequest{Force: true}))
		time.Sleep(failingTime - time.Second)
		h.holds("- [b.po]")
		time.Sleep(2 * time.Second)
		h.holds("b.po []")
	})
}

func TestAppleIIIsNotTakenForStoppedWhileTheLineIsDown(t *testing.T) {
	scenario(t, func(h *harness) {
		onApple, open := h.atAppleII(new(board.DiskII), "a.po", "b.po"), h.config.Port.Open
		var port Port
		h.config.Port.Open = func() (_ Port, err error) {
			port, err = open()
			return port, err
		}
		dropFor := func(share float64, duration time.Duration) {
			onApple(func(*apple2.Apple) error {
				port.(*sim.Bench).SetFaults(sim.Faults{Drop: share})
				return nil
			})
			time.Sleep(duration)
		}
		h.start("a.po")
		onApple(startMotor)
		h.says("as soon as the drive stops")(h.Insert(h.request("b.po")))

		dropFor(1, time.Second)
		h.logged("the board has stopped answering", 1)
		dropFor(0, 2*failingTime)
		h.holds("a.po [b.po]")

		dropFor(1, 2*failingTime) // as when the Apple II is switched off
		h.holds("b.po []")
	})
}

func TestAppleIINeedsOurBoard(t *testing.T) {
	scenario(t, func(h *harness) {
		for i, other := range []wire.Board{new(board.Original), new(board.Buffered)} { // the second lacks the service
			h.atAppleII(other, "a.po")
			h.start("a.po")
			time.Sleep(2 * patience)
			h.logged("the original TashFloppy board cannot", i+1)
		}

		h.config.Drive.Mode = frontend.ModeStream
		if err := New(h.config).Start(api.InsertRequest{}); fmt.Sprint(err) != "--drive disk2 needs floppyd's own board and buffered mode: leave out --mode stream" {
			t.Errorf("--mode stream gives %v", err)
		}
	})
}
