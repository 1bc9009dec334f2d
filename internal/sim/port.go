package sim

import (
	"errors"
	"fmt"
	"time"

	"floppyd/backendproto"
)

// The host, which is Linux on a small computer.
const (
	callTime     = 50 * time.Microsecond
	wakeTime     = 10 * time.Microsecond
	jiffy        = 4 * time.Millisecond
	kernelBuffer = 4096
	// breakPatience stands in for a wait that Linux never gives up.
	breakPatience = 30 * time.Second
)

var (
	errBreakStuck = errors.New("a break is stuck behind output that CTS holds back")
	errNoBreaks   = fmt.Errorf("sending a break: %w", errors.ErrUnsupported)
)

// spend passes the time that a call takes, and any stall that begins in it.
func (b *Bench) spend(d time.Duration) error {
	b.advance(b.Now()+d, nil)
	b.advance(b.faults.stall.end(b.Now()), nil)
	if b.unplugged {
		return ErrUnplugged
	}
	return b.harness.Err
}

// Now returns the virtual time.
func (b *Bench) Now() time.Duration { return b.clock.Now() }

// Wake implements frontend.Port.
func (b *Bench) Wake() {
	b.woken.Store(true)
	select {
	case b.pacer.wake <- struct{}{}:
	default:
	}
}

// Wait implements frontend.Port.
func (b *Bench) Wait(deadline time.Duration) error {
	interrupted := func() bool { return b.unplugged || b.woken.Load() }
	b.advance(deadline, func() bool { return b.in.queue.Len() > 0 || interrupted() })
	b.advance(min(deadline, b.in.nextReady()), interrupted)
	b.woken.Store(false)
	return b.spend(wakeTime)
}

// Read implements frontend.Port.
func (b *Bench) Read(p []backendproto.Symbol) (n int, err error) {
	if err := b.spend(callTime); err != nil {
		return 0, err
	}
	for ; n < len(p) && b.in.nextReady() <= b.Now(); n++ {
		p[n] = b.in.queue.Pop().symbol
	}
	return n, nil
}

// Write implements frontend.Port.
func (b *Bench) Write(p []byte) (n int, err error) {
	if err := b.spend(callTime); err != nil {
		return 0, err
	}
	line := &b.config.Line
	n = min(len(p), kernelBuffer+line.FIFO-b.out.queue.Len())
	ready := line.crossed(b.Now())
	for _, data := range p[:n] {
		b.out.queue.Push(transit{backendproto.Symbol(data), ready})
	}
	b.out.resume()
	return n, nil
}

// SetFlowControl implements frontend.StreamPort.
func (b *Bench) SetFlowControl(on bool) error {
	if err := b.spend(callTime + b.config.Line.Control); err != nil {
		return err
	}
	b.out.flowControl = on
	b.out.resume()
	return nil
}

// Discard implements frontend.StreamPort.
func (b *Bench) Discard() error {
	err := b.spend(callTime)
	if line := &b.config.Line; !line.usb() {
		b.out.queue.Truncate(line.FIFO)
	}
	return err
}

// Drained implements frontend.StreamPort.
func (b *Bench) Drained() (bool, error) {
	err := b.spend(callTime)
	known := b.out.emptied
	if line := &b.config.Line; line.usb() {
		known = nextMultiple(known, line.Latency) // with the next packet from the chip
	}
	return b.out.queue.Len() == 0 && known <= b.Now(), err
}

// Counts implements frontend.CountingPort.
func (b *Bench) Counts() (received, ctsChanges uint32, err error) {
	err = b.spend(callTime)
	return b.received.value(b.Now()), b.ctsChanges.value(b.Now()), err
}

// Break implements frontend.StreamPort.
func (b *Bench) Break() error {
	line := &b.config.Line
	if err := b.spend(callTime); err != nil {
		return err
	}
	if b.config.NoBreaks {
		return errNoBreaks
	}
	// The kernel sleeps until its own buffer is empty, and then polls the chip.
	giveUp := b.Now() + breakPatience
	b.advance(giveUp, func() bool { return b.out.queue.Len() <= line.FIFO })
	for b.advance(b.Now()+line.Control, nil); b.out.queue.Len() > 0; {
		if b.Now() >= giveUp {
			return errBreakStuck
		}
		b.advance(nextMultiple(b.Now(), jiffy)+jiffy+line.Control, nil)
	}
	if err := b.spend(line.Control); err != nil {
		return err
	}
	b.out.queue.Push(transit{backendproto.Break, b.Now()})
	b.out.resume()
	return b.spend(callTime + line.Control)
}
