package medium

import (
	"sync/atomic"

	"floppyd/diskimage"
	"floppyd/gcr"
)

// Saver takes a disk's changes, on the terms of frontend.Saver.
type Saver interface {
	Offer(*diskimage.Change) bool
	Saved() uint64
	Rest()
}

// outbox lists, oldest first, the sectors or tracks that the Saver has yet to take.
// The medium holds their content, so the list cannot overflow.
type outbox struct {
	saver Saver

	keys        [places]uint16 // a ring of place indexes, or of slots on a bitstream
	listed      [places]bool
	first, n    int
	reformatted bool // comes before the keys
	restWanted  bool

	taken  uint64
	total  atomic.Uint64 // taken, and waiting to be
	change diskimage.Change
}

func (o *outbox) mark(key int) {
	if !o.listed[key] {
		o.listed[key], o.keys[(o.first+o.n)%places] = true, uint16(key)
		o.n++
		o.total.Add(1)
	}
}

// startOver queues a change of format, which outdates all that is waiting. It
// reports whether anything was.
func (o *outbox) startOver() (dropped bool) {
	dropped = o.n > 0 || o.reformatted
	o.n, o.reformatted = 0, true
	clear(o.listed[:])
	o.total.Store(o.taken + 1)
	return dropped
}

// Ticket stands for every change so far.
func (m *Medium) Ticket() uint64 { return m.outbox.total.Load() }

// Saved reports whether all that a ticket stands for is in the file.
func (m *Medium) Saved(ticket uint64) bool {
	return m.outbox.saver == nil || m.outbox.saver.Saved() >= min(ticket, m.Ticket())
}

// Unsaved counts the changes that have not reached the file.
func (m *Medium) Unsaved() int {
	if m.outbox.saver == nil {
		return 0
	}
	total := m.Ticket()
	return int(total - min(m.outbox.saver.Saved(), total))
}

// Rest has the Saver told, behind the changes so far, that the motor has stopped.
func (m *Medium) Rest() { m.outbox.restWanted = true }

func (o *outbox) offer() bool {
	if o.saver != nil && !o.saver.Offer(&o.change) {
		return false
	}
	o.taken++
	return true
}

// Flush hands over what it can, and reports whether that was everything.
func (m *Medium) Flush() bool {
	o := &m.outbox
	if o.reformatted {
		o.change = diskimage.Change{Kind: diskimage.Reformatted, Format: m.format, FormatByte: m.formatByte}
		if !o.offer() {
			return false
		}
		o.reformatted = false
	}
	for ; o.n > 0; o.first, o.n = (o.first+1)%places, o.n-1 {
		key := int(o.keys[o.first])
		if m.describe(&o.change, key); !o.offer() {
			return false
		}
		o.listed[key] = false
	}
	if o.restWanted && o.saver != nil {
		o.saver.Rest()
	}
	o.restWanted = false
	return true
}

func (m *Medium) describe(c *diskimage.Change, key int) {
	if m.tracks != nil {
		t := m.tracks[key]
		*c = diskimage.Change{Kind: diskimage.TrackWritten, Slot: key, Track: diskimage.Track{Bits: t.bits, Cells: t.cells}}
		return
	}
	p := placeAt(key)
	payload := &m.sector(p).payload
	*c = diskimage.Change{Kind: diskimage.BlockWritten, Block: m.block(p)}
	copy(c.Tags[:], payload[:])
	copy(c.Data[:], payload[gcr.TagSize:])
}
