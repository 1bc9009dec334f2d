package diskimage

import (
	"bytes"
	"slices"

	"floppyd/gcr"
)

// A NIB file has a fixed number of disk bytes for each track.
const (
	nibTrackSize = 6656
	nb2TrackSize = 6384
	syncByte     = 0xFF
)

// nibTracks returns how many tracks a NIB file of that size has, or zero.
func nibTracks(size int) int {
	if n := size / nibTrackSize; size%nibTrackSize == 0 && n >= gcr.Tracks525 && n <= maxTracks525 {
		return n
	}
	if size == gcr.Tracks525*nb2TrackSize {
		return gcr.Tracks525
	}
	return 0
}

// isNIB tells disk bytes, whose high bit is set, from a trimmed raw image of the same size.
func isNIB(file []byte) bool {
	if nibTracks(len(file)) == 0 {
		return false
	}
	high := 0
	for _, b := range file {
		high += int(b >> 7)
	}
	return high > len(file)/2 && ReadVolume(file).FileSystem == ""
}

func (im *Image) decodeNIB(offset, size int) {
	f := &nibFile{offset, nibTracks(size), size / nibTracks(size)}
	tracks := make([]*Track, Slots)
	for n := range f.tracks {
		placeTrack525(tracks, n, trackOfNibbles(im.file[offset+n*f.trackSize:][:f.trackSize]))
	}
	im.Disk, im.writer = diskOfTracks(Apple140K, volumeNumber(tracks), tracks, Apple140K.cellTicks()), f
	im.warnOfUnreadable()
}

// trackOfNibbles restores what the file has lost: the two zero cells after
// each of the syncs that bring a reader into step before a mark.
func trackOfNibbles(nibbles []byte) *Track {
	const syncs = 6
	t := &Track{Bits: make([]byte, len(nibbles)*10/8+2)}
	for i, b := range nibbles {
		t.Bits[t.Cells/8] |= b >> (t.Cells % 8)
		t.Bits[t.Cells/8+1] |= b << (8 - t.Cells%8)
		t.Cells += 8
		for ahead := 1; ahead <= syncs && b == syncByte; ahead++ {
			if b = nibbles[(i+ahead)%len(nibbles)]; b == gcr.AddressMark[0] {
				t.Cells += 2
			}
		}
	}
	return t.clone()
}

// nibblesOfTrack reads one turn as a disk controller would, having gone round
// once to fall into step.
func nibblesOfTrack(t *Track) (nibbles []byte) {
	var b byte
	var ends []int // the last cell of each
	for at := range 2 * t.Cells {
		if b = b<<1 | t.cell(at); b < 0x80 {
			continue
		}
		if at >= t.Cells {
			nibbles, ends = append(nibbles, b), append(ends, at)
		}
		b = 0
	}
	// After the end of a write the syncs before a mark are read out of step. They
	// must be stored as what they are, or trackOfNibbles could not restore them.
	for i, b := range nibbles {
		if b != gcr.AddressMark[0] {
			continue
		}
		from := t.syncsBefore(ends[i] - 7)
		for j := i - 1; j >= 0 && ends[j] >= from; j-- {
			nibbles[j] = syncByte
		}
	}
	return nibbles
}

// syncsBefore returns where the run of syncs that ends at a cell begins.
func (t *Track) syncsBefore(at int) int {
	const sync, syncCells = syncByte << 2, 10
	for ; at >= syncCells; at -= syncCells {
		for i := range syncCells {
			if t.cell(at-1-i) != byte(int(sync)>>i&1) {
				return at
			}
		}
	}
	return at
}

// fitNibbles lengthens or shortens the gaps before address fields until the
// track has size bytes. It returns nil if they are too short to give enough.
func fitNibbles(nibbles []byte, size int) []byte {
	const shortestGap = 5
	for len(nibbles) > size {
		end, longest, run := 0, shortestGap, 0
		for i, b := range nibbles {
			if run > longest && bytes.HasPrefix(nibbles[i:], []byte(gcr.AddressMark)) {
				end, longest = i, run
			}
			if run++; b != syncByte {
				run = 0
			}
		}
		if end == 0 {
			return nil
		}
		nibbles = slices.Delete(nibbles, end-1, end)
	}
	at := max(0, bytes.Index(nibbles, []byte(gcr.AddressMark)))
	return slices.Insert(nibbles, at, bytes.Repeat([]byte{syncByte}, size-len(nibbles))...)
}

type nibFile struct{ offset, tracks, trackSize int }

func (f *nibFile) writeTrack(im *Image, slot int, t *Track) error {
	d := im.Disk
	number, ok := wholeTrack(slot, f.tracks)
	if !ok {
		return refuse(ErrCannotHold, "this NIB image holds only whole tracks 0 to %d", f.tracks-1)
	}
	nibbles := fitNibbles(nibblesOfTrack(t), f.trackSize)
	if nibbles == nil {
		return refuse(ErrCannotHold, "the track is too long for a NIB image")
	}
	at := f.offset + number*f.trackSize
	if old := im.file[at:][:f.trackSize]; !d.Format.safeInPlace(slot, &Track{old, 8 * len(old)}, &Track{nibbles, 8 * len(old)}) {
		im.rewrite(im.file)
	}
	im.patch(at, nibbles)
	d.setTrack(slot, t)
	d.rereadTrack(t)
	return nil
}
