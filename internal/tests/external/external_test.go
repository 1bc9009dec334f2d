package external_test

import (
	"io"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"floppyd/backendproto"
	"floppyd/internal/sim"
	"floppyd/internal/sim/wire"
	"floppyd/internal/tests/external"
)

const loopback = "loopback"

// TestMain doubles as a board that joins WR to RD, SEL to write-protect and the
// serial lines to each other.
func TestMain(m *testing.M) {
	if os.Args[len(os.Args)-1] != loopback {
		os.Exit(m.Run())
	}
	var in [160]byte
	var out [80]byte
	for {
		if _, err := io.ReadFull(os.Stdin, in[:]); err != nil {
			return
		}
		for i := range out {
			out[i] = in[2*i]>>7 | in[2*i+1]<<1 | 1<<2 | in[2*i]&1<<3
		}
		os.Stdout.Write(out[:])
	}
}

func TestLoopback(t *testing.T) {
	const us = time.Microsecond
	b := sim.New(sim.Config{Board: external.New(os.Args[0], loopback)})
	b.Start(func(c *wire.Computer) {
		c.Sleep(33 * us)
		c.Set(wire.SEL, wire.SEL)
		c.WR.Add(35 * us)
		c.WR.Add(37 * us)
		if c.SleepUntil(36 * us); !c.Sense() || c.Sense() {
			t.Error("RD did not follow the pulse")
		}
		if c.Flux.Seek(33 * us); c.Flux.Peek() != 37*us+c.Delay || !c.WriteProtect {
			t.Errorf("RD fell at %v, and write-protect is %v", c.Flux.Peek(), c.WriteProtect)
		}
	})
	b.SetFlowControl(true)
	b.Write([]byte{0x00, 0xA5, 0xFF})
	b.Wait(time.Second)
	b.Break()
	b.Write([]byte{0x5A})
	for range 10 {
		b.Drained()
	}
	got := make([]backendproto.Symbol, 10)
	n, err := b.Read(got)
	if want := []backendproto.Symbol{0x00, 0xA5, 0xFF, backendproto.Break, 0x5A}; err != nil || !slices.Equal(got[:n], want) {
		t.Errorf("got %x, %v", got[:n], err)
	}
	if err := b.Close(); err != nil {
		t.Error(err)
	}
}

func TestProgramThatFails(t *testing.T) {
	for _, name := range []string{"no-such-board", "false", "true"} {
		b := sim.New(sim.Config{Board: external.New(name)})
		if err := b.Wait(time.Millisecond); err == nil || !strings.Contains(err.Error(), name) {
			t.Errorf("%s: got %v", name, err)
		}
		b.Close()
	}
}
