package medium

import (
	"floppyd/backendproto"
	"floppyd/gcr"
	"floppyd/mfm"
)

// The lengths of fields in the Auto formats, from the mark to the checksum.
const (
	gcrAddressSize = len(gcr.AddressMark) + 5
	gcrDataSize    = len(gcr.DataMark) + 1 + len(gcr.Scrambled{})
)

// Encoding returns the form in which m is played.
func (m *Medium) Encoding() backendproto.Encoding {
	switch {
	case m.tracks != nil:
		return backendproto.RawGCR
	case m.format.MFM():
		return backendproto.AutoMFM
	}
	return backendproto.AutoGCR
}

// AppendAddressField appends a sector's mark and header in m's Auto format.
func (m *Medium) AppendAddressField(dst []byte, p Place) []byte {
	if m.format.MFM() {
		return mfm.AppendAddressField(dst, mfm.Header{Cylinder: p.Cylinder, Side: p.Side, Sector: p.Sector})
	}
	nibbles := gcr.Header{Cylinder: p.Cylinder, Side: p.Side, Sector: p.Sector, Format: m.formatByte}.Nibbles()
	return append(append(dst, gcr.AddressMark...), nibbles[:]...)
}

// AppendDataField appends a sector's mark, content and checksum in m's Auto format.
func (m *Medium) AppendDataField(dst []byte, p Place) []byte {
	s := m.sector(p)
	if m.format.MFM() {
		dst = mfm.AppendDataField(dst, s.payload[gcr.TagSize:])
	} else {
		var scrambled gcr.Scrambled
		scrambled.Scramble(&s.payload)
		dst = append(append(append(dst, gcr.DataMark...), byte(p.Sector)), scrambled[:]...)
	}
	if s.spoiled {
		dst[len(dst)-1] ^= 0xFF
	}
	return dst
}

// PhysicalSuccessor returns the sector that follows p on a real disk.
func (m *Medium) PhysicalSuccessor(p Place) int {
	n := m.format.Sectors(p.Cylinder)
	if !m.format.MFM() {
		order := gcr.Order(p.Cylinder, m.formatByte)
		for i, sector := range order[:n] {
			if sector == p.Sector {
				return order[(i+1)%n]
			}
		}
	}
	return (p.Sector + 1) % n
}

// Interleaved returns the sector that has a position on a real disk's track.
func (m *Medium) Interleaved(cylinder, position int) int {
	if m.format.MFM() {
		return position
	}
	return gcr.Order(cylinder, m.formatByte)[position]
}
