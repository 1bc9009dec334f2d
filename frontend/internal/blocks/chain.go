// Package blocks serves hard disks in buffered mode: the board asks for a block to be
// read or written, and is answered once a device has done it.
package blocks

import (
	"sync/atomic"
	"time"

	"floppyd/backendproto"
	"floppyd/frontend/internal/drive"
)

// MaxRequests is the most that a Chain has open at once.
const MaxRequests = 64

// Request asks a Device to read or write one block.
type Request struct {
	Write bool
	Block int
	Data  *[backendproto.BlockSize]byte // the device's, until it calls Done
	// Done must be called once, from any goroutine. For a write, nil tells the
	// computer that the block is stored.
	Done func(error)
}

// Device holds a hard disk's blocks, on the terms of frontend.BlockDevice.
type Device interface{ Submit(Request) }

// Chain is a computer's hard disks, and is empty when zero. It outlasts a Service,
// as may the jobs that its devices have.
type Chain struct {
	list    backendproto.HardDisks
	devices []Device
	jobs    []job
	started uint64 // jobs so far
}

// job is a request of the board's.
type job struct {
	backendproto.BlockRead
	write  bool
	number uint64 // from 1, or zero while the job is free
	began  time.Duration
	data   [backendproto.BlockSize]byte

	done     func(error)
	failed   bool
	finished atomic.Bool
}

// Add puts a disk at the end of the chain. A finished request wakes d.
func (c *Chain) Add(d *drive.Drive, device Device, disk backendproto.HardDisk) {
	c.devices, c.list.Disks = append(c.devices, device), append(c.list.Disks, disk)
	if c.jobs != nil {
		return
	}
	c.list.Icon, c.jobs = hardDiskIcon(), make([]job, MaxRequests)
	for i := range c.jobs {
		job := &c.jobs[i]
		job.done = func(err error) {
			job.failed = err != nil
			job.finished.Store(true)
			d.Wake()
		}
	}
}

func (c *Chain) Empty() bool { return len(c.devices) == 0 }

func (c *Chain) freeJob() *job {
	for i := range c.jobs {
		if c.jobs[i].number == 0 {
			return &c.jobs[i]
		}
	}
	return nil
}

func (c *Chain) oldestFinished() (oldest *job) {
	for i := range c.jobs {
		if job := &c.jobs[i]; job.number != 0 && job.finished.Load() && (oldest == nil || job.number < oldest.number) {
			oldest = job
		}
	}
	return oldest
}
