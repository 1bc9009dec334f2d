// Package sim runs a frontend against a simulated serial line, board and
// computer, in virtual time.
//
//	frontend ── Bench ── serial line ── wire.Board ── floppy cable ── script
//
// A Bench is the frontend's port, and time passes only inside the port's
// methods. So a whole simulation is one goroutine, and repeats exactly.
package sim

import (
	"context"
	"errors"
	"math/rand/v2"
	"sync/atomic"
	"time"

	"floppyd/frontend"
	"floppyd/internal/sim/board"
	"floppyd/internal/sim/wire"
)

// ErrUnplugged is what the port returns between Unplug and Replug.
var ErrUnplugged = errors.New("the simulated serial port is unplugged")

// Config describes a Bench. The zero value is an original board on a UART, run
// as fast as possible.
type Config struct {
	Board wire.Board
	Line  Line
	// ThreeWire leaves CTS unconnected, and turns breaks into zero bytes.
	ThreeWire bool
	// NoBreaks makes Break fail, as the drivers of some USB adapters do.
	NoBreaks bool
	// Seed decides when faults strike.
	Seed uint64
	// Speed ties virtual time to the wall clock: 1 is life, and 0 is no limit.
	Speed float64
}

// Bench is a frontend.CountingPort with a board and a computer at its far end.
//
// Wake and Done are safe from any goroutine. The other methods are for one
// goroutine at a time and for the script. That goroutine must not be locked to
// its thread, which Go's coroutines do not allow.
type Bench struct {
	config   Config
	clock    wire.Clock
	harness  wire.Harness
	computer *wire.Computer
	done     chan struct{}

	pacer                pacer
	woken                atomic.Bool
	faults               injector
	sessions             *rand.Rand
	unplugged            bool
	out                  transmitter
	in                   receiver
	received, ctsChanges lateCounter
}

var _ frontend.CountingPort = (*Bench)(nil)

// Random gives the frontend the numbers of its sessions, so that a run repeats exactly.
func (b *Bench) Random() uint32 { return b.sessions.Uint32() }

// New returns a bench whose board has just been switched on. Close it afterwards.
func New(config Config) *Bench {
	if config.Board == nil {
		config.Board = new(board.Original)
	}
	if config.Line == (Line{}) {
		config.Line = UART
	}
	b := &Bench{config: config, done: make(chan struct{}), faults: newInjector(config.Seed)}
	b.sessions = rand.New(rand.NewPCG(config.Seed, 1))
	b.pacer.wake = make(chan struct{}, 1)
	b.SetSpeed(config.Speed)
	b.out = transmitter{bench: b, timer: b.clock.NewTimer(b.out.step)}
	b.in = receiver{bench: b, timer: b.clock.NewTimer(b.in.flush)}
	b.harness.Clock, b.harness.Pins = &b.clock, wire.Resting
	b.harness.UART = wire.NewUART(&b.clock, b.in.receive, b.ctsChanged)
	config.Board.Connect(&b.harness)
	config.Board.Power(true)
	return b
}

// Start gives the computer its one script, which runs as the port is used.
func (b *Bench) Start(script func(*wire.Computer)) {
	b.computer = wire.NewComputer(&b.harness, b.config.Board, func(c *wire.Computer) {
		defer close(b.done)
		script(c)
	})
}

// Done is closed when the script has ended.
func (b *Bench) Done() <-chan struct{} { return b.done }

// Run runs a script against a host, such as frontend.Drive.Run, whose context
// ends when the script does. A host that fails while the port is unplugged is
// run again once it is back.
func (b *Bench) Run(host func(context.Context, frontend.Port) error, script func(*wire.Computer)) error {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	b.Start(func(c *wire.Computer) {
		defer b.Interrupt(cancel)
		script(c)
	})
	for {
		if err := host(ctx, b); !errors.Is(err, ErrUnplugged) {
			return err
		}
		if b.advance(wire.Never, func() bool { return !b.unplugged || ctx.Err() != nil }); ctx.Err() != nil {
			return nil
		}
	}
}

// Interrupt cancels a host's context at this very moment of virtual time. The
// host hears of that on another goroutine, so time stands still until it calls
// Wake, or for a short while if it does not.
func (b *Bench) Interrupt(cancel context.CancelFunc) {
	const patience = 200 * time.Millisecond
	select {
	case <-b.pacer.wake:
	default:
	}
	cancel()
	select {
	case <-b.pacer.wake:
	case <-time.After(patience):
	}
	b.Wake()
}

// Close ends the script and switches the board off.
func (b *Bench) Close() error {
	if b.computer != nil {
		b.computer.Halt()
	}
	b.config.Board.Power(false)
	return b.harness.Err
}

// PowerBoard switches the board on or off.
func (b *Bench) PowerBoard(on bool) { b.config.Board.Power(on) }

// Unplug pulls out the serial adapter, with whatever it held. The board keeps its power.
func (b *Bench) Unplug() {
	b.unplugged = true
	b.out.reset()
	b.in.reset()
}

// Replug puts it back.
func (b *Bench) Replug() { b.unplugged = false }

// advance runs the simulation up to a time, or until stop, if given, says so.
func (b *Bench) advance(until time.Duration, stop func() bool) {
	for stop == nil || !stop() {
		limit := min(until, b.pacer.horizon)
		switch {
		case b.clock.Step(limit):
		case limit == until:
			return
		default:
			next := min(until, b.clock.Next())
			b.clock.Step(min(next, b.pacer.extend(b.clock.Now(), next)))
		}
	}
}
