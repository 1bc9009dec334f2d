package stream

import (
	"bytes"
	"time"

	"floppyd/backendproto"
)

const (
	diskByte = backendproto.DiskByteTime
	lineByte = backendproto.LineByteTime

	// The board is fed this far ahead of its play head, and topped up at lowLead.
	// That stays below its CTS mark, so nothing waits in the port that would
	// hold up a break.
	fullLead = 2750 * time.Microsecond
	lowLead  = 1700 * time.Microsecond

	drainPoll = 20 * time.Microsecond
	// drainLimit is far longer than CTS holds anything back while a board plays.
	drainLimit = 20 * time.Millisecond
)

// gapBytes is plain FF, which no part of the board can take for a command.
var gapBytes = bytes.Repeat([]byte{0xFF}, 512)

// Port is a line to a board, on the terms of frontend.StreamPort.
type Port interface {
	Now() time.Duration
	Wait(deadline time.Duration) error
	Read(p []backendproto.Symbol) (n int, err error)
	Write(p []byte) (n int, err error)
	SetFlowControl(on bool) error
	Discard() error
	Drained() (bool, error)
	Break() error
}

// counter is what a frontend.CountingPort adds.
type counter interface {
	Counts() (received, ctsChanges uint32, err error)
}

// wire is the port, with a model of when the board will play what it has been sent.
type wire struct {
	port    Port
	counter counter // nil if the port cannot count
	err     error   // the port's first, so that callers check once a turn
	timing  portTiming
	obeyCTS bool
	cts     ctsWatch

	now      time.Duration // as of the last look at the clock
	playhead time.Duration // when the board's queue runs out
	idleAt   time.Duration // when the last byte has left the port

	buffer [512]backendproto.Symbol
}

// ctsWatch follows CTS by the port's count of its changes.
type ctsWatch struct {
	changes   uint32
	whenClear uint32 // changes, when it was last seen asserted
	whenAsked uint32 // changes, at the last takeNews
}

func (c *ctsWatch) assumeClear() { c.whenClear = c.changes }

func (c *ctsWatch) takeNews() (changed bool) {
	changed, c.whenAsked = c.changes != c.whenAsked, c.changes
	return changed
}

// portTiming is what was measured of a port.
type portTiming struct {
	quickest, slowest time.Duration // round trips
	breakTime         time.Duration
}

// outbound estimates the time from a write to the line.
func (t portTiming) outbound() time.Duration { return t.quickest / 3 }

// jitter is how much older one piece of news from the board may be than the next.
func (t portTiming) jitter() time.Duration { return t.slowest - t.quickest }

// fenceTime is the least time from starting a break to the Enter behind it.
func (t portTiming) fenceTime() time.Duration {
	return t.breakTime + min(t.quickest, 100*time.Microsecond)
}

// direct reports whether the port behaves like a UART, and not like USB.
func (t portTiming) direct() bool { return t.breakTime < 400*time.Microsecond }

// briefBreaks reports whether a Macintosh puts up with the silence around a break.
func (t portTiming) briefBreaks() bool { return t.breakTime < 1500*time.Microsecond }

// tooSlow reports whether the answer to a step would come too late for a Plus.
func (t portTiming) tooSlow() bool { return t.slowest+t.breakTime > 4*time.Millisecond }

func (w *wire) fail(err error) {
	if w.err == nil {
		w.err = err
	}
}

func (w *wire) wait(deadline time.Duration) { w.fail(w.port.Wait(deadline)) }

// read returns what has arrived, valid until the next call.
func (w *wire) read() []backendproto.Symbol {
	n, err := w.port.Read(w.buffer[:])
	w.fail(err)
	return w.buffer[:n]
}

// count reads the port's counters, and returns the symbols received so far.
func (w *wire) count() uint32 {
	received, ctsChanges, err := w.counter.Counts()
	w.fail(err)
	w.cts.changes = ctsChanges
	return received
}

func (w *wire) look() { w.now = w.port.Now() }

// lead returns how much the board is sure to have left to play.
func (w *wire) lead() time.Duration { return w.playhead - w.now - 2*w.timing.outbound() }

// send writes bytes that take playTime to play.
func (w *wire) send(p []byte, playTime time.Duration) {
	n, err := w.port.Write(p)
	w.fail(err)
	w.look() // afterwards, since a stall may have delayed the write
	onLine := w.now + w.timing.outbound()
	w.idleAt = max(w.idleAt, onLine) + time.Duration(n)*lineByte
	w.playhead = max(w.playhead, onLine) + playTime
	if n < len(p) { // the rest is lost, which is an underrun
		w.playhead = 0
	}
}

// sendGap sends plain FF until the play head reaches end.
func (w *wire) sendGap(end time.Duration) {
	if n := min(int((end-max(w.playhead, w.now))/diskByte), len(gapBytes)); n > 0 {
		w.send(gapBytes[:n], time.Duration(n)*diskByte)
	}
}

// sendBreak drops what is queued on both sides, and puts the board in command mode.
func (w *wire) sendBreak() {
	if w.idleAt > w.now && w.timing.direct() {
		w.fail(w.port.Discard())
	} else {
		w.sleepUntil(w.idleAt)
	}
	stuck := !w.surelyIdle() && !w.drain() && w.obeyCTS
	if stuck {
		// No board is raising CTS, and a break would wait for it for ever.
		w.setFlowControl(false)
		w.drain()
	}
	w.fail(w.port.Break())
	if stuck && w.timing != (portTiming{}) { // stuck from the start means not wired
		w.setFlowControl(true)
	}
	w.look()
	w.playhead, w.idleAt = w.now, w.now
}

// surelyIdle reports whether the model alone shows that a USB adapter is empty,
// which the adapter itself would say a millisecond later. That holds unless CTS
// has held something back.
func (w *wire) surelyIdle() bool {
	if w.counter == nil || w.timing.direct() {
		return false
	}
	w.count()
	changes := w.cts.changes - w.cts.whenClear
	if changes%2 == 0 {
		w.cts.assumeClear()
	}
	return changes == 0
}

// drain waits for the port to empty, since a break that finds it busy sleeps for
// a kernel tick or two.
func (w *wire) drain() bool {
	const polls = int(drainLimit / drainPoll)
	for limit, n := w.now+drainLimit, 0; w.err == nil; n++ {
		drained, err := w.port.Drained()
		if w.fail(err); drained {
			return true
		}
		if w.look(); w.now > limit && n > polls/10 { // time alone may be a stall
			break
		}
		w.sleepUntil(w.now + drainPoll)
	}
	return false
}

// sleepUntil leaves input where it is, so it spins while there is any.
func (w *wire) sleepUntil(deadline time.Duration) {
	for w.now < deadline && w.err == nil {
		w.wait(deadline)
		w.look()
	}
}

func (w *wire) setFlowControl(on bool) {
	w.obeyCTS = on
	w.fail(w.port.SetFlowControl(on))
}
