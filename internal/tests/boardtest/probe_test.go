package boardtest

import (
	"io"
	"math"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"floppyd/backendproto"
	"floppyd/internal/sim/wire"
	"floppyd/internal/tests/firmware"
)

const (
	us = time.Microsecond
	ms = time.Millisecond

	tick       = 125 * time.Nanosecond
	batchTicks = 8192
	pinWR      = 0x80

	outRD   = 1 << 0
	outLine = 1 << 1
	outCTS  = 1 << 2

	brk = backendproto.Break
	// reaction is long enough for the board to act on anything, and to answer it.
	reaction = 100 * us
)

type symbols = []backendproto.Symbol

// probe moves a board's pins tick by tick, with no frontend or Macintosh.
type probe struct {
	*testing.T
	to   io.Writer
	from io.Reader

	now     time.Duration
	pins    wire.Pins
	bitTime time.Duration // of what we send
	unsent  []byte        // levels of the serial line, one a tick
	batch   []byte

	out     byte
	falls   []time.Duration // of RD
	arrived symbols
	frame   []bool // the serial line since a start bit, one a tick
}

func newProbe(t *testing.T, f form) *probe {
	board := exec.Command(firmware.RunBoard(t, f == emulated), string(f))
	board.Stderr = os.Stderr
	to, err := board.StdinPipe()
	check(t, err)
	from, err := board.StdoutPipe()
	check(t, err)
	check(t, board.Start())
	t.Cleanup(func() {
		to.Close()
		check(t, board.Wait())
	})
	return &probe{T: t, to: to, from: from, pins: wire.Resting, bitTime: us, out: outRD | outLine}
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// waitUntil lets time pass. The board catches up when its outputs are next looked at.
func (p *probe) waitUntil(end time.Duration) {
	for ; p.now < end; p.now += tick {
		line := byte(1)
		if len(p.unsent) > 0 {
			line, p.unsent = p.unsent[0], p.unsent[1:]
		}
		if len(p.batch) == 2*batchTicks {
			p.exchange()
		}
		p.batch = append(p.batch, byte(p.pins), line)
	}
}

func (p *probe) wait(d time.Duration) { p.waitUntil(p.now + d) }

func (p *probe) exchange() {
	_, err := p.to.Write(p.batch)
	check(p, err)
	outputs := p.batch[:len(p.batch)/2]
	_, err = io.ReadFull(p.from, outputs)
	check(p, err)
	for i, out := range outputs {
		fell := p.out &^ out
		if fell&outRD != 0 {
			p.falls = append(p.falls, p.now-time.Duration(len(outputs)-i)*tick)
		}
		if fell&outLine != 0 || len(p.frame) > 0 {
			p.receive(out&outLine != 0)
		}
		p.out = out
	}
	p.batch = p.batch[:0]
}

func (p *probe) receive(high bool) {
	const bitTicks = int(us / tick)
	if p.frame = append(p.frame, high); len(p.frame) <= 9*bitTicks+bitTicks/2 {
		return
	}
	var symbol backendproto.Symbol
	for bit := range 8 {
		if p.frame[(bit+1)*bitTicks+bitTicks/2] {
			symbol |= 1 << bit
		}
	}
	if !high && symbol != 0 {
		p.Errorf("framing error on %02X", symbol)
	} else if !high {
		symbol = brk
	}
	p.arrived, p.frame = append(p.arrived, symbol), p.frame[:0]
}

func (p *probe) output(bit byte) bool {
	p.exchange()
	return p.out&bit != 0
}

// queue starts sending symbols, back to back and regardless of CTS.
func (p *probe) queue(sent ...backendproto.Symbol) {
	for _, symbol := range sent {
		frame, bits := 0x200|int(symbol)<<1, 10
		if symbol == brk {
			frame, bits = 1<<11, 12
		}
		for at := time.Duration(0); at < time.Duration(bits)*p.bitTime; at += tick {
			p.unsent = append(p.unsent, byte(frame>>(at/p.bitTime)&1))
		}
	}
}

func (p *probe) drain() { p.wait(time.Duration(len(p.unsent)) * tick) }

func (p *probe) send(sent ...backendproto.Symbol) {
	p.queue(sent...)
	p.drain()
	p.wait(reaction)
}

// stream sends data as fast as CTS allows, and waits until it has played.
func (p *probe) stream(data []byte) {
	for piece := range slices.Chunk(symbolsOf(data), 16) {
		for !p.output(outCTS) {
			p.wait(reaction)
		}
		p.queue(piece...)
		p.drain()
	}
	p.wait(6 * ms)
}

func symbolsOf(data []byte) (s symbols) {
	for _, b := range data {
		s = append(s, backendproto.Symbol(b))
	}
	return s
}

// heard returns what the board has sent since the last call.
func (p *probe) heard() (s symbols) {
	p.wait(reaction)
	p.exchange()
	s, p.arrived = p.arrived, nil
	return s
}

func (p *probe) expect(want ...backendproto.Symbol) {
	p.Helper()
	if got := p.heard(); !slices.Equal(got, want) {
		p.Fatalf("the board sent %X, want %X", got, want)
	}
}

// set gives the pins new levels, and holds them for half a microsecond.
func (p *probe) set(pins wire.Pins) {
	p.pins = pins
	p.wait(us / 2)
}

func (p *probe) sense(register wire.Pins) bool {
	p.set(wire.NotWriteRequest | register)
	return p.output(outRD)
}

func (p *probe) expectRegister(register wire.Pins, want bool) {
	p.Helper()
	if got := p.sense(register); got != want {
		p.Fatalf("register %04b is %v, want %v", register, got, want)
	}
}

func (p *probe) pulse(command wire.Pins) {
	p.set(wire.NotWriteRequest | command)
	p.pins |= wire.LSTRB
	p.wait(2 * us)
	p.set(p.pins &^ wire.LSTRB)
	p.wait(4 * us)
}

func (p *probe) command(commands ...wire.Pins) {
	for _, command := range commands {
		p.pulse(command)
		p.wait(40 * us)
	}
}

// watch shows a register, and returns when RD fell while something was done.
func (p *probe) watch(register wire.Pins, during func()) []time.Duration {
	p.sense(register)
	p.falls = nil
	during()
	p.exchange()
	return p.falls
}

// cellsOf spells pulses as ones and zeros, from the first to the last.
func cellsOf(falls []time.Duration, cell time.Duration) string {
	var cells strings.Builder
	for i, at := range falls {
		if i > 0 {
			cells.WriteString(strings.Repeat("0", int(math.Round(float64(at-falls[i-1])/float64(cell)))-1))
		}
		cells.WriteByte('1')
	}
	return cells.String()
}

// writeCells moves WR as a Macintosh does: GCR toggles it, and MFM pulses it.
func (p *probe) writeCells(cells string, cell time.Duration) {
	p.wait(6 * us) // from !WRREQ, for the board to start listening
	start := p.now
	for i, c := range cells {
		if c == '1' {
			p.pins ^= pinWR
			if cell < 3*us/2 {
				p.wait(us / 2)
				p.pins ^= pinWR
			}
		}
		p.waitUntil(start + time.Duration(i+1)*cell)
	}
}

// write writes cells on the head that SEL has chosen.
func (p *probe) write(cells string, cell time.Duration) {
	p.set(p.pins &^ wire.NotWriteRequest)
	p.writeCells(cells, cell)
	p.set(p.pins | wire.NotWriteRequest)
	p.wait(ms)
}

// reset brings the board from any state to a SuperDrive with a writable disk turning.
func (p *probe) reset() {
	p.bitTime = us
	p.set(wire.Resting)
	p.wait(2 * ms) // for any backlog
	p.send(brk, backendproto.ConfigureSuperDrive, backendproto.InsertDDWritable, backendproto.EnterAutoGCR, brk)
	p.command(wire.StartMotor)
	p.sense(wire.Head0)
	p.heard()
}
