// Package frontend is the floppy drive: it follows a backend board's reports,
// sends it what the disk holds, and decodes what the computer writes. It opens no
// files or ports and reads no clock. Those are handed in, so the same code runs
// against a serial line or in virtual time.
//
// One goroutine, the one in Drive.Run, owns the port and the disk. It never waits
// for another, and does not allocate while a disk is in use. Other goroutines
// leave it requests in atomics, and read the status and events that it publishes.
//
//	         Insert           motor on            header sent
//	empty ──────────► stopped ────────► reading ◄─────────────► being written
//	  ▲                  │   ◄────────     │       write ends
//	  └─ leaving ◄───────┴─────────────────┘
//	     (ejected; the last changes are going to the Saver)
package frontend

import (
	"context"
	"sync"

	"floppyd/frontend/internal/blocks"
	"floppyd/frontend/internal/drive"
	"floppyd/frontend/internal/tracks"
)

// ErrOccupied means that the drive already holds a disk.
var ErrOccupied = drive.ErrOccupied

// Drive is an emulated floppy drive. Its methods may be called from any goroutine.
type Drive struct {
	config Config
	core   drive.Drive

	running   sync.Mutex // held by Run, and guards what the devices keep between Runs
	floppy    tracks.Memory
	hardDisks blocks.Chain
}

// New returns an empty drive.
func New(config Config) *Drive { return &Drive{config: config} }

// Run serves the computer through port until ctx ends, when it finishes any write
// that is under way and returns nil, or until the port fails. Either way every
// change has been handed to the Saver by then. The disk stays in the drive, and
// Run may be called again.
func (d *Drive) Run(ctx context.Context, port Port) error {
	d.running.Lock()
	defer d.running.Unlock()
	return d.core.Run(ctx, port.Wake, func() error { return d.serve(port) })
}

// Insert puts a disk into the drive. A Medium can be inserted only once.
func (d *Drive) Insert(m *Medium) error {
	if err := d.config.Type.check(m.firstFormat); err != nil {
		return err
	}
	return d.core.Insert(m.disk)
}

// Eject takes the disk out behind the computer's back, once any write that is
// under way has ended. The Medium's Done channel says when.
func (d *Drive) Eject() { d.core.Eject() }

// Status returns the state of the drive.
func (d *Drive) Status() Status { return d.core.Status() }

// Events moves the oldest events into dst, and returns how many. Some thousands
// are kept; beyond that new ones are dropped, though Status still counts them.
func (d *Drive) Events(dst []Event) int { return d.core.Events(dst) }
