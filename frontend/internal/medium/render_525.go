package medium

import (
	"slices"
	"time"

	"floppyd/backendproto"
	"floppyd/diskimage"
	"floppyd/gcr"
)

const (
	// CellTick is the unit of backendproto.DiskIIInsert.CellTicks.
	CellTick = 125 * time.Nanosecond
	// sectorImageTicks is the cell nearest to the 3.92 µs that an Apple II writes.
	sectorImageTicks = 31
	// bitstreamTurnMillis is a turn at 300 rpm. The cell time that a WOZ file
	// states is a hint for emulators, and can be a tenth off the disk's own.
	bitstreamTurnMillis = 200
)

// surface525 is what a Medium needs to be a 5.25" disk.
type surface525 struct {
	cellTicks, turnMillis byte
	// played has a track for each quarter track. For a bitstream it is the
	// Medium's tracks. Otherwise it is made from the sectors and follows them, and
	// is nil between tracks.
	played []*Track
}

func (m *Medium) prepare525(disk *diskimage.Disk) {
	if m.tracks != nil {
		m.surface = surface525{typicalCellTicks(m.tracks), bitstreamTurnMillis, m.tracks}
		for _, track := range m.tracks {
			track.findMarks525()
		}
		return
	}
	m.surface = surface525{sectorImageTicks, 0, make([]*Track, diskimage.Slots)}
	for number := range gcr.Tracks525 {
		track := new(Track)
		track.bits, track.cells = gcr.EncodeTrack525(number, disk.FormatByte, disk.Data[m.block(Place{Cylinder: number})*diskimage.BlockSize:])
		track.findMarks525()
		for i := range track.marks {
			track.marks[i].spoiled = m.sector(Place525(4*number, i)).spoiled
		}
		for quarter := max(4*number-1, 0); quarter <= 4*number+1; quarter++ {
			m.surface.played[quarter] = track
		}
	}
}

// typicalCellTicks returns the cell time of the median track, for firmware that
// has only one for the whole disk.
func typicalCellTicks(tracks []*Track) byte {
	var lengths []int
	for _, track := range tracks {
		if !track.Blank() {
			lengths = append(lengths, track.cells)
		}
	}
	if len(lengths) == 0 {
		return sectorImageTicks
	}
	slices.Sort(lengths)
	cell := backendproto.DiskIIInsert{TurnMillis: bitstreamTurnMillis}.CellTime(lengths[len(lengths)/2])
	return byte(cell.Round(CellTick) / CellTick)
}

// Place525 returns the whole track nearest to a quarter track, and the block of
// which a physical sector is one half, unless that is negative.
func Place525(quarter, sector int) Place {
	if sector >= 0 {
		sector = gcr.Logical525(sector%gcr.Sectors525) / 2
	}
	return Place{Cylinder: (quarter + 1) / 4, Sector: sector}
}

// Track525 returns the track that plays at a quarter track, or nil.
func (m *Medium) Track525(quarter int) *Track { return m.surface.played[quarter] }

func (t *Track) findMarks525() {
	const fieldCells = 8 * (len(gcr.DataMark) + len(gcr.Encoded525{}) + len(gcr.SlipMark))
	var found gcr.Sector525
	t.marks = t.marks[:0]
	for scanner := gcr.ScanTrack(t.bits, t.cells); len(t.marks) < maxMarks && scanner.Next525(&found); {
		t.marks = append(t.marks, Mark{
			Sector: found.Header.Sector,
			Start:  found.Start, HeaderEnd: found.HeaderEnd, dataStart: found.End - fieldCells, End: found.End,
		})
	}
}

// Layout525 says where the disk has tracks. Those that INIT would format are
// sent even if blank, because the board can read back only what it holds.
func (m *Medium) Layout525(insert backendproto.Insert) backendproto.DiskIIInsert {
	layout := backendproto.DiskIIInsert{Insert: insert, CellTicks: m.surface.cellTicks, TurnMillis: m.surface.turnMillis}
	for quarter, track := range m.surface.played {
		formattable := !insert.Locked && quarter%4 == 0 && quarter/4 < gcr.Tracks525
		if layout.Map[quarter] = backendproto.NoTrack; track != nil && (!track.Blank() || formattable) {
			layout.Map[quarter] = byte(slices.Index(m.surface.played, track))
		}
	}
	return layout
}
