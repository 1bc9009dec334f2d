package tracks

import (
	"errors"
	"time"

	"floppyd/backendproto"
	"floppyd/frontend/internal/drive"
	"floppyd/frontend/internal/medium"
	"floppyd/gcr"
)

var (
	errNoRoom    = errors.New("the board had no room to keep it")
	errRestarted = errors.New("the board restarted at about that time, and may have lost it")
)

const (
	// writingTime is how long after a write the computer may be about to make another.
	writingTime = 100 * time.Millisecond
	// failureTime outlasts all the waits and retries of a Macintosh's request.
	failureTime = 6 * time.Second
)

// writeIntake puts together the writes to one disk.
type writeIntake struct {
	disk   *drive.Disk
	seen   uint32 // the number of the last whole write
	number uint32 // of the Write so far, or zero
	medium.Write
	declined int // left on the board, because the disk is locked

	lastAt        time.Duration
	withheldUntil time.Duration
}

func (in *writeIntake) begin(m *drive.Disk) { in.disk, in.seen, in.number, in.declined = m, 0, 0, 0 }

func (e *Engine) noteWriting() { e.d.WroteLately, e.writes.lastAt = true, e.link.Now() }

func onDisk(cylinder, head byte) bool { return cylinder < gcr.Cylinders && head < 2 }

func place(cylinder, head, sector byte) medium.Place {
	p := medium.Place{Cylinder: int(cylinder), Side: int(head), Sector: int(sector)}
	if sector == backendproto.NoSector {
		p.Sector = -1
	}
	return p
}

// takePiece ignores what is not for the disk in the drive. The board keeps that.
func (e *Engine) takePiece(piece backendproto.Write) {
	in := &e.writes
	if !e.inStay(piece.Swaps) || piece.Disk != in.disk.ID || piece.Number <= in.seen || piece.Encoding > backendproto.AutoMFM {
		return
	}
	if piece.First {
		in.number, in.Relayed = piece.Number, in.Relayed[:0]
	}
	if piece.Number != in.number {
		return
	}
	in.Relayed = append(in.Relayed, piece.Data[:min(len(piece.Data), medium.MaxWrite-len(in.Relayed))]...)
	if e.noteWriting(); !piece.Last {
		return
	}
	m, at := in.disk, place(piece.Cylinder, piece.Head, piece.Sector)
	if in.seen = piece.Number; m.RefusesWrites() || in.declined > 0 {
		in.declined++
		e.cache.Forget(at.Slot())
		return
	}
	in.Encoding, in.Cylinder, in.Side, in.Near = piece.Encoding, at.Cylinder, at.Side, int(piece.Cell%MaxCells)
	if in.After = in.After[:0]; at.Sector >= 0 {
		in.After = append(in.After, at)
	}
	if piece.Cut {
		e.d.Rejected(e.mechanism.Locate(at), errNoRoom)
		e.cache.Forget(at.Slot())
	} else if e.mechanism.Apply(&e.cache, m.Medium, &in.Write, piece.Voids) {
		e.reinsert = true
	}
	if e.receipts[0].disk != m {
		e.receipts = [2]receipt{{disk: m}, e.receipts[0]}
	}
	e.receipts[0].add(piece.Number)
}

// receipt tells the board which writes to a disk it may forget: those in the file.
type receipt struct {
	disk         *drive.Disk
	oldest, last struct {
		number uint32 // zero if there is none
		ticket uint64
	}
}

func (r *receipt) open() bool { return r.oldest.number != 0 }

func (r *receipt) add(number uint32) {
	if r.last.number, r.last.ticket = number, r.disk.Ticket(); !r.open() {
		r.oldest = r.last
	}
}

// take returns the news for the board, if there is any. The oldest write is
// followed apart from the last, so that steady writing cannot put news off for ever.
func (r *receipt) take() (saved backendproto.Saved, ok bool) {
	switch {
	case !r.open() || !r.disk.Saved(r.oldest.ticket):
		return saved, false
	case r.disk.Saved(r.last.ticket):
		saved.Number, r.oldest.number = r.last.number, 0
	default:
		saved.Number, r.oldest = r.oldest.number, r.last
	}
	saved.Disk = r.disk.ID
	return saved, true
}

func (e *Engine) AwaitsSaver() bool {
	return !e.link.Muted() && (e.receipts[0].open() || e.receipts[1].open())
}

// reportWaitingWrites tells of writes that stay on the board, once it has had
// every receipt for the disk before.
func (e *Engine) reportWaitingWrites(now time.Duration) {
	if e.AwaitsSaver() || now < e.countStaleUntil || !e.told || e.state.Swaps != e.swaps {
		return
	}
	waiting := int(e.state.Foreign)
	if e.shown != nil { // or the board has counted them
		waiting += e.writes.declined
	}
	e.d.SetWaiting(waiting, e.state.Crowded)
}

// noteRestart deals with a board that restarted while the computer was writing.
// The computer cannot know that a sector went nowhere, and would finish its
// request with a hole in it. So the disk stays unreadable until that has failed.
func (e *Engine) noteRestart(restarted bool) {
	if restarted && e.d.WroteLately {
		e.d.Rejected(e.mechanism.Locate(place(e.state.Cylinder, e.state.Head, backendproto.NoSector)), errRestarted)
		e.writes.withheldUntil = e.link.Now() + failureTime
	}
	e.d.WroteLately = false
}
