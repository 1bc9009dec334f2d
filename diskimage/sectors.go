package diskimage

import (
	"iter"
	"sync"
	"time"

	"floppyd/gcr"
	"floppyd/mfm"
)

// tick is the unit of time in WOZ and MOOF files.
const tick = 125 * time.Nanosecond

// cellTicks returns the usual length of a cell.
func (f Format) cellTicks() int {
	switch f {
	case MFM1440K:
		return 8
	case Apple140K:
		return 32
	}
	return 16
}

func (f Format) cellTime() time.Duration { return time.Duration(f.cellTicks()) * tick }

// trackBlocks returns the blocks of Data that the track in a slot carries, if any.
func (d *Disk) trackBlocks(slot int) (first, count int) {
	if first, count = d.Format.trackBlocks(slot); first >= d.blocks() {
		return 0, 0
	}
	return first, count
}

// trackBlocks returns the blocks that the track in a slot can carry.
func (f Format) trackBlocks(slot int) (first, count int) {
	cylinder, side := slot/2, slot%2
	if f == Apple140K {
		cylinder, side = slot/4, slot%4
	}
	if side >= f.Sides() || f == Apple140K && cylinder >= maxTracks525 {
		return 0, 0
	}
	return f.Block(cylinder, side, 0), f.Sectors(cylinder)
}

// sector is one that was read without error. Its memory lasts until the next.
type sector struct {
	offset     int // in Disk.Data
	data, tags []byte
	start, end int // in cells, past the track's length if it wraps round
}

// sectorRoom is the memory of a sector. It is pooled, since every write reads its track.
type sectorRoom struct {
	mfm    mfm.Sector
	gcr    gcr.Sector
	gcr525 gcr.Sector525
}

var sectorRooms = sync.Pool{New: func() any { return new(sectorRoom) }}

// sectors reads a track, passing over sectors that claim to be somewhere else.
func (f Format) sectors(slot int, t *Track) iter.Seq[sector] {
	return func(yield func(sector) bool) { f.scan(slot, t, yield) }
}

func (f Format) scan(slot int, t *Track, yield func(sector) bool) {
	first, count := f.trackBlocks(slot)
	here := func(cylinder, side, n int) bool { return cylinder*2+side == slot && side < 2 && n < count }
	room := sectorRooms.Get().(*sectorRoom)
	defer sectorRooms.Put(room)
	*room = sectorRoom{}
	switch {
	case t == nil || count == 0:
	case f.MFM():
		s := &room.mfm
		for scan := mfm.ScanTrack(t.Bits, t.Cells); scan.Next(s); {
			if h := s.Header; s.DataOK && here(h.Cylinder, h.Side, h.Sector) &&
				!yield(sector{(first + h.Sector) * BlockSize, s.Data[:], nil, s.Start, s.DataStart + mfmDataCells}) {
				return
			}
		}
	case f == Apple140K:
		s := &room.gcr525
		for scan := gcr.ScanTrack(t.Bits, t.Cells); scan.Next525(s); {
			if h := s.Header; s.DataOK && h.Track*4 == slot && h.Sector < gcr.Sectors525 &&
				!yield(sector{first*BlockSize + gcr.Logical525(h.Sector)*sectorSize525, s.Data[:], nil, s.Start, s.End}) {
				return
			}
		}
	default:
		s := &room.gcr
		for scan := gcr.ScanTrack(t.Bits, t.Cells); scan.Next(s); {
			if h := s.Header; s.DataOK && here(h.Cylinder, h.Side, h.Sector) &&
				!yield(sector{(first + h.Sector) * BlockSize, s.Payload[TagSize:], s.Payload[:TagSize], s.Start, s.End}) {
				return
			}
		}
	}
}

// readTrack replaces the blocks of a slot with what t holds. Of two sectors
// with one number, the first counts.
func (d *Disk) readTrack(slot int, t *Track) {
	first, count := d.trackBlocks(slot)
	if count == 0 {
		return
	}
	var filled [2 * mfm.SectorsHD]bool // by half blocks, the sectors of a 5.25" disk
	for s := range d.Format.sectors(slot, t) {
		half := (s.offset - first*BlockSize) / sectorSize525
		if filled[half] {
			continue
		}
		filled[half], filled[half+len(s.data)/BlockSize] = true, true
		copy(d.Data[s.offset:], s.data)
		copy(d.tags(s.offset/BlockSize), s.tags)
	}
	for half, ok := range filled[:2*count] {
		if !ok {
			clear(d.Data[first*BlockSize+half*sectorSize525:][:sectorSize525])
			clear(d.tags(first + half/2))
		}
		d.setReadable(first+half/2, filled[half&^1] && filled[half|1])
	}
}

// diskOfTracks reads every sector. An MFM disk keeps no Tracks, since no drive
// plays them bit for bit.
func diskOfTracks(format Format, formatByte byte, tracks []*Track, cellTicks int) *Disk {
	d := Blank(format)
	d.FormatByte = formatByte
	for slot, t := range tracks {
		d.readTrack(slot, t)
	}
	if !format.MFM() {
		d.Tracks, d.CellTime = tracks, time.Duration(cellTicks)*tick
	}
	return d
}

// identifyGCR finds the format of a 3.5" disk as a Macintosh does, from the
// outermost address fields. An old second side under a one-sided format does
// not count. It returns claimed and false if there are no fields at all.
func identifyGCR(tracks []*Track, claimed Format) (format Format, formatByte byte, ok bool) {
	front, ok := outermostHeader(tracks, 0)
	if !ok {
		return claimed, claimed.usualFormatByte(), false
	}
	back, hasBack := outermostHeader(tracks, 1)
	if hasBack && back.Format == front.Format || front.TwoSided() && (hasBack || claimed == GCR800K) {
		return GCR800K, front.Format, true
	}
	return GCR400K, front.Format, true
}

func outermostHeader(tracks []*Track, side int) (gcr.Header, bool) {
	var s gcr.Sector
	for slot := side; slot < Slots; slot += 2 {
		if t := tracks[slot]; t != nil {
			for scan := gcr.ScanTrack(t.Bits, t.Cells); scan.Next(&s); {
				if s.DataOK && s.Header.Cylinder == slot/2 && s.Header.Side == side {
					return s.Header, true
				}
			}
		}
	}
	return gcr.Header{}, false
}

// twoSided reports whether the first address field of a 3.5" GCR track says so.
func twoSided(t *Track) bool {
	if t == nil {
		return false
	}
	var s gcr.Sector
	scan := gcr.ScanTrack(t.Bits, t.Cells)
	return scan.Next(&s) && s.Header.TwoSided()
}

// identifyMFM returns the format that the outermost sectors suggest, or zero.
func identifyMFM(tracks []*Track) Format {
	for slot, t := range tracks {
		for range MFM1440K.sectors(slot, t) {
			const longestDD = 150_000 // cells, half way to a 1440K turn
			if t.Cells < longestDD {
				return MFM720K
			}
			return MFM1440K
		}
	}
	return 0
}

// volumeNumber returns that of the outermost address field of a 5.25" disk.
func volumeNumber(tracks []*Track) byte {
	var s gcr.Sector525
	for _, t := range tracks {
		if t != nil {
			if scan := gcr.ScanTrack(t.Bits, t.Cells); scan.Next525(&s) {
				return s.Header.Volume
			}
		}
	}
	return Apple140K.usualFormatByte()
}

// rereadTrack brings Data, Tags and Format into line with a track that was just put in Tracks.
func (d *Disk) rereadTrack(t *Track) {
	if d.Format == Apple140K {
		d.FormatByte = volumeNumber(d.Tracks)
	} else if format, formatByte, _ := identifyGCR(d.Tracks, d.Format); format != d.Format {
		*d = *diskOfTracks(format, formatByte, d.Tracks, int(d.CellTime/tick))
	} else {
		d.FormatByte = formatByte
	}
	for slot := range d.Tracks {
		if d.Tracks[slot] == t {
			d.readTrack(slot, t)
		}
	}
}

func (d *Disk) unreadableBlocks() (n int) {
	for _, bad := range d.Unreadable {
		if bad {
			n++
		}
	}
	return n
}

func (im *Image) warnOfUnreadable() {
	switch n, all := im.Disk.unreadableBlocks(), im.Disk.blocks(); n {
	case 0:
	case all:
		if _, read := im.Disk.sectors13(); read >= sectors13 {
			im.warn(warning13)
		} else {
			im.warn("no standard sector can be read: the disk is unformatted, or has a format of its own")
		}
	default:
		im.warn("%d of %d blocks cannot be read as standard sectors: the disk is copy-protected or damaged", n, all)
	}
}
