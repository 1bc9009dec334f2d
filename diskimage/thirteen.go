package diskimage

import (
	"bytes"
	"slices"

	"floppyd/gcr"
)

// A disk of DOS 3.2 or earlier has 13 sectors on a track, in 5-and-3 encoding. It
// has no blocks, so a Disk holds it as Tracks alone. A D13 file is its sectors in order.
const (
	sectors13     = 13
	trackSize13   = sectors13 * sectorSize525
	d13Size       = gcr.Tracks525 * trackSize13
	addressMark13 = "\xD5\xAA\xB5"

	// diskBytes13 are those with no two zeros in a row, less the two that start a mark.
	diskBytes13 = "\xAB\xAD\xAE\xAF\xB5\xB6\xB7\xBA\xBB\xBD\xBE\xBF\xD6\xD7\xDA\xDB\xDD\xDE\xDF\xEA\xEB\xED\xEE\xEF\xF5\xF6\xF7\xFA\xFB\xFD\xFE\xFF"

	groups13    = sectorSize525 / 5 // of five bytes; one byte is left over
	lowValues13 = 3*groups13 + 1
	fieldSize13 = lowValues13 + sectorSize525 + 1
)

// eachBit13 pairs every bit of a sector with its place among the field's five-bit values.
// The low three bits of the bytes come first, and then their high five.
func eachBit13(pair func(dataByte, dataBit, value, valueBit int)) {
	const last = sectorSize525 - 1
	for i := range sectorSize525 {
		group, member := i/5, i%5
		for bit := range 8 {
			switch {
			case i == last && bit < 3:
				pair(i, bit, 0, bit)
			case i == last:
				pair(i, bit, lowValues13+last, bit-3)
			case bit >= 3:
				pair(i, bit, lowValues13+(member+1)*groups13-1-group, bit-3)
			case member < 3:
				pair(i, bit, 1+(2-member)*groups13+group, bit+2)
			default:
				pair(i, bit, 1+bit*groups13+group, 4-member)
			}
		}
	}
}

func encodeField13(data []byte) []byte {
	field := make([]byte, fieldSize13) // the last value stays zero, which makes its disk byte the checksum
	eachBit13(func(i, bit, value, valueBit int) { field[value] |= data[i] >> bit & 1 << valueBit })
	var previous byte
	for i, value := range field {
		field[i], previous = diskBytes13[value^previous], value
	}
	return field
}

// decodeField13 returns nil unless the field is sound.
func decodeField13(field []byte) []byte {
	var values [fieldSize13]byte
	var sum byte
	for i := range values {
		n := bytes.IndexByte([]byte(diskBytes13), field[i])
		if n < 0 {
			return nil
		}
		sum ^= byte(n)
		values[i] = sum
	}
	if sum != 0 {
		return nil
	}
	data := make([]byte, sectorSize525)
	eachBit13(func(i, bit, value, valueBit int) { data[i] |= values[value] >> valueBit & 1 << bit })
	return data
}

// renderTrack13 lays a track out as DOS 3.2 does, with syncs of nine cells and each
// sector ten on from the last.
func renderTrack13(number int, volume byte, data []byte) *Track {
	const leadSyncs, gapSyncs, innerSyncs, skew = 38, 36, 14, 10
	t := &Track{make([]byte, gcr.TrackCells525/8), gcr.TrackCells525}
	at := 0
	put := func(cells int, diskBytes []byte) {
		for _, b := range diskBytes {
			for bit := range 8 {
				t.setCell(at+bit, b>>(7-bit)&1)
			}
			at += cells
		}
	}
	field := func(syncs int, mark string, body []byte) {
		put(9, bytes.Repeat([]byte{syncByte}, syncs))
		put(8, slices.Concat([]byte(mark), body, []byte(gcr.EndMark525)))
	}
	put(9, bytes.Repeat([]byte{syncByte}, leadSyncs))
	for i := range sectors13 {
		sector := i * skew % sectors13
		header := gcr.Header525{Volume: volume, Track: number, Sector: sector}.DiskBytes()
		field(gapSyncs, addressMark13, header[:])
		field(innerSyncs, gcr.DataMark, encodeField13(data[sector*sectorSize525:]))
	}
	t.Cells = at
	return t.clone()
}

// readTrack13 returns each sector, or nil where it cannot be read. DOS 3.2 formats a
// track with address fields alone, so a sector with no data field is blank.
func readTrack13(number int, t *Track) (sectors [sectors13][]byte) {
	const headerSize, dataMarkWithin = 8, 40
	if t == nil {
		return sectors
	}
	turn := nibblesOfTrack(t)
	ring := slices.Concat(turn, turn, make([]byte, dataMarkWithin+fieldSize13+headerSize+len(addressMark13)))
	for at := range turn {
		rest, isHeader := bytes.CutPrefix(ring[at:], []byte(addressMark13))
		if !isHeader {
			continue
		}
		h, ok := gcr.ParseHeader525([headerSize]byte(rest))
		if !ok || h.Track != number || h.Sector >= sectors13 || sectors[h.Sector] != nil {
			continue
		}
		rest = rest[headerSize:]
		if mark := bytes.Index(rest[:dataMarkWithin], []byte(gcr.DataMark)); mark >= 0 {
			sectors[h.Sector] = decodeField13(rest[mark+len(gcr.DataMark):])
		} else if bytes.Count(rest[:fieldSize13], []byte{syncByte}) > fieldSize13/2 {
			sectors[h.Sector] = make([]byte, sectorSize525)
		}
	}
	return sectors
}

// sectors13 returns the disk as a D13 file has it, and how many sectors could be read.
func (d *Disk) sectors13() (data []byte, read int) {
	if d.Format != Apple140K || d.Tracks == nil {
		return nil, 0
	}
	data = make([]byte, d13Size)
	for number := range gcr.Tracks525 {
		for i, sector := range readTrack13(number, d.Tracks[4*number]) {
			read += copy(data[number*trackSize13+i*sectorSize525:], sector) / sectorSize525
		}
	}
	return data, read
}

func (d *Disk) readDOS32() Volume {
	toc := readTrack13(dosContentsTrack, d.Tracks[4*dosContentsTrack])[0]
	if toc == nil || !isDOSContents(toc, sectors13) {
		return Volume{}
	}
	return Volume{FileSystem: "DOS 3.2", Bootable: !allZero(readTrack13(0, d.Tracks[0])[0])}
}

const warning13 = "a 13-sector disk (DOS 3.2), which starts only from a 13-sector controller card, or after the BASICS disk or BOOT13"

// isD13 wants more than the size, which a document or a cut-short disk of 16 sectors may have.
func isD13(name string, file []byte) bool {
	if len(file) != d13Size {
		return false
	}
	if isDOSContents(file[dosContentsTrack*trackSize13:], sectors13) {
		return true
	}
	_, has16 := findOrder(padded(file, Apple140K.size()), dosOrder)
	return !has16 && ReadVolume(file).FileSystem == "" && (extension(name) == D13.Extension() || claimOf(name).disk)
}

func (im *Image) decodeD13() {
	const volumeNumberAt = 6
	volume := Apple140K.usualFormatByte()
	if toc := im.file[dosContentsTrack*trackSize13:]; isDOSContents(toc, sectors13) && toc[volumeNumberAt] != 0 {
		volume = toc[volumeNumberAt]
	}
	tracks := make([]*Track, Slots)
	for number := range gcr.Tracks525 {
		placeTrack525(tracks, number, renderTrack13(number, volume, im.file[number*trackSize13:]))
	}
	im.Container, im.Disk, im.writer = D13, diskOfTracks(Apple140K, volume, tracks, Apple140K.cellTicks()), d13File{}
	im.warn(warning13)
}

type d13File struct{}

func (d13File) writeTrack(im *Image, slot int, t *Track) error {
	number, ok := wholeTrack(slot, gcr.Tracks525)
	if !ok {
		return errNotSectors
	}
	sectors := readTrack13(number, t)
	data, ok := mergeSectors(im.file[number*trackSize13:][:trackSize13], sectors[:])
	if !ok {
		return errNotSectors
	}
	im.patch(number*trackSize13, data)
	im.Disk.setTrack(slot, t)
	return nil
}
