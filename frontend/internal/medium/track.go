package medium

import (
	"slices"

	"floppyd/diskimage"
	"floppyd/gcr"
)

const (
	// trackCapacity is the room that every track has for being formatted anew.
	trackCapacity = 12 << 10
	// maxMarks bounds the sectors noted on a track, odd protected ones included.
	maxMarks = 32
	// minCells is the shortest ring that a board takes.
	minCells = 1024
)

// Track is a ring of bit cells. With none it is unformatted.
type Track struct {
	bits  []byte
	cells int
	marks []Mark
}

// Mark is where a sector lies on a track, in the terms of gcr.Sector.
type Mark struct {
	Sector, Start, HeaderEnd, End int

	dataStart int // 0 without a data field
	spoiled   bool
}

func (t *Track) Cells() int { return t.cells }

// Blank reports whether the track is too short for a board to hold.
func (t *Track) Blank() bool { return t.cells < minCells }

// Marks returns the sectors in the order that they pass the head.
func (t *Track) Marks() []Mark { return t.marks }

// copyTracks leaves quarter tracks shared, but gives each side of a 3.5" cylinder its own.
func copyTracks(disk *diskimage.Disk) []*Track {
	tracks := make([]*Track, diskimage.Slots)
	var scratch gcr.Sector
	for slot, source := range disk.Tracks {
		if first := slices.Index(disk.Tracks, source); source != nil && first < slot && disk.Format == diskimage.Apple140K {
			tracks[slot] = tracks[first]
			continue
		}
		t := &Track{marks: make([]Mark, 0, maxMarks)}
		if t.bits = make([]byte, 0, trackCapacity); source != nil {
			t.bits, t.cells = append(t.bits, source.Bits...), source.Cells
		}
		if disk.Format != diskimage.Apple140K {
			t.findMarks(&scratch)
		}
		tracks[slot] = t
	}
	return tracks
}

func (t *Track) findMarks(found *gcr.Sector) {
	t.marks = t.marks[:0]
	for scanner := gcr.ScanTrack(t.bits, t.cells); len(t.marks) < maxMarks && scanner.Next(found); {
		t.marks = append(t.marks, Mark{
			Sector: found.Header.Sector,
			Start:  found.Start, HeaderEnd: found.HeaderEnd, dataStart: found.DataStart, End: found.End,
		})
	}
}

// Ahead returns how many cells pass between two positions.
func (t *Track) Ahead(from, to int) int { return ((to-from)%t.cells + t.cells) % t.cells }

// AppendCells appends n bytes of the ring from a cell on. The track is formatted.
func (t *Track) AppendCells(dst []byte, from, n int) []byte {
	start := len(dst)
	for at := from % t.cells; len(dst) < start+n; at = (at + 8) % t.cells {
		var b byte
		if at+16 <= t.cells {
			b = byte((uint(t.bits[at/8])<<8 | uint(t.bits[at/8+1])) >> (8 - at%8))
		} else {
			for i := range 8 {
				b = b<<1 | cellAt(t.bits, (at+i)%t.cells)
			}
		}
		dst = append(dst, b)
	}
	for _, mark := range t.marks {
		const intoData = 100 // any cell of the field will do
		if at := t.Ahead(from, mark.dataStart+intoData); mark.spoiled && at < 8*n {
			dst[start+at/8] ^= 0x80 >> (at % 8)
		}
	}
	return dst
}

// splice overwrites the ring from a cell on with the cells from..to of bits.
func (t *Track) splice(at int, bits []byte, from, to int) {
	for at %= t.cells; from < to; from++ {
		t.bits[at/8] = t.bits[at/8]&^(0x80>>(at%8)) | cellAt(bits, from)<<(7-at%8)
		if at++; at == t.cells {
			at = 0
		}
	}
}

// replace makes the cells from..to of bits the whole track. They must fit its capacity.
func (t *Track) replace(bits []byte, from, to int) {
	t.cells = to - from
	t.bits = t.bits[:(t.cells+7)/8]
	clear(t.bits)
	t.splice(0, bits, from, to)
}

// passedLast returns the mark of a sector, or of any if that is negative, whose
// header was the last to pass before a cell.
func (t *Track) passedLast(sector, cell int) (last *Mark) {
	for i := range t.marks {
		m := &t.marks[i]
		if (sector < 0 || m.Sector == sector) && (last == nil || t.Ahead(m.Start, cell) < t.Ahead(last.Start, cell)) {
			last = m
		}
	}
	return last
}

func cellAt(bits []byte, at int) byte { return bits[at/8] >> (7 - at%8) & 1 }
