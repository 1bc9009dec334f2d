package drive

import (
	"sync/atomic"

	"floppyd/frontend/internal/medium"
)

// Disk is one stay of a medium in a Drive. Any goroutine may call the methods here.
type Disk struct {
	*medium.Medium
	id   uint64
	done chan struct{}

	drive      atomic.Pointer[Drive]
	ejectAsked atomic.Bool
	byComputer atomic.Bool
	out        bool // belongs to the drive's goroutine
}

func NewDisk(m *medium.Medium, id uint64) *Disk {
	return &Disk{Medium: m, id: id, done: make(chan struct{})}
}

func (m *Disk) ID() uint64              { return m.id }
func (m *Disk) EjectAsked() bool        { return m.ejectAsked.Load() }
func (m *Disk) EjectedByComputer() bool { return m.byComputer.Load() }
func (m *Disk) Done() <-chan struct{}   { return m.done }

// SetLocked moves the tab, and has the drive notice.
func (m *Disk) SetLocked(locked bool) {
	m.Medium.SetLocked(locked)
	if d := m.drive.Load(); d != nil {
		d.Wake()
	}
}
