package frontend

import (
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"floppyd/backendproto"
)

const (
	// MaxBlockRequests is the most requests that a Drive has open at once.
	MaxBlockRequests = 64
	// maxBlocks is what the computer's three bytes can count.
	maxBlocks = 1<<24 - 1
)

var errRefusedBlock = errors.New("no such block, or the disk is locked, or the request may be a retry")

// BlockRequest asks a BlockDevice to read or write one block.
type BlockRequest struct {
	Write bool
	Block int
	Data  *[backendproto.BlockSize]byte // the device's, until it calls Done
	// Done must be called once, from any goroutine. For a write, nil tells the
	// computer that the block is stored.
	Done func(error)
}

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

// HardDiskStatus is the state of a HardDisk.
type HardDiskStatus struct {
	// Withheld means that the computer may have another disk mounted in this
	// place. It gets errors until it restarts.
	Withheld bool
	// These count blocks. Read includes those fetched ahead.
	Read, Written, Failed uint64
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
	var chain hardDiskChain
	for _, disk := range disks {
		if disk.Device == nil || disk.ID == 0 || disk.Blocks <= 0 || disk.Blocks > maxBlocks {
			return fmt.Errorf("a hard disk needs a device, an ID, and from 1 to %d blocks", maxBlocks)
		}
		chain.devices = append(chain.devices, disk.Device)
		chain.Disks = append(chain.Disks, backendproto.HardDisk{ID: disk.ID, Previous: disk.Previous, Blocks: uint32(disk.Blocks), Locked: disk.Locked})
	}
	if len(disks) > 0 {
		chain.Icon, chain.jobs = hardDiskIcon(), make([]blockJob, MaxBlockRequests)
	}
	for i := range chain.jobs {
		job := &chain.jobs[i]
		job.done = func(err error) {
			job.failed = err != nil
			job.finished.Store(true)
			d.wake()
		}
	}
	d.owner.Lock()
	defer d.owner.Unlock()
	d.chain = chain
	return nil
}

// hardDiskChain outlasts a Run, as may the jobs that its devices have.
type hardDiskChain struct {
	backendproto.HardDisks
	devices []BlockDevice
	jobs    []blockJob
	started uint64 // jobs so far
}

// blockJob is a request of the board's.
type blockJob struct {
	backendproto.BlockRead
	write  bool
	number uint64 // from 1, or zero while the job is free
	began  time.Duration
	data   [backendproto.BlockSize]byte

	done     func(error)
	failed   bool
	finished atomic.Bool
}

// hardDiskService passes the board's requests to the devices, and their answers
// back. Without any, it has the board forget those that it remembers.
type hardDiskService struct {
	d    *Drive
	link *link

	told     bool
	outdated uint64 // jobs up to this one are of an earlier session
	retries  retryGuard

	writing backendproto.BlockRead
	block   []byte // the pieces so far
}

func newHardDiskService(d *Drive, l *link) *hardDiskService {
	h := &hardDiskService{d: d, link: l, block: make([]byte, 0, backendproto.BlockSize)}
	if d.chain.started > 0 {
		h.retries.portReopened()
	}
	l.services[backendproto.ServiceHardDisk] = h
	return h
}

func (h *hardDiskService) sessionBegan() {
	offered := h.link.offer.Has(backendproto.ServiceHardDisk)
	h.told, h.outdated, h.block = !offered, h.d.chain.started, h.block[:0]
	h.d.status.NoHardDisks = !offered && len(h.d.chain.Disks) > 0
	h.retries.sessionBegan(h.link.firmware, h.link.restarted, h.link.port.Now())
}

func (h *hardDiskService) received(kind backendproto.FrameType, payload []byte) {
	var (
		read  backendproto.BlockRead
		piece backendproto.BlockWrite
	)
	switch {
	case kind == backendproto.TypeHardDiskState && len(payload) > 0:
		for i := range h.d.chain.Disks {
			h.d.status.HardDisks[i].Withheld = payload[0]>>i&1 != 0
		}
	case h.d.stopping(): // the board asks the next host
	case kind == backendproto.TypeBlockRead && read.Parse(payload):
		h.start(read, nil)
	case kind == backendproto.TypeBlockWrite && piece.Parse(payload):
		h.takePiece(piece)
	}
}

func (h *hardDiskService) takePiece(piece backendproto.BlockWrite) {
	if piece.Piece == 0 {
		h.writing, h.block = piece.BlockRead, h.block[:0]
	}
	if piece.BlockRead != h.writing || int(piece.Piece)*backendproto.BlockPieceSize != len(h.block) {
		return
	}
	if h.block = append(h.block, piece.Data...); len(h.block) == backendproto.BlockSize {
		h.start(h.writing, h.block)
		h.block = h.block[:0]
	}
}

// start begins a read, or a write if there is data. If devices that are stuck
// hold every job, it leaves the board to time out.
func (h *hardDiskService) start(request backendproto.BlockRead, data []byte) {
	chain := &h.d.chain
	job := chain.freeJob()
	if job == nil || int(request.Disk) >= len(chain.Disks) {
		return
	}
	chain.started++
	job.BlockRead, job.write, job.number = request, data != nil, chain.started
	job.began = h.link.spokeAt
	job.finished.Store(false)
	copy(job.data[:], data)

	disk := &chain.Disks[request.Disk]
	h.retries.heard(h.link.spokeAt)
	if disk.Previous = disk.ID; h.retries.bars(request.Disk, job.began) || request.Block >= disk.Blocks || job.write && disk.Locked {
		job.done(errRefusedBlock)
		return
	}
	chain.devices[request.Disk].Submit(BlockRequest{Write: job.write, Block: int(request.Block), Data: &job.data, Done: job.done})
}

func (c *hardDiskChain) freeJob() *blockJob {
	for i := range c.jobs {
		if c.jobs[i].number == 0 {
			return &c.jobs[i]
		}
	}
	return nil
}

func (c *hardDiskChain) oldestFinished() (oldest *blockJob) {
	for i := range c.jobs {
		if job := &c.jobs[i]; job.number != 0 && job.finished.Load() && (oldest == nil || job.number < oldest.number) {
			oldest = job
		}
	}
	return oldest
}

func (h *hardDiskService) nextMessage(dst []byte) (backendproto.FrameType, []byte, bool) {
	chain := &h.d.chain
	if h.retries.heard(h.link.spokeAt); !h.told {
		h.told = true
		return backendproto.TypeHardDisks, chain.Append(dst), true
	}
	for job := chain.oldestFinished(); job != nil; job = chain.oldestFinished() {
		answer, current := h.retire(job)
		if current {
			return backendproto.TypeBlockAnswer, answer.Append(dst), true
		}
	}
	return 0, nil, false
}

// retire counts and frees a job.
func (h *hardDiskService) retire(job *blockJob) (answer backendproto.BlockAnswer, current bool) {
	if current = job.number > h.outdated; current {
		job.failed = h.retries.fails(job, h.link.port.Now())
	}
	answer = backendproto.BlockAnswer{Request: job.Request, Failed: job.failed}
	switch status := &h.d.status.HardDisks[job.Disk]; {
	case job.failed:
		status.Failed++
	case job.write:
		status.Written++
	default:
		status.Read++
		answer.Data = job.data[:]
	}
	job.number = 0
	return answer, current
}

// idle reports whether every request of this session has been answered.
func (h *hardDiskService) idle() bool {
	for i := range h.d.chain.jobs {
		if h.d.chain.jobs[i].number > h.outdated {
			return false
		}
	}
	return true
}
