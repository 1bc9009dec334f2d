package diskimage

import (
	"bytes"
	"slices"
)

// WOZ and MOOF files are a signature, a CRC and chunks. They differ in INFO.
const (
	wozGuard      = "\xFF\n\r\n" // after the signature, to show a transfer as text
	wozCRC        = 8
	wozHeaderSize = 12
	chunkHeader   = 8
	infoSize      = 60
	noTrack       = 0xFF
	entrySize     = 8 // in TRKS: first block, blocks, cells
)

// Offsets in INFO.
const (
	infoVersion   = 0
	infoDiskType  = 1
	infoProtected = 2
	infoCreator   = 5
	wozSides      = 37
)

// The disk types.
const (
	woz525, woz35                             = 1, 2
	moof400K, moof800K, moof1440K, moofTwiggy = 1, 2, 3, 4
)

// wozKind has the offsets in INFO that depend on the container.
type wozKind struct {
	signature                          string
	cellTicks, largestTrack, fluxBlock int
}

var wozKinds = map[Container]wozKind{
	WOZ1: {signature: "WOZ1"},
	WOZ:  {"WOZ2", 39, 44, 46},
	MOOF: {"MOOF", 4, 38, 40},
}

func wozContainer(file []byte) Container {
	for c, kind := range wozKinds {
		if bytes.HasPrefix(file, []byte(kind.signature)) {
			return c
		}
	}
	return 0
}

func isWOZ(file []byte) bool { return wozContainer(file) != 0 }

type chunk struct {
	id   string
	at   int // of data in the file
	data []byte
}

func isChunkID(id []byte) bool {
	return !slices.ContainsFunc(id, func(b byte) bool { return b < ' ' || b > '~' })
}

// wozFile is a WOZ or MOOF file. Its slices are parts of Image.file.
type wozFile struct {
	container Container
	chunks    []chunk
	entries   [Slots]*Track // by their index in TRKS; flux tracks are not here
	broken    [Slots]bool   // the entries that lie outside the file or their room
	draft     wozContent    // the memory that content reuses
}

func (f *wozFile) chunk(id string) chunk {
	if i := slices.IndexFunc(f.chunks, func(c chunk) bool { return c.id == id }); i >= 0 {
		return f.chunks[i]
	}
	return chunk{}
}

func (f *wozFile) info() []byte { return f.chunk("INFO").data }

// parse finds the chunks and the bit tracks, and returns how many bytes follow them.
func (f *wozFile) parse(file []byte) (padding int, err error) {
	const maxChunks = 256
	if len(file) < wozHeaderSize || string(file[4:wozCRC]) != wozGuard {
		return 0, corrupt("the %v header is damaged, as by a transfer in text mode", f.container)
	}
	f.chunks = nil
	at := wozHeaderSize
	for len(file)-at >= chunkHeader && isChunkID(file[at:at+4]) && len(f.chunks) < maxChunks {
		size := int64(le.Uint32(file[at+4:]))
		if size > int64(len(file)-at-chunkHeader) {
			return 0, corrupt("the %v image is cut short in its %q chunk", f.container, file[at:at+4])
		}
		f.chunks = append(f.chunks, chunk{string(file[at : at+4]), at + chunkHeader, file[at+chunkHeader:][:size]})
		at += chunkHeader + int(size)
	}
	if len(f.info()) < infoSize || len(f.chunk("TMAP").data) < Slots || f.chunk("TRKS").at == 0 {
		return 0, corrupt("the %v image lacks its INFO, TMAP or TRKS chunk", f.container)
	}
	fluxMap := f.fluxMap(file)
	for index := range f.entries {
		f.entries[index], f.broken[index] = nil, false
		if slices.Contains(fluxMap, byte(index)) {
			continue
		}
		data, cells, ok := f.entry(file, index)
		if f.broken[index] = !ok || cells > min(8*int64(len(data)), maxCells); !f.broken[index] && cells > 0 {
			n := (cells + 7) / 8
			f.entries[index] = &Track{data[:n:n], int(cells)}
		}
	}
	return len(file) - at, nil
}

// entry returns the room that a track has, and its count of cells or of flux bytes.
func (f *wozFile) entry(file []byte, index int) (room []byte, count int64, ok bool) {
	trks := f.chunk("TRKS")
	if f.container == WOZ1 {
		return woz1Entry(trks.data, index)
	}
	if index >= Slots || len(trks.data) < Slots*entrySize {
		return nil, 0, false
	}
	e := trks.data[index*entrySize:]
	start, size, count := int(le.Uint16(e))*BlockSize, int(le.Uint16(e[2:]))*BlockSize, int64(le.Uint32(e[4:]))
	if count == 0 {
		return nil, 0, true
	}
	end := trks.at + len(trks.data)
	if start < trks.at+Slots*entrySize || start > end {
		return nil, 0, false
	}
	return file[start:min(start+size, end)], count, true
}

// fluxMap returns the second map of slots, or nil if no slot has a flux track.
func (f *wozFile) fluxMap(file []byte) []byte {
	info, field := f.info(), wozKinds[f.container].fluxBlock
	if f.container == WOZ1 || f.container == WOZ && info[infoVersion] < 3 || le.Uint16(info[field:]) == 0 || le.Uint16(info[field+2:]) == 0 {
		return nil
	}
	slots := f.chunk("FLUX").data
	if at := int(le.Uint16(info[field:])) * BlockSize; slots == nil && at+chunkHeader+Slots <= len(file) && string(file[at:at+4]) == "FLUX" {
		slots = file[at+chunkHeader:] // after padding that ended the chain of chunks
	}
	if len(slots) < Slots || bytes.Count(slots[:Slots], []byte{noTrack}) == Slots {
		return nil
	}
	return slots[:Slots]
}

// mapIndex returns where TMAP keeps a slot.
func (f *wozFile) mapIndex(slot int) int {
	if f.container == WOZ1 && f.info()[infoDiskType] == woz35 {
		return slot%2*(Slots/2) + slot/2
	}
	return slot
}

// overlaps reports whether writing one track could harm another.
func (f *wozFile) overlaps(file []byte) bool {
	type span struct{ start, end int }
	var spans []span
	for index, t := range f.entries {
		if t != nil {
			room, _, _ := f.entry(file, index)
			s := span{f.trackAt(index), f.trackAt(index) + len(room)}
			if slices.ContainsFunc(spans, func(o span) bool { return s.start < o.end && o.start < s.end }) {
				return true
			}
			spans = append(spans, s)
		}
	}
	return false
}

// trackAt returns where the bits of an entry start in the file.
func (f *wozFile) trackAt(index int) int {
	trks := f.chunk("TRKS")
	if f.container == WOZ1 {
		return trks.at + index*woz1EntrySize
	}
	return int(le.Uint16(trks.data[index*entrySize:])) * BlockSize
}
