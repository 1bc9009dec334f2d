package diskimage

import (
	"slices"
	"time"

	"floppyd/gcr"
	"floppyd/mfm"
)

// The parts of a sector.
const (
	BlockSize = 512
	TagSize   = gcr.TagSize
)

// Format is the size and encoding of a floppy disk.
type Format int

// The formats. The zero Format is none of them.
const (
	GCR400K Format = iota + 1
	GCR800K
	MFM720K
	MFM1440K
	Apple140K // 5.25"
)

var formats = [...]struct {
	name          string
	blocks, sides int
}{
	{name: "unknown"},
	GCR400K:   {"400K", 800, 1},
	GCR800K:   {"800K", 1600, 2},
	MFM720K:   {"720K", 1440, 2},
	MFM1440K:  {"1440K", 2880, 2},
	Apple140K: {"140K", 280, 1},
}

// String returns the size, such as "800K".
func (f Format) String() string { return formats[f].name }

// Blocks returns the number of 512-byte blocks.
func (f Format) Blocks() int { return formats[f].blocks }

// Sides returns the number of recorded sides.
func (f Format) Sides() int { return formats[f].sides }

// MFM reports whether the format needs a SuperDrive.
func (f Format) MFM() bool { return f == MFM720K || f == MFM1440K }

// Sectors returns the number of blocks on one side of a cylinder.
func (f Format) Sectors(cylinder int) int {
	switch f {
	case MFM720K:
		return mfm.SectorsDD
	case MFM1440K:
		return mfm.SectorsHD
	case Apple140K:
		return 8
	}
	return gcr.Sectors(cylinder)
}

// Block returns the block at a place on the disk. Sectors count from 0.
func (f Format) Block(cylinder, side, sector int) int {
	n := f.Sectors(cylinder)
	if f.tagged() {
		return gcr.FirstBlock(cylinder, f.Sides()) + side*n + sector
	}
	return (cylinder*f.Sides()+side)*n + sector
}

func (f Format) size() int { return f.Blocks() * BlockSize }

func (f Format) tagged() bool { return f == GCR400K || f == GCR800K }

func (f Format) usualFormatByte() byte {
	switch f {
	case GCR400K:
		return gcr.Format400K
	case Apple140K:
		return 254
	}
	return gcr.Format800K
}

// formatOfSize returns the format with that many bytes, or zero.
func formatOfSize(size int64) Format {
	for f := GCR400K; f <= Apple140K; f++ {
		if int64(f.size()) == size {
			return f
		}
	}
	return 0
}

// Slots is the number of places that a track can have: cylinder*2+side on a
// 3.5" disk, and the quarter track on a 5.25" one.
const Slots = 160

// Track is a ring of bit cells, packed from the high bit down. A one is a flux change.
type Track struct {
	Bits  []byte
	Cells int
}

// maxCells bounds a track: twice a turn of a 1440K disk.
const maxCells = 400_000

func (t *Track) clone() *Track { return &Track{slices.Clone(t.Bits[:(t.Cells+7)/8]), t.Cells} }

// Disk is what is recorded on a floppy disk, apart from any file.
type Disk struct {
	Format     Format
	FormatByte byte // of 3.5" GCR address fields; the volume number of 5.25" ones

	// Data is every block in order, which is ProDOS order on a 140K disk. From a sector
	// image of 36 to 40 tracks it goes on past Format.Blocks, and the disk has Tracks.
	Data []byte
	Tags []byte // TagSize for every block of a 3.5" GCR disk, otherwise nil

	// Unreadable marks the blocks that a bitstream did not yield, which a drive
	// must not pass off as zeros. It is nil if there are none.
	Unreadable []bool

	// Tracks is nil unless the disk is a GCR bitstream or an unusual 5.25" one, which a drive
	// plays bit for bit; Data and Tags are then only what the tracks decoded to when loaded.
	// It has Slots entries: nil where there is no track, and the same pointer
	// where slots share one.
	Tracks   []*Track
	CellTime time.Duration // of Tracks
}

// Clone returns a copy that shares no memory with d.
func (d *Disk) Clone() *Disk {
	c := *d
	c.Data, c.Tags = slices.Clone(d.Data), slices.Clone(d.Tags)
	c.Unreadable, c.Tracks = slices.Clone(d.Unreadable), slices.Clone(d.Tracks)
	for slot, t := range d.Tracks {
		if first := slices.Index(d.Tracks, t); first < slot {
			c.Tracks[slot] = c.Tracks[first]
		} else if t != nil {
			c.Tracks[slot] = &Track{slices.Clone(t.Bits), t.Cells}
		}
	}
	return &c
}

// Blank returns a disk of zeros, which a Macintosh offers to initialize.
func Blank(format Format) *Disk {
	d := &Disk{Format: format, FormatByte: format.usualFormatByte(), Data: make([]byte, format.size())}
	if format.tagged() {
		d.Tags = make([]byte, format.Blocks()*TagSize)
	}
	return d
}

func (d *Disk) blocks() int { return len(d.Data) / BlockSize }

func (d *Disk) block(n int) []byte { return d.Data[n*BlockSize:][:BlockSize] }

// tags returns those of a block, or nil if the disk has none.
func (d *Disk) tags(block int) []byte {
	if d.Tags == nil {
		return nil
	}
	return d.Tags[block*TagSize:][:TagSize]
}

func (d *Disk) readable(block int) bool { return d.Unreadable == nil || !d.Unreadable[block] }

func (d *Disk) setReadable(block int, readable bool) {
	if d.readable(block) == readable {
		return
	}
	if d.Unreadable == nil {
		d.Unreadable = make([]bool, d.blocks())
	}
	if d.Unreadable[block] = !readable; readable && !slices.Contains(d.Unreadable, true) {
		d.Unreadable = nil
	}
}
