package diskimage

import "slices"

// A WOZ1 track is a record of fixed size: the bits, then these fields.
const (
	woz1Room      = 6646 // bytes used, cells and splice point follow, 16 bits each
	woz1EntrySize = 6656
	woz1NoSplice  = 0xFFFF
)

func woz1Entry(trks []byte, index int) (room []byte, cells int64, ok bool) {
	if (index+1)*woz1EntrySize > len(trks) {
		return nil, 0, false
	}
	record := trks[index*woz1EntrySize:]
	return record[:woz1Room], int64(le.Uint16(record[woz1Room+2:])), true
}

// hasBrokenRecord reports whether a WOZ1 file has a track whose count of cells does not fit it.
func (f *wozFile) hasBrokenRecord() bool {
	return slices.Contains(f.broken[:min(Slots, len(f.chunk("TRKS").data)/woz1EntrySize)], true)
}

// woz1Fields describes a new track, which has no hint of where to splice it.
func woz1Fields(t *Track) []byte {
	fields := make([]byte, woz1EntrySize-woz1Room)
	le.PutUint16(fields, uint16(len(t.Bits)))
	le.PutUint16(fields[2:], uint16(t.Cells))
	le.PutUint16(fields[4:], woz1NoSplice)
	return fields
}

// woz1Tracks returns the TRKS chunk old with one record replaced or added.
func woz1Tracks(old []byte, index int, t *Track) []byte {
	trks := make([]byte, max(len(old), (index+1)*woz1EntrySize))
	copy(trks, old)
	record := trks[index*woz1EntrySize:][:woz1EntrySize]
	clear(record)
	copy(record, t.Bits)
	copy(record[woz1Room:], woz1Fields(t))
	return trks
}

func (w *wozContent) encodeWOZ1(trks []byte) []byte {
	return w.assemble(len(trks), func(dst []byte) { copy(dst, trks) })
}
