package frontend

import (
	"math/bits"
	"slices"
	"time"

	"floppyd/backendproto"
	"floppyd/diskimage"
	"floppyd/gcr"
)

const (
	cellTick = 125 * time.Nanosecond
	// sectorImageTicks is the cell nearest to the 3.92 µs that an Apple II writes.
	sectorImageTicks = 31
	// bitstreamTurnMillis is a turn at 300 rpm. The cell time that a WOZ file
	// states is a hint for emulators, and can be a tenth off the disk's own.
	bitstreamTurnMillis = 200

	// trackSkew is how much later each track of a sector image begins with fast
	// timing: the 65 ms in which a computer deals with the last sector and steps.
	trackSkew = gcr.TrackCells525 / 3
	// sendingTime is about how long a message takes to reach the board, and the
	// report of the angle took to come.
	sendingTime = 8 * time.Millisecond
	// leadIn is the cells before a header that bring a reader into step.
	leadIn = 56
)

// disk2Medium is what a Medium needs to be a 5.25" disk.
type disk2Medium struct {
	cellTicks, turnMillis byte
	// played has a track for each quarter track. For a bitstream it is the
	// Medium's tracks. Otherwise it is made from the sectors and follows them, and
	// is nil between tracks.
	played []*bitTrack
}

func (m *Medium) prepareDisk2(disk *diskimage.Disk) {
	if m.tracks != nil {
		m.disk2 = disk2Medium{typicalCellTicks(m.tracks), bitstreamTurnMillis, m.tracks}
		for _, track := range m.tracks {
			track.findMarks525()
		}
		return
	}
	m.disk2 = disk2Medium{sectorImageTicks, 0, make([]*bitTrack, diskimage.Slots)}
	for number := range gcr.Tracks525 {
		track := new(bitTrack)
		track.Bits, track.Cells = gcr.EncodeTrack525(number, disk.FormatByte, disk.Data[m.block(place{cylinder: number})*diskimage.BlockSize:])
		track.findMarks525()
		for i := range track.marks {
			track.marks[i].spoiled = m.sector(blockOf(number, i)).spoiled
		}
		for quarter := max(4*number-1, 0); quarter <= 4*number+1; quarter++ {
			m.disk2.played[quarter] = track
		}
	}
}

// typicalCellTicks returns the cell time of the median track, for firmware that
// has only one for the whole disk.
func typicalCellTicks(tracks []*bitTrack) byte {
	var lengths []int
	for _, track := range tracks {
		if track.Cells >= minRawCells {
			lengths = append(lengths, track.Cells)
		}
	}
	if len(lengths) == 0 {
		return sectorImageTicks
	}
	slices.Sort(lengths)
	cell := backendproto.DiskIIInsert{TurnMillis: bitstreamTurnMillis}.CellTime(lengths[len(lengths)/2])
	return byte(cell.Round(cellTick) / cellTick)
}

// blockOf returns the block of which a physical sector is one half.
func blockOf(track, sector int) place {
	return place{cylinder: track, sector: gcr.Logical525(sector%gcr.Sectors525) / 2}
}

func (t *bitTrack) findMarks525() {
	const fieldCells = 8 * (len(gcr.DataMark) + len(gcr.Encoded525{}) + len(gcr.SlipMark))
	var found gcr.Sector525
	t.marks = t.marks[:0]
	for scanner := gcr.ScanTrack(t.Bits, t.Cells); len(t.marks) < maxMarks && scanner.Next525(&found); {
		t.marks = append(t.marks, mark{
			sector: found.Header.Sector,
			start:  found.Start, headerEnd: found.HeaderEnd, dataStart: found.End - fieldCells, end: found.End,
		})
	}
}

// disk2Layout says where the disk has tracks. Those that INIT would format are
// sent even if blank, because the board can read back only what it holds.
func (m *Medium) disk2Layout(insert backendproto.Insert) backendproto.DiskIIInsert {
	layout := backendproto.DiskIIInsert{Insert: insert, CellTicks: m.disk2.cellTicks, TurnMillis: m.disk2.turnMillis}
	for quarter, track := range m.disk2.played {
		formattable := !insert.Locked && quarter%4 == 0 && quarter/4 < gcr.Tracks525
		if layout.Map[quarter] = backendproto.NoTrack; track != nil && (track.Cells >= minRawCells || formattable) {
			layout.Map[quarter] = byte(slices.Index(m.disk2.played, track))
		}
	}
	return layout
}

// wishList returns the tracks that the board should have, the most urgent first.
func (k *disk2) wishList(slots int) []int {
	const most = 6
	wishes := k.cache.wishes[:0]
	wish := func(quarter int) {
		if quarter < 0 || quarter >= len(k.layout.Map) {
			return
		}
		if track := int(k.layout.Map[quarter]); track != backendproto.NoTrack && !slices.Contains(wishes, track) && len(wishes) < min(slots, most) {
			wishes = append(wishes, track)
		}
	}
	direction := 1
	if k.outward {
		direction = -1
	}
	for distance := range 4 * most {
		wish(k.quarter + direction*distance)
		wish(k.quarter - direction*distance)
	}
	return wishes
}

// nextForCache returns the Track or Record that the board needs most.
func (k *disk2) nextForCache(dst []byte) (backendproto.FrameType, []byte, bool) {
	if k.layoutOutdated {
		k.layoutOutdated = false
		return k.swap(dst, k.shown, k.shownAs)
	}
	c, slots := &k.cache, min(int(k.state.Slots), maxSlots)
	wishes := k.wishList(slots)
	for _, quarter := range wishes {
		n := c.index(quarter)
		if n < 0 {
			return backendproto.TypeTrack, k.appendTrack(dst, c.victim(slots, wishes), quarter), true
		}
		if c.slots[n].unsent != 0 {
			return backendproto.TypeRecord, k.appendRecord(dst, n), true
		}
	}
	return 0, nil, false
}

// ring returns a track, the length with which it is sent, and its cell at angle 0.
func (k *disk2) ring(quarter int) (track *bitTrack, cells, origin int) {
	track = k.shown.disk2.played[quarter]
	if track.Cells < minRawCells {
		return track, gcr.TrackCells525, 0
	}
	if k.shown.tracks == nil && !k.shownAs.Steady {
		origin = track.ahead(wholeTrack(quarter)*trackSkew, 0)
	}
	return track, min(track.Cells, 8*backendproto.SlotSize), origin
}

func (k *disk2) appendTrack(dst []byte, slot, quarter int) []byte {
	track, cells, origin := k.ring(quarter)
	records := (cells + rawRecordCells - 1) / rawRecordCells
	k.cache.slots[slot] = cacheSlot{inUse: true, track: quarter, records: 1<<records - 1, unsent: 1<<records - 1}
	gaps := k.gaps[:0]
	for _, mark := range track.marks {
		gaps = append(gaps, uint16(track.ahead(origin, mark.start-leadIn)/8))
	}
	return backendproto.DiskIITrack{Gaps: gaps, Track: backendproto.Track{
		Slot: byte(slot), Cylinder: byte(quarter / 2), Head: byte(quarter % 2),
		Encoding: backendproto.RawGCR, Records: byte(records), Length: uint32(cells), Seen: k.writes.seen,
	}}.Append(dst)
}

// appendRecord sends the record that will be the next to come under the head. The
// line is three times as fast as the disk, so a track can play while it arrives.
func (k *disk2) appendRecord(dst []byte, n int) []byte {
	slot := &k.cache.slots[n]
	track, cells, origin := k.ring(slot.track)
	cell := int64(k.angle) * int64(cells) / 256
	if k.state.Motor {
		cell += int64((k.link.port.Now() - k.angleAt + sendingTime) / max(k.layout.CellTime(cells), cellTick))
	}
	index, next := bits.TrailingZeros32(slot.unsent), int(cell%int64(cells))/rawRecordCells
	if later := slot.unsent >> next; later != 0 {
		index = next + bits.TrailingZeros32(later)
	}
	slot.unsent &^= 1 << index

	dst = backendproto.Record{Slot: byte(n), Index: byte(index), Seen: k.writes.seen}.Append(dst)
	if track.Cells < minRawCells {
		var noFlux [backendproto.RawRecordSize]byte
		return append(dst, noFlux[:]...)
	}
	for _, mark := range track.marks {
		if track.ahead(origin, mark.start)/rawRecordCells == index {
			k.d.emit(blockOf(wholeTrack(slot.track), mark.sector).event(SectorSent, nil))
		}
	}
	return track.appendCells(dst, origin+index*rawRecordCells, backendproto.RawRecordSize)
}
