package diskimage

import (
	"hash/crc32"
	"sync"

	"floppyd/gcr"
	"floppyd/mfm"
)

const (
	mfmByteCells = 16
	mfmDataCells = mfm.DataFieldSize * mfmByteCells
)

func (t *Track) cell(at int) byte {
	at %= t.Cells
	return t.Bits[at/8] >> (7 - at%8) & 1
}

func (t *Track) setCell(at int, value byte) {
	at %= t.Cells
	t.Bits[at/8] = t.Bits[at/8]&^(0x80>>(at%8)) | value<<(7-at%8)
}

// set makes t a copy of from, in the memory that it has, and returns it.
func (t *Track) set(from *Track) *Track {
	t.Bits, t.Cells = append(t.Bits[:0], from.Bits[:(from.Cells+7)/8]...), from.Cells
	return t
}

// renderTrack formats a track with the blocks of a slot, or returns nil if it
// has none. Unreadable blocks stay so.
func (d *Disk) renderTrack(slot int) *Track {
	first, count := d.trackBlocks(slot)
	data := d.Data[first*BlockSize:][:count*BlockSize]
	t := new(Track)
	switch {
	case count == 0:
		return nil
	case d.Format.MFM():
		t.Bits, t.Cells = mfm.EncodeTrack(slot/2, slot%2, data)
	case d.Format == Apple140K:
		t.Bits, t.Cells = gcr.EncodeTrack525(slot/4, d.FormatByte, data)
	default:
		var payloads [gcr.MaxSectors]gcr.Payload
		for i := range count {
			copy(payloads[i][:], d.tags(first+i))
			copy(payloads[i][TagSize:], d.block(first+i))
		}
		t.Bits, t.Cells = gcr.EncodeTrack(slot/2, slot%2, d.FormatByte, payloads[:count])
	}
	if d.Unreadable != nil {
		const insideData = 1001 // cells from a sector's end; in MFM, a data cell and not a clock
		for s := range d.Format.sectors(slot, t.clone()) {
			if !d.readable(s.offset / BlockSize) {
				t.setCell(s.end-insideData, t.cell(s.end-insideData)^1)
			}
		}
	}
	return t
}

// render returns Tracks, or tracks made from the blocks if there are none.
func (d *Disk) render() []*Track {
	if d.Tracks != nil {
		return d.Tracks
	}
	tracks := make([]*Track, Slots)
	for slot := range tracks {
		if t := d.renderTrack(slot); t != nil && d.Format == Apple140K {
			placeTrack525(tracks, slot/4, t)
		} else if t != nil {
			tracks[slot] = t
		}
	}
	return tracks
}

// placeTrack525 fills the quarter tracks at which a head reads a whole track.
func placeTrack525(tracks []*Track, number int, t *Track) {
	for slot := max(0, 4*number-1); slot <= 4*number+1; slot++ {
		tracks[slot] = t
	}
}

// modelMFM returns a formatted track and its first sector, to copy marks from.
var modelMFM = sync.OnceValues(func() (*Track, *mfm.Sector) {
	var t Track
	var first mfm.Sector
	t.Bits, t.Cells = mfm.EncodeTrack(0, 0, make([]byte, mfm.SectorsDD*BlockSize))
	scan := mfm.ScanTrack(t.Bits, t.Cells)
	scan.Next(&first)
	return &t, &first
})

// spliceMFM returns a copy of old, made in room, in which a sector's data field is
// written as a drive would write it. It returns nil if the sector has no address field.
func spliceMFM(room, old *Track, h mfm.Header, data []byte) *Track {
	const syncCells, markCells = mfm.SyncBytes * mfmByteCells, len(mfm.DataMark) * mfmByteCells
	model, from := modelMFM()
	field := mfm.AppendDataField(make([]byte, 0, mfm.DataFieldSize), data)

	var t *Track
	var to mfm.Sector
	for scan := mfm.ScanTrack(old.Bits, old.Cells); scan.Next(&to); {
		if to.Header != h {
			continue
		}
		if t == nil {
			t = room.set(old)
		}
		first := 0
		if to.DataStart == 0 {
			first, to.DataStart = -syncCells, to.Start+from.DataStart-from.Start
		}
		for i := first; i < markCells; i++ {
			t.setCell(to.DataStart+i, model.cell(from.DataStart+i))
		}
		for i := markCells + 1; i < mfmDataCells; i += 2 {
			t.setCell(to.DataStart+i, field[i/mfmByteCells]>>(7-i/2%8)&1)
		}
		// The clock after the field depends on the last bit written, too.
		for clock := to.DataStart + markCells; clock <= to.DataStart+mfmDataCells; clock += 2 {
			t.setCell(clock, (t.cell(clock-1)|t.cell(clock+1))^1)
		}
	}
	return t
}

// trackAfter returns the track old with one block of d written to it. It lays
// the track out anew only if that block has no place on it. The result may be room.
func (d *Disk) trackAfter(block, slot int, room, old *Track) *Track {
	first, count := d.Format.trackBlocks(slot)
	if old == nil || !d.Format.MFM() {
		return d.renderTrack(slot)
	}
	t := spliceMFM(room, old, mfm.Header{Cylinder: slot / 2, Side: slot % 2, Sector: block - first}, d.block(block))
	var intact [mfm.SectorsHD]bool
	for s := range d.Format.sectors(slot, t) {
		intact[s.offset/BlockSize-first] = true
	}
	for i, ok := range intact[:count] {
		if !ok && d.readable(first+i) {
			return d.renderTrack(slot)
		}
	}
	return t
}

// slotOf returns the slot of the track that carries a block.
func (f Format) slotOf(block int) (slot int) {
	for ; ; slot++ {
		if first, count := f.trackBlocks(slot); block < first+count {
			return slot
		}
	}
}

// safeInPlace reports whether t may be written over old in a file, that is,
// whether a mixture of the two still has every sector that they share. That
// does not matter when t is all blank, as formatting leaves it.
func (f Format) safeInPlace(slot int, old, t *Track) bool {
	if f == Apple140K {
		slot = (slot + 1) &^ 3
	}
	// Sums that are equal by chance err on the safe side.
	sum := func(s sector) uint64 {
		return 1<<32 | uint64(crc32.Update(crc32.ChecksumIEEE(s.tags), crc32.IEEETable, s.data))
	}
	first, _ := f.trackBlocks(slot)
	var before [2 * mfm.SectorsHD]uint64 // by half blocks; zero where there is no sector
	for s := range f.sectors(slot, old) {
		before[s.offset/sectorSize525-2*first] = sum(s)
	}
	moved, blank := false, true
	for s := range f.sectors(slot, t) {
		blank = blank && allZero(s.data) && allZero(s.tags)
		if before[s.offset/sectorSize525-2*first] == sum(s) {
			moved = moved || old.Cells != t.Cells
			for at := s.start; at < s.end && !moved; at++ {
				moved = old.cell(at) != t.cell(at)
			}
		}
	}
	return !moved || blank
}
