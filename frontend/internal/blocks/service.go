package blocks

import (
	"errors"
	"time"

	"floppyd/backendproto"
	"floppyd/frontend/internal/drive"
	"floppyd/frontend/internal/link"
)

var errRefusedBlock = errors.New("no such block, or the disk is locked, or the request may be a retry")

// Link is what a Service needs of a link.Link.
type Link interface {
	Now() time.Duration
	SpokeAt() time.Duration
}

// Service passes the board's requests to the devices, and their answers
// back. Without any, it has the board forget those that it remembers.
type Service struct {
	d     *drive.Drive
	link  Link
	chain *Chain

	told     bool
	outdated uint64 // jobs up to this one are of an earlier session
	retries  retryGuard

	writing backendproto.BlockRead
	block   []byte // the pieces so far
}

// New serves a chain with the messages of ServiceHardDisk.
func New(d *drive.Drive, l Link, chain *Chain) *Service {
	h := &Service{d: d, link: l, chain: chain, block: make([]byte, 0, backendproto.BlockSize)}
	if chain.started > 0 {
		h.retries.portReopened()
	}
	return h
}

func (*Service) Tend(time.Duration, bool) {}
func (*Service) AwaitsSaver() bool        { return false }

func (h *Service) SessionBegan(s link.Session) {
	h.told, h.outdated, h.block = !s.Offered, h.chain.started, h.block[:0]
	h.d.Live.NoHardDisks = !s.Offered && !h.chain.Empty()
	h.retries.sessionBegan(s.Firmware, s.Restarted, h.link.Now())
}

func (h *Service) Received(kind backendproto.FrameType, payload []byte) {
	var (
		read  backendproto.BlockRead
		piece backendproto.BlockWrite
	)
	switch kind = kind.In(backendproto.ServiceHardDisk); {
	case kind == backendproto.TypeHardDiskState && len(payload) > 0:
		for i := range h.chain.list.Disks {
			h.d.Live.HardDisks[i].Withheld = payload[0]>>i&1 != 0
		}
	case h.d.Stopping(): // the board asks the next host
	case kind == backendproto.TypeBlockRead && read.Parse(payload):
		h.start(read, nil)
	case kind == backendproto.TypeBlockWrite && piece.Parse(payload):
		h.takePiece(piece)
	}
}

func (h *Service) takePiece(piece backendproto.BlockWrite) {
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
func (h *Service) start(request backendproto.BlockRead, data []byte) {
	job := h.chain.freeJob()
	if job == nil || int(request.Disk) >= len(h.chain.list.Disks) {
		return
	}
	h.chain.started++
	job.BlockRead, job.write, job.number = request, data != nil, h.chain.started
	job.began = h.link.SpokeAt()
	job.finished.Store(false)
	copy(job.data[:], data)

	disk := &h.chain.list.Disks[request.Disk]
	h.retries.heard(h.link.SpokeAt())
	if disk.Previous = disk.ID; h.retries.bars(request.Disk, job.began) || request.Block >= disk.Blocks || job.write && disk.Locked {
		job.done(errRefusedBlock)
		return
	}
	h.chain.devices[request.Disk].Submit(Request{Write: job.write, Block: int(request.Block), Data: &job.data, Done: job.done})
}

func (h *Service) NextMessage(dst []byte) (backendproto.FrameType, []byte, bool) {
	if h.retries.heard(h.link.SpokeAt()); !h.told {
		h.told = true
		return backendproto.TypeHardDisks, h.chain.list.Append(dst), true
	}
	for job := h.chain.oldestFinished(); job != nil; job = h.chain.oldestFinished() {
		answer, current := h.retire(job)
		if current {
			return backendproto.TypeBlockAnswer, answer.Append(dst), true
		}
	}
	return 0, nil, false
}

// retire counts and frees a job.
func (h *Service) retire(job *job) (answer backendproto.BlockAnswer, current bool) {
	if current = job.number > h.outdated; current {
		job.failed = h.retries.fails(job, h.link.Now())
	}
	answer = backendproto.BlockAnswer{Request: job.Request, Failed: job.failed}
	switch status := &h.d.Live.HardDisks[job.Disk]; {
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

// Finished reports whether every request of this session has been answered.
func (h *Service) Finished() bool {
	for i := range h.chain.jobs {
		if h.chain.jobs[i].number > h.outdated {
			return false
		}
	}
	return true
}
