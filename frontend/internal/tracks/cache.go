package tracks

import (
	"slices"

	"floppyd/backendproto"
	"floppyd/frontend/internal/medium"
)

const (
	// maxSlots is the most of a board's slots that are used.
	maxSlots = 32

	// MaxCells is the longest ring that fits a slot, and RecordCells is a record of it.
	MaxCells    = 8 * backendproto.SlotSize
	RecordCells = 8 * backendproto.RawRecordSize
)

// AsRing makes t describe a ring of so many cells.
func AsRing(t backendproto.Track, cells int) backendproto.Track {
	t.Encoding, t.Length, t.Records = backendproto.RawGCR, uint32(cells), byte((cells+RecordCells-1)/RecordCells)
	return t
}

// AppendRingRecord appends the record of a track that begins at a cell.
func AppendRingRecord(dst []byte, track *medium.Track, from int) []byte {
	if track.Blank() {
		var noFlux [backendproto.RawRecordSize]byte
		return append(dst, noFlux[:]...)
	}
	return track.AppendCells(dst, from, backendproto.RawRecordSize)
}

// Cache mirrors the board's slots.
type Cache struct {
	slots [maxSlots]cacheSlot
	moves uint64
}

type cacheSlot struct {
	inUse           bool
	track           int
	records, unsent uint32
	visited         uint64 // Cache.moves when the head was last there
	provisional     bool
}

func (c *Cache) ForgetAll() { clear(c.slots[:]) }

// Forget has a track sent again when it is wanted.
func (c *Cache) Forget(track int) {
	if n := c.index(track); n >= 0 {
		c.slots[n] = cacheSlot{}
	}
}

// KeepProvisionally is for a track that the computer has formatted and is about to
// read back. The board's copy reads like the image's, but is not the same bits, and
// is replaced once the motor stops.
func (c *Cache) KeepProvisionally(track int) {
	if n := c.index(track); n >= 0 {
		c.slots[n].provisional = true
	}
}

// ForgetProvisional forgets the tracks that were kept provisionally, but for one.
func (c *Cache) ForgetProvisional(except int) {
	for i := range c.slots {
		if c.slots[i].provisional && c.slots[i].track != except {
			c.slots[i] = cacheSlot{}
		}
	}
}

// Whole reports whether every record of a track has been sent.
func (c *Cache) Whole(track int) bool {
	n := c.index(track)
	return n >= 0 && c.slots[n].unsent == 0
}

// Left notes the tracks that the head has just left, which slots to spare will keep.
func (c *Cache) Left(tracks ...int) {
	c.moves++
	for _, track := range tracks {
		if n := c.index(track); n >= 0 {
			c.slots[n].visited = c.moves
		}
	}
}

func (c *Cache) index(track int) int {
	for n := range c.slots {
		if c.slots[n].inUse && c.slots[n].track == track {
			return n
		}
	}
	return -1
}

func (c *Cache) resend(lack backendproto.Lack) {
	if lack.Slot < maxSlots {
		slot := &c.slots[lack.Slot]
		slot.unsent |= lack.Records & slot.records
	}
}

// victim returns the slot that is least missed.
func (c *Cache) victim(slots int, wishes []int) int {
	victim := -1
	for i, slot := range c.slots[:slots] {
		if !slot.inUse {
			return i
		}
		if !slices.Contains(wishes, slot.track) && (victim < 0 || slot.visited < c.slots[victim].visited) {
			victim = i
		}
	}
	return victim
}

// supply returns the Track or Record that the board needs most.
func (e *Engine) supply(dst []byte) (backendproto.FrameType, []byte, bool) {
	c, slots := &e.cache, min(int(e.state.Slots), maxSlots)
	wishes, together := e.mechanism.Wishes(slots)
	i := slices.IndexFunc(wishes[:together], func(track int) bool {
		n := c.index(track)
		return n < 0 || c.slots[n].unsent != 0 && c.slots[n].unsent == c.slots[n].records
	})
	if i < 0 {
		i = slices.IndexFunc(wishes, func(track int) bool { return !c.Whole(track) })
	}
	if i < 0 {
		return 0, nil, false
	}
	track := wishes[i]
	n := c.index(track)
	if n < 0 {
		n = c.victim(slots, wishes)
		t := backendproto.Track{Slot: byte(n), Cylinder: byte(track / 2), Head: byte(track % 2), Seen: e.writes.seen}
		payload, records := e.mechanism.AppendTrack(dst, track, t)
		c.slots[n] = cacheSlot{inUse: true, track: track, records: 1<<records - 1, unsent: 1<<records - 1}
		return backendproto.TypeTrack, payload, true
	}
	index := e.mechanism.NextRecord(track, c.slots[n].unsent)
	c.slots[n].unsent &^= 1 << index
	dst = backendproto.Record{Slot: byte(n), Index: byte(index), Seen: e.writes.seen}.Append(dst)
	return backendproto.TypeRecord, e.mechanism.AppendRecord(dst, track, index), true
}
