package frontend

import (
	"errors"
	"fmt"

	"floppyd/backendproto"
	"floppyd/frontend/internal/blocks"
)

const (
	// MaxBlockRequests is the most requests that a Drive has open at once.
	MaxBlockRequests = blocks.MaxRequests
	// maxBlocks is what the computer's three bytes can count.
	maxBlocks = 1<<24 - 1
)

// BlockRequest asks a BlockDevice to read one Block into Data, or to Write it from
// there. The device must then call Done once, from any goroutine. For a write,
// Done(nil) tells the computer that the block is stored. See [blocks.Request].
type BlockRequest = blocks.Request

// BlockDevice holds a hard disk's blocks.
type BlockDevice interface {
	// Submit is called on the drive's goroutine, so it must not block, allocate
	// or touch a file. Requests must take effect in order.
	Submit(BlockRequest)
}

// HardDisk is a Hard Disk 20.
type HardDisk struct {
	Device BlockDevice
	Blocks int
	Locked bool
	// ID is not zero, and stays the same across restarts for as long as only the
	// computer changes the disk.
	ID uint64
	// Previous is the ID of the disk that the computer last used in this place,
	// or zero. A board that has itself restarted relies on it.
	Previous uint64
}

// Attach puts hard disks in the chain before the floppy drive. Call it before
// Run, which then uses buffered mode only.
func (d *Drive) Attach(disks []HardDisk) error {
	switch {
	case len(disks) > backendproto.MaxHardDisks:
		return fmt.Errorf("a Macintosh takes at most %d hard disks", backendproto.MaxHardDisks)
	case len(disks) > 0 && d.config.Type == DiskII:
		return fmt.Errorf("hard disks are for a Macintosh, and --drive %v is for an Apple II: leave out one of them", DiskII)
	case len(disks) > 0 && d.config.Mode == ModeStream:
		return errors.New("hard disks need floppyd's own board and buffered mode, which the original TashFloppy board lacks: leave out --mode stream")
	}
	var chain blocks.Chain
	for _, disk := range disks {
		if disk.Device == nil || disk.ID == 0 || disk.Blocks <= 0 || disk.Blocks > maxBlocks {
			return fmt.Errorf("a hard disk needs a device, an ID, and from 1 to %d blocks", maxBlocks)
		}
		chain.Add(&d.core, disk.Device, backendproto.HardDisk{ID: disk.ID, Previous: disk.Previous, Blocks: uint32(disk.Blocks), Locked: disk.Locked})
	}
	d.running.Lock()
	defer d.running.Unlock()
	d.hardDisks = chain
	return nil
}
