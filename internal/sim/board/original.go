// Package board models backend boards in Go.
package board

import (
	"time"

	proto "floppyd/backendproto"
	"floppyd/gcr"
	"floppyd/internal/sim/wire"
)

// queueSize is the length at which the original's queue wraps round to empty.
const queueSize = 256

// Original is a TashFloppy board, faults included. Two chips listen to the host
// and keep their own idea of the mode: the stream side plays data, and the relay
// side sends reports and writes. The zero value is ready to connect.
type Original struct {
	// ClockError is how fast it plays: 0.02 is 2% fast. Set it before Connect.
	ClockError float64
	Counters

	harness *wire.Harness
	powered bool
	regs    registers

	player         *player
	streamCylinder int

	recorder      *recorder
	relayDataMode bool
	writeFormat   byte
	relayWoke     time.Duration // at the end of the last write
}

// Counters tell how a host has treated an Original.
type Counters struct {
	// StrayCommands counts stream bytes that changed the drive type, the disk or
	// the write format, because the relay side took them for commands.
	StrayCommands int
	// Overflows counts the times that the queue was lost because CTS was ignored.
	Overflows int
}

// Connect implements wire.Board.
func (b *Original) Connect(h *wire.Harness) {
	b.harness = h
	b.player = newPlayer(h, b.updateCTS, func() { b.regs.indexEnd = h.Now() + indexWidth })
	b.player.byteTime = time.Duration(float64(proto.DiskByteTime) / (1 + b.ClockError))
	b.recorder = newRecorder(h, b.send)
}

// Power implements wire.Board. The board remembers nothing.
func (b *Original) Power(on bool) {
	b.powered, b.regs, b.streamCylinder = on, powerOnRegisters(), 0
	b.relayDataMode, b.writeFormat = false, proto.EnterAutoGCR
	b.player.stop()
	b.recorder.abandon()
	b.harness.UART.Truncate(0)
	b.harness.UART.SetCTS(on)
}

// RD implements wire.Board.
func (b *Original) RD() bool { return b.regs.level(b.harness.Pins, b.harness.Now()) }

// PinsChanged implements wire.Board.
func (b *Original) PinsChanged(old wire.Pins) {
	if !b.powered {
		return
	}
	pins := b.harness.Pins
	if (pins^old)&wire.SEL != 0 && b.relayDataMode {
		b.reportHead()
	}
	if pins&^old&wire.LSTRB != 0 {
		b.strobe(pins)
	}
	switch {
	case pins.Writing() && !b.recorder.active():
		b.send(proto.ReportWrite0 + byte(pins.Side()))
		b.regs.writeStarted = b.harness.Now()
		b.recorder.start(b.writeFormat)
	case old.Writing() && !pins.Writing() && pins.Enabled(): // a write that !ENBL cuts short never ends
		b.recorder.finish()
		b.harness.UART.Send(proto.Break)
		b.relayDataMode, b.relayWoke = false, b.harness.Now()
	}
}

func (b *Original) strobe(pins wire.Pins) {
	b.player.pause(strobePause)
	if !pins.Enabled() {
		return
	}
	if pins&wire.Address == wire.Step {
		b.streamCylinder = b.regs.stepFrom(b.streamCylinder)
	}
	if pins&wire.Address == wire.Eject {
		b.regs.switched, b.regs.notHD = true, false
	}
	if report, ok := b.regs.strobe(pins); ok {
		b.report(report)
	}
}

func (b *Original) send(data byte) { b.harness.UART.Send(proto.Symbol(data)) }

func (b *Original) reportHead() { b.report(proto.ReportHead0 + byte(b.harness.Pins.Side())) }

// report overwrites the report that waits behind the one on the line.
func (b *Original) report(report byte) {
	const waitingRoom = 1
	if b.recorder.active() {
		return
	}
	if draining := b.harness.Now()-b.relayWoke < 4*proto.LineByteTime; !draining {
		b.harness.UART.Truncate(waitingRoom)
	}
	b.send(report)
}

func (b *Original) updateCTS() {
	if n := b.player.queue.Len(); n >= proto.QueueHigh || n <= proto.QueueLow {
		b.harness.UART.SetCTS(n <= proto.QueueLow)
	}
}

// Receive implements wire.Board.
func (b *Original) Receive(s proto.Symbol) {
	if !b.powered || s == proto.Garbled {
		return
	}
	if !b.recorder.active() {
		b.relayReceive(s)
	}
	switch {
	case s == proto.Break:
		b.player.stop()
		b.regs.rpm = 0
		b.updateCTS()
	case b.player.format == 0:
		b.streamCommand(byte(s))
	default:
		if b.player.push(byte(s)); b.player.queue.Len() == queueSize {
			b.player.queue.Truncate(0)
			b.Overflows++
		}
	}
}

func isConfigure(c byte) bool { return c >= proto.ConfigureNoDrive && c <= proto.ConfigureSuperDrive }
func isInsert(c byte) bool    { return c >= proto.InsertHDLocked && c <= proto.InsertDDWritable }
func isEnter(c byte) bool {
	return c == proto.EnterAutoGCR || c == proto.EnterRawGCR || c == proto.EnterAutoMFM
}

func (b *Original) streamCommand(command byte) {
	r := &b.regs
	switch {
	case command == proto.ConfigureNoDrive:
		r.switched = true
	case isConfigure(command):
		r.inserted, r.switched, b.streamCylinder = false, true, 0
	case isInsert(command):
		r.inserted, r.switched = true, true
		r.locked = command == proto.InsertHDLocked || command == proto.InsertDDLocked
	case command == proto.ForceEject:
		r.inserted, r.switched = false, true
	case isEnter(command):
		b.player.start(command)
		r.stepping, r.indexEnd = false, 0
		if command != proto.EnterAutoMFM {
			r.rpm, r.tachStart = gcr.RPM(b.streamCylinder), b.harness.Now()
		}
	}
}

func (b *Original) relayReceive(s proto.Symbol) {
	if s == proto.Break {
		b.relayDataMode = false
	}
	if s == proto.Break || b.relayDataMode {
		return
	}
	r, command, harmful := &b.regs, byte(s), true
	if heard := b.harness.Now() - b.relayWoke; heard < proto.LineByteTime {
		command = misframe(command, int((proto.LineByteTime-heard)/time.Microsecond))
	}
	switch {
	case isConfigure(command):
		r.driveType, r.motor, r.notHD = command, false, false
		if command != proto.ConfigureNoDrive {
			r.cylinder, r.mfm = 0, false
		}
	case isInsert(command):
		r.hd = command <= proto.InsertHDWritable
		r.notHD = !r.hd
	case command == proto.ForceEject:
		r.notHD = false
	case isEnter(command):
		harmful = command != b.player.format
		b.relayDataMode, b.writeFormat, r.notReady = true, command, false
		b.reportHead()
	default:
		return
	}
	if harmful && b.player.format != 0 {
		b.StrayCommands++
	}
}

// misframe returns what a receiver makes of a byte when it has missed the start
// bit and then some more bits: it takes the next falling edge for a start bit.
func misframe(b byte, missed int) byte {
	frame := uint32(b)<<1 | 0xFFFFFE00
	for bit := missed + 1; bit <= 8; bit++ {
		if frame>>(bit-1)&0b11 == 0b01 {
			return byte(frame >> (bit + 1))
		}
	}
	return 0xFF
}
