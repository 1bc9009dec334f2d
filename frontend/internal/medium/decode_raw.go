package medium

import (
	"floppyd/backendproto"
	"floppyd/diskimage"
	"floppyd/gcr"
)

const (
	syncGroupCells = 8 * len(backendproto.SyncGroup)
	// formatLead is the least sync that a formatted track keeps before sector 0.
	formatLead = 7 * syncGroupCells
	// writeReach is how far from the start of a header its write may begin, in cells.
	writeReach  = 1000
	sectorCells = 7000 // with a long gap
)

// applyRaw handles a write in Raw GCR: one data field, or a whole track.
func (d *Decoder) applyRaw(m *Medium, w *Write, result *Outcome) error {
	if m.tracks == nil {
		return ErrEncoding
	}
	bits, cells := backendproto.AppendRawCells(d.cells[:0], w.Relayed)
	scanner, found := gcr.ScanWrite(bits, cells), &d.sector
	err := errNoField
	if scanner.Next(found) {
		if result.Formatted = found.HasHeader; result.Formatted {
			return d.formatTrack(m, w, &scanner, bits, cells, result)
		}
		err = d.spliceSector(m, w, bits, result)
	}
	// A write of some length has destroyed the sector, even if it yields nothing.
	if victim := w.followed(m, result.At.Sector); err != nil && victim != nil && cells > 4*gcr.DataSize {
		result.At.Sector, victim.spoiled = victim.Sector, victim.dataStart != 0
	}
	return err
}

// followed returns the mark of a sector, or of any if that is negative, provided
// that the write can have followed its header. No checksum covers the sector
// number in a data field, so that alone proves nothing.
func (w *Write) followed(m *Medium, sector int) *Mark {
	track := m.Track(w.Track())
	reach := writeReach
	if w.Late {
		reach += sectorCells
	}
	if last := track.passedLast(sector, w.Near); w.Near >= 0 && last != nil && track.Ahead(last.Start, w.Near) <= reach {
		return last
	}
	return nil
}

// spliceSector puts the written field exactly where the old one was, so that the
// gaps around it, which protection may measure, stay as they are.
func (d *Decoder) spliceSector(m *Medium, w *Write, bits []byte, result *Outcome) error {
	found, slot := &d.sector, result.At.Slot()
	track := m.tracks[slot]
	old := w.followed(m, found.Header.Sector)
	if old == nil {
		return errUncertain
	}
	if result.At.Sector = old.Sector; !found.DataOK {
		return errChecksum
	}
	at, from := old.dataStart, found.DataStart
	if old.dataStart == 0 {
		at, from = old.HeaderEnd+8, max(from-syncGroupCells, 0)
	}
	end := at + found.End - from
	if track.passedLast(-1, end-1) != old || end-old.Start > track.cells {
		return errTooLong // it would run over the next header
	}
	track.splice(at, bits, from, found.End)
	old.dataStart, old.End, old.spoiled = at+found.DataStart-from, end, false
	m.outbox.mark(slot)
	d.Written(result.At)
	result.Applied, result.Resume = true, end%track.cells
	return nil
}

// formatTrack keeps the last turn of a write that lays down a whole track, or as
// much more as its sectors need.
func (d *Decoder) formatTrack(m *Medium, w *Write, scanner *gcr.Scanner, bits []byte, cells int, result *Outcome) error {
	found, turn := &d.sector, gcr.TrackCells(w.Cylinder)
	first, header := found.Start, found.Header
	for more := true; more; more = scanner.Next(found) {
		switch {
		case !found.HasHeader || found.HasData && !found.DataOK:
			return errChecksum
		case found.Header.Cylinder != w.Cylinder || found.Header.Side != w.Side:
			return errWrongTrack
		}
	}
	from := max(min(cells-turn, first-formatLead), 0)
	switch {
	case cells < turn*9/10:
		return errUncertain // part of a track, and nothing says which
	case cells-from > 8*trackCapacity:
		return errTooLong
	}
	slot := result.At.Slot()
	track := m.tracks[slot]
	track.replace(bits, from, cells)
	track.findMarks(found)
	if m.format = diskimage.GCR400K; header.TwoSided() {
		m.format = diskimage.GCR800K
	}
	m.outbox.mark(slot)
	for _, mark := range track.marks {
		d.Written(Place{w.Cylinder, w.Side, mark.Sector})
	}
	result.Applied, result.Resume = true, max(first-from-formatLead/2, 0)
	return nil
}
