package diskimage

import (
	"bytes"
	"slices"

	"floppyd/gcr"
)

// A drive takes blocks for 35 tracks of 16 sectors only. A sector image of any other
// 5.25" disk is given Tracks, and the sectors of each written track go back to the file.

// maxTracks525 is as far as the head of a 5.25" drive goes.
const maxTracks525 = Slots / 4

var errNotSectors = refuse(ErrCannotHold, "the computer wrote something other than the standard sectors that this image holds")

// wholeTrack returns the track that a head reads in a slot, if it is one of so many.
func wholeTrack(slot, tracks int) (number int, ok bool) {
	number = (slot + 1) / 4
	return number, slot%4 != 2 && number < tracks
}

// mergeSectors returns a track's data with the sectors that were read from it. Those
// that are nil keep their data, since formatting spoils some on its way round, and may
// put its newest address field before an old data field. It refuses a track with gaps
// that has more new data than that, as a copy of a protected disk would.
func mergeSectors(old []byte, sectors [][]byte) (data []byte, ok bool) {
	data = slices.Clone(old)
	read, fresh := 0, 0
	for i, sector := range sectors {
		if sector == nil {
			continue
		}
		at := data[i*sectorSize525:][:sectorSize525]
		if read++; !bytes.Equal(at, sector) && !allZero(sector) {
			fresh++
		}
		copy(at, sector)
	}
	return data, read == len(sectors) || read > 0 && fresh <= 1
}

// longFile writes a sector image of 36 to 40 tracks.
type longFile struct{ blocks blockWriter }

// playAsTracks is for an Image whose Data and blockWriter go beyond track 34.
func (im *Image) playAsTracks() {
	d := im.Disk
	d.Tracks, d.CellTime = d.render(), Apple140K.cellTime()
	im.writer = longFile{im.writer.(blockWriter)}
	im.warn("it has %d tracks, of which a standard DOS uses only the first %d", len(d.Data)/trackSize525, gcr.Tracks525)
	if v := d.Volume(); v.size > int64(len(d.Data)) && usedFrom(d.Data, v, int64(len(d.Data))) {
		im.warn("its volume has %d tracks, and those that the file lacks may be in use, so it may be cut short; they give read errors", (v.size-1)/trackSize525+1)
	}
}

func (f longFile) writeTrack(im *Image, slot int, t *Track) error {
	d := im.Disk
	number, ok := wholeTrack(slot, len(d.Data)/trackSize525)
	if !ok {
		return errNotSectors
	}
	var sectors [gcr.Sectors525][]byte
	for s := range Apple140K.sectors(4*number, t) {
		if i := s.offset % trackSize525 / sectorSize525; sectors[i] == nil || allZero(s.data) { // of two, formatting has just written the blank one
			sectors[i] = slices.Clone(s.data)
		}
	}
	data, ok := mergeSectors(d.Data[number*trackSize525:][:trackSize525], sectors[:])
	if !ok {
		return errNotSectors
	}
	c := Change{Kind: BlockWritten, Block: Apple140K.Block(number, 0, 0)}
	for block := range slices.Chunk(data, BlockSize) {
		if c.Data = [BlockSize]byte(block); !bytes.Equal(block, d.block(c.Block)) {
			if err := f.blocks.writeBlock(im, &c); err != nil {
				return err
			}
		}
		c.Block++
	}
	d.setTrack(slot, t)
	return nil
}

// withWholeVolume returns d, or a copy whose Data goes on past track 34 if its
// volume does and its Tracks have the rest.
func (d *Disk) withWholeVolume() *Disk {
	size := int(min(d.Volume().size+trackSize525-1, maxTracks525*trackSize525)) / trackSize525 * trackSize525
	if d.Format != Apple140K || size <= len(d.Data) || d.sectorsPastData() == 0 {
		return d
	}
	whole := &Disk{Format: d.Format, FormatByte: d.FormatByte, Data: make([]byte, size), Tracks: d.Tracks, CellTime: d.CellTime}
	for slot, t := range d.Tracks {
		whole.readTrack(slot, t)
	}
	return whole
}

// sectorsPastData counts the standard sectors on the inner tracks of a 5.25" disk that Data lacks.
func (d *Disk) sectorsPastData() (n int) {
	for slot := len(d.Data) / trackSize525 * 4; d.Format == Apple140K && slot < len(d.Tracks); slot++ {
		for range d.Format.sectors(slot, d.Tracks[slot]) {
			n++
		}
	}
	return n
}
