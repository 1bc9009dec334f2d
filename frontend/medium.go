package frontend

import (
	"sync/atomic"

	"floppyd/diskimage"
	"floppyd/gcr"
	"floppyd/mfm"
)

// MediumConfig says how a disk is to be served.
type MediumConfig struct {
	// ID names the image, the same after every restart, so that writes that a board
	// has kept go to the image that they were meant for.
	ID     uint64
	Locked bool
	// Saver receives the computer's writes. Without one they stay in memory.
	Saver Saver
}

// Medium is one stay of a disk in a Drive.
type Medium struct {
	id          uint64
	firstFormat diskimage.Format
	done        chan struct{}

	drive      atomic.Pointer[Drive]
	locked     atomic.Bool
	lockedLate atomic.Bool // the computer may not have seen the lock
	used       atomic.Bool
	ejectAsked atomic.Bool
	byComputer atomic.Bool

	// The rest belongs to the drive's goroutine.
	out        bool
	format     diskimage.Format
	formatByte byte
	sectors    []sector    // by place.index, so that no change of format moves one
	tracks     []*bitTrack // by slot; nil unless the disk is a bitstream
	disk2      disk2Medium
	outbox     outbox
}

// place is the address of a sector, which counts from 0.
type place struct{ cylinder, side, sector int }

const (
	placesPerTrack = mfm.SectorsHD
	places         = diskimage.Slots * placesPerTrack
)

func (p place) slot() int  { return p.cylinder*2 + p.side }
func (p place) index() int { return p.slot()*placesPerTrack + p.sector }

func placeAt(index int) place {
	slot := index / placesPerTrack
	return place{slot / 2, slot % 2, index % placesPerTrack}
}

func (p place) event(kind EventKind, err error) Event {
	return Event{Kind: kind, Cylinder: p.cylinder, Side: p.side, Sector: p.sector, Err: err}
}

type sector struct {
	payload gcr.Payload
	// spoiled sectors are played with a bad checksum: the image could not supply
	// them, or a write to them was garbled and the old data would be a lie.
	spoiled bool
	blank   bool // a change of format has made payload meaningless
}

// NewMedium prepares a copy of disk for a drive.
func NewMedium(disk *diskimage.Disk, config MediumConfig) *Medium {
	m := &Medium{
		id: config.ID, firstFormat: disk.Format, done: make(chan struct{}),
		format: disk.Format, formatByte: servedFormatByte(disk),
		sectors: make([]sector, places),
	}
	m.outbox.saver = config.Saver
	m.locked.Store(config.Locked)
	if disk.Format == diskimage.Apple140K {
		defer m.prepareDisk2(disk) // from the tracks or sectors below
	}
	if disk.Tracks != nil {
		m.tracks = copyTracks(disk)
		return m
	}
	m.eachPlace(func(p place) {
		s, block := &m.sectors[p.index()], m.block(p)
		copy(s.payload[gcr.TagSize:], disk.Data[block*diskimage.BlockSize:])
		if disk.Tags != nil {
			copy(s.payload[:gcr.TagSize], disk.Tags[block*diskimage.TagSize:])
		}
		s.spoiled = disk.Unreadable != nil && disk.Unreadable[block]
	})
	return m
}

// servedFormatByte mends the odd format bytes of image files, since a Macintosh
// takes the number of sides from the address fields.
func servedFormatByte(disk *diskimage.Disk) byte {
	const appleII800K = 0x24
	switch {
	case disk.Format == diskimage.GCR400K:
		return gcr.Format400K
	case disk.Format == diskimage.GCR800K && disk.FormatByte != appleII800K:
		return gcr.Format800K
	}
	return disk.FormatByte
}

// SetLocked moves the write-protect tab. A Macintosh that has the disk mounted
// may not notice, and what it still writes then is saved rather than lost. The
// original board also reports a switched disk, which makes some Macs eject it.
func (m *Medium) SetLocked(locked bool) {
	if locked && !m.locked.Load() {
		m.lockedLate.Store(m.used.Load())
	}
	m.locked.Store(locked)
	if d := m.drive.Load(); d != nil {
		d.wake()
	}
}

// Done is closed when the disk has left the drive and the Saver has every change.
func (m *Medium) Done() <-chan struct{} { return m.done }

// EjectedByComputer reports, after Done, whether the computer ejected the disk.
func (m *Medium) EjectedByComputer() bool { return m.byComputer.Load() }

func (m *Medium) refusesWrites() bool { return m.locked.Load() && !m.lockedLate.Load() }

func (m *Medium) highDensity() bool { return m.format == diskimage.MFM1440K }

func (m *Medium) block(p place) int { return m.format.Block(p.cylinder, p.side, p.sector) }

// holds reports whether a disk of that format has a sector at p.
func holds(format diskimage.Format, p place) bool {
	cylinders := gcr.Cylinders
	if format == diskimage.Apple140K {
		cylinders = format.Blocks() / format.Sectors(0)
	}
	return p.cylinder < cylinders && p.side < format.Sides() && p.sector >= 0 && p.sector < format.Sectors(p.cylinder)
}

func (m *Medium) eachPlace(visit func(place)) {
	for index := range places {
		if p := placeAt(index); holds(m.format, p) {
			visit(p)
		}
	}
}

func (m *Medium) sector(p place) *sector {
	s := &m.sectors[p.index()]
	if s.blank {
		*s = sector{}
	}
	return s
}

// store replaces a sector and queues it for the Saver.
func (m *Medium) store(p place, payload *gcr.Payload) {
	m.sectors[p.index()] = sector{payload: *payload}
	m.outbox.mark(p.index())
}

// reformat does to the medium what diskimage.Disk.Reformat does to the file.
func (m *Medium) reformat(format diskimage.Format, formatByte byte) {
	if format != m.format || m.tracks != nil {
		keepSide0 := m.tracks == nil && !format.MFM() && !m.format.MFM()
		for index := range m.sectors {
			s := &m.sectors[index]
			s.blank = s.blank || !keepSide0 || placeAt(index).side == 1
		}
	}
	m.format, m.formatByte, m.tracks = format, formatByte, nil
	if m.outbox.startOver() {
		m.eachPlace(func(p place) { m.outbox.mark(p.index()) })
	}
}
