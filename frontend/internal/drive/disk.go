package drive

import (
	"errors"
	"sync/atomic"

	"floppyd/frontend/internal/medium"
)

// Why a write does not reach a disk.
var (
	ErrLocked = errors.New("the disk is locked")
	errNoDisk = errors.New("there is no disk in the drive")
)

// Disk is one stay of a medium in a Drive. Any goroutine may call the methods here.
type Disk struct {
	*medium.Medium
	ID   uint64
	Done chan struct{} // closed when it has left

	drive      atomic.Pointer[Drive]
	locked     atomic.Bool
	lockedLate atomic.Bool // the computer may not have seen the lock
	used       atomic.Bool // it has turned, so the computer may have mounted it
	ejectAsked atomic.Bool
	byComputer atomic.Bool
	out        bool // belongs to the drive's goroutine
}

func (m *Disk) Locked() bool            { return m.locked.Load() }
func (m *Disk) RefusesWrites() bool     { return m.locked.Load() && !m.lockedLate.Load() }
func (m *Disk) EjectAsked() bool        { return m.ejectAsked.Load() }
func (m *Disk) EjectedByComputer() bool { return m.byComputer.Load() }

// SetLocked moves the tab. Once the disk has been used, a lock refuses no writes.
func (m *Disk) SetLocked(locked bool) {
	if locked && !m.locked.Load() {
		m.lockedLate.Store(m.used.Load())
	}
	m.locked.Store(locked)
	if d := m.drive.Load(); d != nil {
		d.Wake()
	}
}

// Write applies w to the disk in the drive, or rejects it. A caller that could leave
// a refused write on the board asks RefusesWrites itself, and then uses the Decoder.
func (d *Drive) Write(w *medium.Write) medium.Outcome {
	switch m := d.Disk(); {
	case m == nil:
		d.Rejected(w.Track(), errNoDisk)
	case m.RefusesWrites():
		d.Rejected(w.Track(), ErrLocked)
	default:
		return d.Decoder().Apply(m.Medium, w)
	}
	return w.Unapplied()
}

// Decoder returns one that reports to d.
func (d *Drive) Decoder() *medium.Decoder {
	d.decoder.Listener = d
	return &d.decoder
}
