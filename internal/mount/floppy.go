package mount

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"floppyd/diskimage"
	"floppyd/gcr"
	"floppyd/internal/volume"
)

// floppy is a copy of a disk's blocks.
type floppy struct {
	volume.Memory
	unreadable []bool
}

func newFloppy(d *diskimage.Disk) floppy { return floppy{slices.Clone(d.Data), d.Unreadable} }

// unreadableBlock is a volume.ErrDamaged, but leaves saying so to the file system.
type unreadableBlock int64

func (b unreadableBlock) Error() string {
	return fmt.Sprintf("block %d is unreadable in the image", int64(b))
}
func (unreadableBlock) Unwrap() error { return volume.ErrDamaged }

// sound returns how many bytes come before an unreadable block, and an error if one does.
func (f floppy) sound(at int64, length int) (int, error) {
	for block := max(at, 0) / volume.BlockSize; block < int64(len(f.unreadable)) && block*volume.BlockSize < at+int64(length); block++ {
		if f.unreadable[block] {
			return int(max(0, block*volume.BlockSize-at)), unreadableBlock(block)
		}
	}
	return length, nil
}

func (f floppy) ReadAt(p []byte, at int64) (int, error) {
	length, damage := f.sound(at, len(p))
	n, err := f.Memory.ReadAt(p[:length], at)
	if damage != nil {
		err = damage
	}
	return n, err
}

// WriteAt refuses an unreadable block, which may be a disk's copy protection.
func (f floppy) WriteAt(p []byte, at int64) (int, error) {
	if _, err := f.sound(at, len(p)); err != nil {
		return 0, err
	}
	return f.Memory.WriteAt(p, at)
}

// withBlocks returns an image's file with its blocks changed to data, and nothing else.
func withBlocks(name string, im *diskimage.Image, data []byte) ([]byte, error) {
	d, format := im.Disk, im.Disk.Format
	cylinders := gcr.Cylinders
	if format == diskimage.Apple140K {
		cylinders = len(data) / (format.Sectors(0) * diskimage.BlockSize) // 35 to 40
	}
	for cylinder := range cylinders {
		for side := range format.Sides() {
			for _, c := range trackChanges(d, cylinder, side, data) {
				if _, err := im.Apply(&c); err != nil {
					return nil, err
				}
			}
		}
	}
	file := im.Sealed()
	// A NDIF file cannot be decoded without its resource fork, but is plain blocks.
	if again, err := diskimage.Decode(name, slices.Clone(file)); err == nil {
		d = again.Disk
	} else if im.Container != diskimage.NDIF {
		return nil, fmt.Errorf("the changed image would not open (%v)", err)
	}
	if !bytes.Equal(d.Data, data) {
		return nil, errors.New("the changed image would not read back the same; convert it to another container first")
	}
	return file, nil
}

// trackChanges returns what brings one track into line with data.
func trackChanges(d *diskimage.Disk, cylinder, side int, data []byte) (changes []diskimage.Change) {
	first := d.Format.Block(cylinder, side, 0)
	for block := first; block < first+d.Format.Sectors(cylinder); block++ {
		at := block * diskimage.BlockSize
		c := diskimage.Change{Kind: diskimage.BlockWritten, Block: block, Data: [diskimage.BlockSize]byte(data[at:])}
		if d.Tags != nil {
			copy(c.Tags[:], d.Tags[block*diskimage.TagSize:])
		}
		if !bytes.HasPrefix(d.Data[at:], c.Data[:]) {
			changes = append(changes, c)
		}
	}
	if d.Tracks == nil || changes == nil {
		return changes
	}
	slot, splice := 2*cylinder+side, splice35
	if d.Format == diskimage.Apple140K {
		slot, splice = 4*cylinder, splice525
	}
	old := d.Tracks[slot]
	track := diskimage.Track{Bits: slices.Clone(old.Bits), Cells: old.Cells}
	for _, c := range changes {
		splice(old, &track, gcr.Header{Cylinder: cylinder, Side: side, Sector: c.Block - first}, &c)
	}
	return []diskimage.Change{{Kind: diskimage.TrackWritten, Slot: slot, Track: track}}
}
