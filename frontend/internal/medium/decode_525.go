package medium

import (
	"cmp"
	"errors"

	"floppyd/backendproto"
	"floppyd/gcr"
)

var errNotSectors = errors.New("it holds no standard sector, and only a WOZ or NIB image can keep anything else")

// How far from the end of its header a write of a data field may begin, in cells.
const (
	earliestWrite = -24
	usualWrite    = 24
	latestWrite   = 400
)

// Write525 is a write to a 5.25" disk, as the board relayed it.
type Write525 struct {
	Encoding      backendproto.Encoding
	Relayed       []byte
	Quarter, Cell int // where it began
	Follows       int // the sector of the header before it, or -1
}

// Outcome525 is what became of a Write525.
type Outcome525 struct {
	Formatted bool // it held an address field
	Differs   bool // the track is not as it would be with the write simply laid in
	Created   bool // the track was blank
}

// write525 is a Write525 that is being decoded.
type write525 struct {
	Write525
	Outcome525
	bits  []byte
	cells int
}

// Apply525 is Apply for a 5.25" disk that takes writes.
func (d *Decoder) Apply525(m *Medium, write Write525) Outcome525 {
	w := write525{Write525: write}
	w.bits, w.cells = backendproto.AppendRawCells(d.cells[:0], w.Relayed)
	var err error
	switch {
	case w.Encoding != backendproto.RawGCR:
		err = ErrEncoding
	case len(w.Relayed) >= MaxWrite:
		err = errTooLong
	case m.tracks != nil:
		d.spliceWrite(m, &w)
	default:
		err = d.storeSectors(m, &w)
	}
	if err != nil {
		w.Differs = true
		d.listener.Rejected(Place525(w.Quarter, w.Follows), err)
	}
	return w.Outcome525
}

// spliceWrite lays a write into a bitstream as it is, as a drive would.
func (d *Decoder) spliceWrite(m *Medium, w *write525) {
	track := m.tracks[w.Quarter]
	if track.Blank() {
		track.bits, track.cells = track.bits[:(gcr.TrackCells525+7)/8], gcr.TrackCells525
		clear(track.bits)
		w.Created = true
	}
	var found gcr.Sector525
	for scanner := gcr.ScanWrite(w.bits, w.cells); scanner.Next525(&found); {
		if found.HasHeader {
			w.Formatted = true
		} else if w.Formatted || w.Follows < 0 {
			continue
		} else {
			found.Header.Sector = w.Follows
			w.keepBehindHeader(track)
		}
		if found.DataOK {
			d.listener.Written(Place525(w.Quarter, found.Header.Sector))
		}
	}
	track.splice(w.Cell, w.bits, 0, w.cells)
	track.findMarks525()
	m.outbox.mark(w.Quarter)
}

// keepBehindHeader moves a write that the board kept from before a restart, if its
// sector has moved. A NIB file does not keep the places of sectors.
func (w *write525) keepBehindHeader(track *Track) {
	header := track.passedLast(w.Follows, w.Cell)
	if header != nil && track.Ahead(header.HeaderEnd+earliestWrite, w.Cell) > latestWrite {
		w.Cell, w.Differs = header.HeaderEnd+usualWrite, true
	}
}

// storeSectors applies what a sector image can hold of a write, and returns the first fault.
func (d *Decoder) storeSectors(m *Medium, w *write525) (fault error) {
	track, number := m.surface.played[w.Quarter], Place525(w.Quarter, -1).Cylinder
	if track == nil {
		return errNoSuchSpot
	}
	var found gcr.Sector525
	fields := 0
	for scanner := gcr.ScanWrite(w.bits, w.cells); scanner.Next525(&found); fields++ {
		var err error
		switch h := found.Header; {
		case !found.HasHeader && (fields > 0 || w.Follows < 0 || found.Start > latestWrite):
			err = errUncertain
		case !found.HasHeader:
			err = d.storeSector(m, number, w.Follows, &found)
		case h.Track != number:
			err = errWrongTrack
		case h.Sector >= gcr.Sectors525:
			err = errNoSuchSpot
		default:
			// The file has no place for the volume number, but DOS checks it until the disk leaves.
			header := h.DiskBytes()
			track.splice(track.marks[h.Sector].Start+8*len(gcr.AddressMark), header[:], 0, 8*len(header))
			if w.Formatted = true; found.HasData {
				err = d.storeSector(m, number, h.Sector, &found)
			}
		}
		fault = cmp.Or(fault, err)
	}
	if fields > 0 {
		return fault
	}
	if w.Follows >= 0 && w.cells > latestWrite {
		track.marks[w.Follows].spoiled = true // the old data would be a lie
	}
	return errNotSectors
}

func (d *Decoder) storeSector(m *Medium, number, sector int, found *gcr.Sector525) error {
	track := m.surface.played[4*number]
	mark := &track.marks[sector]
	if mark.spoiled = !found.DataOK; mark.spoiled {
		return errChecksum
	}
	var encoded gcr.Encoded525
	encoded.Encode(&found.Data)
	track.splice(mark.dataStart+8*len(gcr.DataMark), encoded[:], 0, 8*len(encoded))

	block := Place525(4*number, sector)
	payload := m.sector(block).payload
	copy(payload[gcr.TagSize+gcr.Logical525(sector)%2*gcr.DataSize525:], found.Data[:])
	m.store(block, &payload)
	d.listener.Written(block)
	return nil
}
