package medium

import (
	"bytes"
	"errors"
	"slices"

	"floppyd/backendproto"
	"floppyd/diskimage"
	"floppyd/gcr"
	"floppyd/mfm"
)

// Why a write is rejected.
var (
	errChecksum   = errors.New("its checksum is wrong")
	errNoField    = errors.New("it holds no whole sector")
	errUncertain  = errors.New("it is not certain which sector it is for")
	errWrongTrack = errors.New("it names another track than the one under the head")
	errNoSuchSpot = errors.New("the disk has no such sector")
	ErrEncoding   = errors.New("its encoding does not suit the disk")
	errTooLong    = errors.New("it is longer than any track")
)

// MaxWrite is the longest write that is taken, as relayed: three times a track.
const MaxWrite = 48 << 10

// Write is one assertion of !WRREQ, as the board relayed it.
type Write struct {
	Encoding       backendproto.Encoding
	Relayed        []byte
	Cylinder, Side int // on a 5.25" disk, their Slot is a quarter track

	// After lists the headers that the write can have followed, newest first. A
	// GCR field picks its own; an MFM field names none, so there must be just one.
	After []Place
	// Near is a cell of a bitstream track just behind the header that the write
	// followed, or negative. If Late is set, it may be behind the next header instead.
	// On a 5.25" disk it is where the write began.
	Near int
	Late bool
}

func (w *Write) Track() Place { return Place{w.Cylinder, w.Side, -1} }

// Followed returns the newest header that the write can have followed, or else its Track.
func (w *Write) Followed() Place {
	if len(w.After) > 0 {
		return w.After[0]
	}
	return w.Track()
}

// Unapplied is the Outcome of a write that changes nothing.
func (w *Write) Unapplied() Outcome { return Outcome{At: w.Track(), Resume: max(w.Near, 0)} }

// Outcome is what became of a Write.
type Outcome struct {
	Applied   bool  // it changed the disk
	Formatted bool  // it held address fields
	Reshaped  bool  // every track is now rendered differently
	At        Place // the last sector that it was for, applied or spoiled
	Resume    int   // on a bitstream track, the cell under the head when it ended
}

// Listener is told what a Decoder does.
type Listener interface {
	Written(Place)
	Rejected(at Place, why error)
	Formatted(track Place, format diskimage.Format)
}

// Decoder applies writes to disks, without allocating.
type Decoder struct {
	Listener
	cells  [MaxWrite]byte
	sector gcr.Sector
}

// field is an address field or a data field of a write in an Auto format.
type field struct {
	address    bool
	sound      bool  // its checksum holds
	at         Place // a data field gives only the sector, or -1
	format     diskimage.Format
	formatByte byte
}

// Apply decodes a write to a 3.5" disk, applies what is sound and certain, and reports the rest.
func (d *Decoder) Apply(m *Medium, w *Write) Outcome {
	result := w.Unapplied()
	var err error
	switch {
	case len(w.Relayed) >= MaxWrite:
		err = errTooLong
	case w.Encoding == backendproto.RawGCR:
		err = d.applyRaw(m, w, &result)
	default:
		format, formatByte, bitstream := m.format, m.formatByte, m.Bitstream()
		err = d.applyFields(m, w, &result)
		result.Reshaped = m.format != format || m.formatByte != formatByte || m.Bitstream() != bitstream
	}
	if err != nil {
		d.Rejected(result.At, err)
	}
	if result.Applied && result.Formatted {
		d.Formatted(w.Track(), m.format)
	}
	return result
}

// applyFields handles a write in an Auto format, and returns its first fault.
func (d *Decoder) applyFields(m *Medium, w *Write, result *Outcome) (fault error) {
	var previous field
	fields, payload := 0, &d.sector.Payload
	for rest := w.Relayed; ; fields++ {
		var f field
		if w.Encoding == backendproto.AutoMFM {
			f, rest = nextMFMField(rest, payload, m.HighDensity())
		} else {
			f, rest = nextGCRField(rest, payload)
		}
		if rest == nil {
			break
		}
		var err error
		switch {
		case f.address && !f.sound:
			err = errChecksum
		case f.address:
			result.Formatted = true
		case previous.address && previous.sound:
			err = d.applyFormatted(m, w, previous, f, result)
		case fields == 0:
			err = d.applySector(m, w, f, result)
		default:
			err = errUncertain
		}
		if previous = f; fault == nil {
			fault = err
		}
	}
	// A write of some length that yields nothing has still destroyed the sector.
	if fields == 0 {
		if len(w.After) == 1 && len(w.Relayed) > gcr.DataSize/2 {
			_ = d.applySector(m, w, field{at: Place{Sector: -1}}, result)
		}
		return errNoField
	}
	return fault
}

// applySector handles a data field that replaces the one after an old header.
func (d *Decoder) applySector(m *Medium, w *Write, f field, result *Outcome) error {
	i := slices.IndexFunc(w.After, func(p Place) bool { return p.Sector == f.at.Sector })
	if len(w.After) == 1 && (w.Encoding == backendproto.AutoMFM || !f.sound) {
		i = 0
	}
	switch {
	case w.Encoding != m.Encoding():
		return ErrEncoding
	case i < 0 || w.After[i].Side != w.Side:
		if len(w.After) == 1 && holds(m.format, w.After[0]) { // the likeliest victim
			result.At = w.After[0]
			m.sector(result.At).spoiled = true
		}
		return errUncertain
	case !holds(m.format, w.After[i]):
		return errNoSuchSpot
	}
	return d.storeField(m, w.After[i], f, result)
}

// applyFormatted handles a data field behind a header of the same write.
func (d *Decoder) applyFormatted(m *Medium, w *Write, header, f field, result *Outcome) error {
	switch {
	case header.at.Cylinder != w.Cylinder || header.at.Side != w.Side:
		return errWrongTrack
	case f.at.Sector >= 0 && f.at.Sector != header.at.Sector:
		return errUncertain
	case !holds(header.format, header.at):
		return errNoSuchSpot
	case m.HighDensity() != (header.format == diskimage.MFM1440K):
		return ErrEncoding
	}
	if header.format != m.format || !m.format.MFM() && header.formatByte != m.formatByte {
		if !f.sound {
			return errChecksum
		}
		m.reformat(header.format, header.formatByte)
	}
	return d.storeField(m, header.at, f, result)
}

func (d *Decoder) storeField(m *Medium, p Place, f field, result *Outcome) error {
	if result.At = p; !f.sound {
		m.sector(p).spoiled = true
		return errChecksum
	}
	m.store(p, &d.sector.Payload)
	d.Written(p)
	result.Applied = true
	return nil
}

// findMark returns b from its first address or data mark on, or nil.
func findMark(b []byte, addressMark, dataMark string) (rest []byte, address bool) {
	n := len(addressMark)
	for ; ; b = b[1:] {
		at := bytes.IndexByte(b, addressMark[0])
		if at < 0 || len(b)-at < n {
			return nil, false
		}
		if b = b[at:]; string(b[:n]) == addressMark || string(b[:n]) == dataMark {
			return b, string(b[:n]) == addressMark
		}
	}
}

// nextGCRField finds a field in Auto GCR. rest is nil if there is none. A bad field
// may be a short one, so the search goes on from its mark.
func nextGCRField(b []byte, payload *gcr.Payload) (f field, rest []byte) {
	if b, f.address = findMark(b, gcr.AddressMark, gcr.DataMark); b == nil {
		return f, nil
	}
	body, size := b[len(gcr.DataMark):], gcrDataSize
	switch f.at.Sector = -1; {
	case f.address && len(b) >= gcrAddressSize:
		h, ok := gcr.ParseHeader([5]byte(body))
		f.sound, f.at, size = ok, Place{h.Cylinder, h.Side, h.Sector}, gcrAddressSize
		if f.format, f.formatByte = diskimage.GCR400K, h.Format; h.TwoSided() {
			f.format = diskimage.GCR800K
		}
	case !f.address && len(b) >= gcrDataSize:
		f.at.Sector, f.sound = int(body[0]), (*gcr.Scrambled)(body[1:]).Unscramble(payload)
	}
	if !f.sound {
		return f, body
	}
	return f, b[size:]
}

// nextMFMField is nextGCRField for Auto MFM.
func nextMFMField(b []byte, payload *gcr.Payload, highDensity bool) (f field, rest []byte) {
	if b, f.address = findMark(b, mfm.AddressMark, mfm.DataMark); b == nil {
		return f, nil
	}
	size := mfm.DataFieldSize
	if f.address {
		h, ok := mfm.ParseAddressField(b)
		f.sound, f.at, size = ok, Place{h.Cylinder, h.Side, h.Sector}, mfm.AddressFieldSize
		if f.format = diskimage.MFM720K; highDensity {
			f.format = diskimage.MFM1440K
		}
	} else {
		data, ok := mfm.ParseDataField(b)
		f.sound, f.at.Sector = ok, -1
		clear(payload[:gcr.TagSize])
		copy(payload[gcr.TagSize:], data)
	}
	if !f.sound {
		return f, b[len(mfm.DataMark):]
	}
	return f, b[size:]
}
