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

// Outcome525 is what became of a Write to a 5.25" disk.
type Outcome525 struct {
	Formatted bool // it held an address field
	Differs   bool // the track is not as it would be with the write simply laid in
	Created   bool // the track was blank
}

// write525 is such a Write while it is being decoded.
type write525 struct {
	Outcome525
	bits          []byte
	cells         int
	quarter, cell int // where it began
	follows       int // the sector of the header before it, or -1
}

// Apply525 is Apply for a 5.25" disk.
func (d *Decoder) Apply525(m *Medium, write *Write) Outcome525 {
	w := write525{quarter: write.Track().Slot(), cell: write.Near, follows: write.Followed().Sector}
	if w.follows >= gcr.Sectors525 {
		w.follows = -1
	}
	w.bits, w.cells = backendproto.AppendRawCells(d.cells[:0], write.Relayed)
	var err error
	switch {
	case write.Encoding != backendproto.RawGCR:
		err = ErrEncoding
	case len(write.Relayed) >= MaxWrite:
		err = errTooLong
	case m.tracks != nil:
		d.spliceWrite(m, &w)
	default:
		err = d.storeSectors(m, &w)
	}
	if err != nil {
		w.Differs = true
		d.Rejected(Place525(w.quarter, w.follows), err)
	}
	return w.Outcome525
}

// spliceWrite lays a write into a bitstream as it is, as a drive would.
func (d *Decoder) spliceWrite(m *Medium, w *write525) {
	track := m.tracks[w.quarter]
	if track.Blank() {
		track.bits, track.cells = track.bits[:(gcr.TrackCells525+7)/8], gcr.TrackCells525
		clear(track.bits)
		w.Created = true
	}
	var found gcr.Sector525
	for scanner := gcr.ScanWrite(w.bits, w.cells); scanner.Next525(&found); {
		if found.HasHeader {
			w.Formatted = true
		} else if w.Formatted || w.follows < 0 {
			continue
		} else {
			found.Header.Sector = w.follows
			w.keepBehindHeader(track)
		}
		if found.DataOK {
			d.Written(Place525(w.quarter, found.Header.Sector))
		}
	}
	track.splice(w.cell, w.bits, 0, w.cells)
	track.findMarks525()
	m.outbox.mark(w.quarter)
}

// keepBehindHeader moves a write that the board kept from before a restart, if its
// sector has moved. A NIB file does not keep the places of sectors.
func (w *write525) keepBehindHeader(track *Track) {
	header := track.passedLast(w.follows, w.cell)
	if header != nil && track.Ahead(header.HeaderEnd+earliestWrite, w.cell) > latestWrite {
		w.cell, w.Differs = header.HeaderEnd+usualWrite, true
	}
}

// storeSectors applies what a sector image can hold of a write, and returns the first fault.
func (d *Decoder) storeSectors(m *Medium, w *write525) (fault error) {
	track, number := m.surface.played[w.quarter], Place525(w.quarter, -1).Cylinder
	if track == nil {
		return errNoSuchSpot
	}
	var found gcr.Sector525
	fields := 0
	for scanner := gcr.ScanWrite(w.bits, w.cells); scanner.Next525(&found); fields++ {
		var err error
		switch h := found.Header; {
		case !found.HasHeader && (fields > 0 || w.follows < 0 || found.Start > latestWrite):
			err = errUncertain
		case !found.HasHeader:
			err = d.storeSector(m, number, w.follows, &found)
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
	if w.follows >= 0 && w.cells > latestWrite {
		track.marks[w.follows].spoiled = true // the old data would be a lie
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
	d.Written(block)
	return nil
}
