package dos33

import (
	"slices"
	"strconv"

	"floppyd/internal/volume"
)

// entry is a file's record in the catalog. It begins with a link to the file's first list.
type entry []byte

const (
	entriesAt = 11
	entrySize = 35

	typeAt        = 2
	nameAt        = 3
	sectorCountAt = 33

	neverUsed = 0x00 // in place of the track; it ends the catalog
	deleted   = 0xFF // likewise
	locked    = 0x80 // in the type
)

func newEntry(info volume.Entry, k kind, firstList, sectorCount int) entry {
	e := make(entry, entrySize)
	setLink(e, firstList)
	if e[typeAt] = k.dos; info.Locked {
		e[typeAt] |= locked
	}
	encodeName(e[nameAt:sectorCountAt], info.Name)
	le.PutUint16(e[sectorCountAt:], uint16(sectorCount))
	return e
}

func (e entry) name() string { return decodeName(e[nameAt:sectorCountAt]) }

// slot is a place for an entry.
type slot struct {
	entry
	sector int
	name   string // unique; empty unless the slot holds a file
}

// catalog is the chain of sectors that lists the files.
type catalog struct {
	sectors []int
	slots   []*slot
	end     int // the first slot that was never used, after which DOS looks no further
	byName  map[string]*slot

	damage      error // that may hide files
	unusedBreak error // in the chain, after the end
}

func (d *disk) readCatalog() *catalog {
	c := &catalog{byName: map[string]*slot{}}
	broken := d.chain(d.contents[nextAt:], func(sector int, bytes []byte) {
		c.sectors = append(c.sectors, sector)
		for e := range slices.Chunk(bytes[entriesAt:], entrySize) {
			c.slots = append(c.slots, &slot{entry: e, sector: sector})
		}
	})
	if c.end = slices.IndexFunc(c.slots, func(s *slot) bool { return s.entry[0] == neverUsed }); c.end >= 0 {
		c.unusedBreak = broken
	} else {
		c.end, c.damage = len(c.slots), broken
	}
	// RENAME allows a name twice, and DOS then finds the first. The others get numbers.
	var nameless []*slot
	for _, s := range c.slots[:c.end] {
		if name := s.entry.name(); s.entry[0] == deleted {
			continue
		} else if name == "" || c.byName[name] != nil {
			nameless = append(nameless, s)
		} else {
			s.name, c.byName[name] = name, s
		}
	}
	number := 1
	for _, s := range nameless {
		for s.name == "" || c.byName[s.name] != nil {
			number++
			s.name = names{}.Fit(s.entry.name(), strconv.Itoa(number))
		}
		c.byName[s.name] = s
	}
	return c
}

// used yields the slots that hold files.
func (c *catalog) used(yield func(*slot) bool) {
	for _, s := range c.slots {
		if s.name != "" && !yield(s) {
			return
		}
	}
}

// freeSlot returns the first that holds no file, or nil. The last slot before a break
// in the chain must go on ending the catalog.
func (c *catalog) freeSlot() *slot {
	i := slices.IndexFunc(c.slots, func(s *slot) bool { return s.name == "" })
	if i < 0 || i == len(c.slots)-1 && c.unusedBreak != nil {
		return nil
	}
	return c.slots[i]
}

func (d *disk) fill(s *slot, name string, e entry) {
	c := d.catalog
	if s.entry[0] == neverUsed {
		if c.end++; c.end < len(c.slots) { // whatever lies there must not become a file
			c.slots[c.end].entry[0] = neverUsed
			d.touch(c.slots[c.end].sector)
		}
	}
	copy(s.entry, e)
	s.name, c.byName[name] = name, s
	d.touch(s.sector)
}

// vacate keeps the track at the end of the name, as DOS does, for tools that undelete.
func (d *disk) vacate(s *slot) {
	delete(d.catalog.byName, s.name)
	s.name, s.entry[0], s.entry[sectorCountAt-1] = "", deleted, s.entry[0]
	d.touch(s.sector)
}
