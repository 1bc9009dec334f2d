package diskimage

import (
	"cmp"
	"encoding/binary"
	"fmt"

	"floppyd/diskimage/internal/resfork"
)

var (
	be = binary.BigEndian
	le = binary.LittleEndian
)

// Image is a file and the disk in it. It is for one goroutine at a time.
type Image struct {
	Disk      *Disk // as of the last Apply; give a drive a Clone
	Container Container
	Warnings  []string // oddities that were put up with
	ReadOnly  string   // why the file must not be changed, or "" if it may be

	file       []byte
	storedTags int           // how much of Disk.Tags the file has
	filled     int           // the blocks of a volume that is smaller than Disk, or zero
	writer     any           // a blockWriter, a trackWriter or both, unless ReadOnly
	unsealed   bool          // a change has left a checksum stale or unset
	update     Update        // being built by writer
	spare      [][]byte      // for the Data of patches
	spliced    Track         // room for a track with a block written into it
	written    [Slots]*Track // the memory of the tracks that Apply has put in Disk
	retired    *Track        // one of those that Disk no longer has
}

// Decode recognises a file by its content. The name only settles the sector
// order of a 140K disk whose content does not. The Image takes data as its own.
func Decode(name string, data []byte) (*Image, error) { return DecodeForks(name, data, nil) }

// DecodeForks is Decode for a file whose Macintosh resource fork is at hand.
// NDIF needs it, and DART keeps its checksums there.
func DecodeForks(name string, data, resource []byte) (*Image, error) {
	im := &Image{file: data}
	if err := im.decode(name, resource); err != nil {
		return nil, err
	}
	if im.Disk.blocks() > im.Disk.Format.Blocks() {
		im.playAsTracks()
	}
	return im, nil
}

// decode tries the surest signs first, and a bare size last.
func (im *Image) decode(name string, resource []byte) error {
	file := im.file
	bcem := resfork.Find(resource, "bcem", 128)
	if isStaleMap(bcem, file) {
		im.warn("its resource fork describes a Disk Copy 6 image that the file no longer is, and is ignored")
		bcem = nil
	}
	if o, ok := Probe(file, int64(len(file))); ok && o.Format == 0 && bcem == nil {
		return refuseHardDisk(o.Container, o.Size)
	}
	switch {
	case len(file) == 0:
		return refuse(ErrUnrecognized, "the file is empty; if it was downloaded, fetch it again")
	case bcem == nil && isPlainDisk(file, int64(len(file))):
		return im.decodeRaw(name)
	case isWOZ(file):
		return im.decodeWOZ()
	case isTwoMG(file):
		return im.decodeTwoMG()
	case isDiskCopy(file):
		return im.decodeDiskCopy()
	case bcem != nil:
		return im.decodeNDIF(bcem)
	case isDART(file):
		return im.decodeDART(resource)
	case isNIB(file):
		im.Container = NIB
		im.decodeNIB(0, len(file))
		return nil
	}
	if err := refuseForeign(file); err != nil {
		return err
	}
	if d := taggedDisk(file); d != nil {
		im.setTagged(d)
		return nil
	}
	if isD13(name, file) {
		im.decodeD13()
		return nil
	}
	return im.decodeRaw(name)
}

// Bytes returns the file with every Update so far. It is valid until the next
// Apply or Seal, and must not be changed.
func (im *Image) Bytes() []byte { return im.file }

// Blocks returns how many blocks of Disk.Data the image stands for. They are fewer
// than all if a small volume was padded to make a floppy.
func (im *Image) Blocks() int { return cmp.Or(im.filled, im.Disk.blocks()) }

// StoredTags returns as much of Disk.Tags as the file has.
func (im *Image) StoredTags() []byte { return im.Disk.Tags[:im.storedTags] }

func (im *Image) warn(format string, args ...any) {
	im.Warnings = append(im.Warnings, fmt.Sprintf(format, args...))
}

func (im *Image) warnOfPadding(extra int) {
	if extra > 0 {
		im.warn("%d bytes after the end of the disk are ignored", extra)
	}
}
