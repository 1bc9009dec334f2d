package mount

import (
	"floppyd/diskimage"
	"floppyd/gcr"
)

// A block goes into a bitstream by replacing the disk bytes of its data field where they
// lie. Every other cell stays as it is, so the track keeps its length and any protection.

// splice35 writes a block into track, which is a copy of old.
func splice35(old, track *diskimage.Track, place gcr.Header, c *diskimage.Change) {
	var (
		payload   gcr.Payload
		scrambled gcr.Scrambled
		encoded   gcr.Encoded
		found     gcr.Sector
	)
	copy(payload[:], c.Tags[:])
	copy(payload[gcr.TagSize:], c.Data[:])
	scrambled.Scramble(&payload)
	encoded.Encode(&scrambled)
	for scan := gcr.ScanTrack(old.Bits, old.Cells); scan.Next(&found); {
		if place.Format = found.Header.Format; found.HasHeader && found.DataOK && found.Header == place {
			h := head{track, found.DataStart}
			h.passDataMark()
			h.read() // the sector's number
			h.write(encoded[:])
		}
	}
}

// splice525 is splice35 for a 5.25" disk, where a block is two sectors.
func splice525(old, track *diskimage.Track, place gcr.Header, c *diskimage.Change) {
	var found gcr.Sector525
	for scan := gcr.ScanTrack(old.Bits, old.Cells); scan.Next525(&found); {
		if !found.HasHeader || !found.DataOK || found.Header.Track != place.Cylinder || found.Header.Sector >= gcr.Sectors525 {
			continue
		}
		if half := gcr.Logical525(found.Header.Sector); half/2 == place.Sector {
			var encoded gcr.Encoded525
			encoded.Encode((*[gcr.DataSize525]byte)(c.Data[half%2*gcr.DataSize525:]))
			h := head{track, found.Start}
			h.passDataMark()
			h.write(encoded[:])
		}
	}
}

// head moves along a track that has a sector ahead of it.
type head struct {
	*diskimage.Track
	at int
}

func (h *head) cell() (holder *byte, mask byte) {
	at := h.at % h.Cells
	return &h.Bits[at/8], 0x80 >> (at % 8)
}

// align passes the zeros before a disk byte.
func (h *head) align() {
	for holder, mask := h.cell(); *holder&mask == 0; holder, mask = h.cell() {
		h.at++
	}
}

func (h *head) read() (diskByte byte) {
	h.align()
	for range 8 {
		holder, mask := h.cell()
		diskByte = diskByte<<1 | min(*holder&mask, 1)
		h.at++
	}
	return diskByte
}

func (h *head) passDataMark() {
	var last [len(gcr.DataMark)]byte
	for end := h.at + h.Cells; string(last[:]) != gcr.DataMark && h.at < end; {
		last = [...]byte{last[1], last[2], h.read()}
	}
}

func (h *head) write(diskBytes []byte) {
	for _, b := range diskBytes {
		h.align()
		for bit := byte(0x80); bit != 0; bit >>= 1 {
			holder, mask := h.cell()
			if *holder &^= mask; b&bit != 0 {
				*holder |= mask
			}
			h.at++
		}
	}
}
