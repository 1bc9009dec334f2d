package diskimage

import (
	"bytes"
	"fmt"
)

// ProbeSize is how much of a file's start Probe and ReadVolume want.
const ProbeSize = 32 << 10

// Outline describes a file that holds a disk as one run of plain blocks.
type Outline struct {
	Container   Container
	Format      Format // zero for a hard disk or a CD
	Start, Size int64  // of the blocks, in bytes

	Partitioned bool  // it has a partition map, for ReadPartitions
	VolumeStart int64 // from Start, of the first volume
}

// Probe recognises, from its start and size alone, a hard disk or a 3.5" floppy
// in a raw or DiskCopy file. Any other file needs Decode.
func Probe(head []byte, size int64) (Outline, bool) {
	o := Outline{Container: Raw, Size: size}
	switch {
	case isPlainDisk(head, size):
	case isTwoMG(head):
		o.Container = TwoMG
		o.Start, o.Size = twoMGExtent(head)
		if le.Uint32(head[twoMGFormat:]) != twoMGProDOS || formatOfSize(o.Size) != 0 {
			return Outline{}, false
		}
	case isDiskCopy(head):
		o.Container, o.Start, o.Size = DiskCopy, dcHeaderSize, int64(be.Uint32(head[dcDataSize:]))
		size -= int64(be.Uint32(head[dcTagSize:]))
	case isWOZ(head) || isDART(head):
		return Outline{}, false
	}
	if o.Format = formatOfSize(o.Size); o.Size == 0 || o.Start+o.Size > size || o.Start > int64(len(head)) || o.Format == Apple140K {
		return Outline{}, false
	}
	blocks := head[o.Start:]
	v := ReadVolume(blocks)
	if o.Format != 0 {
		return o, !v.outgrows(o.Size)
	}
	if o.VolumeStart, o.Partitioned = firstPartition(blocks); o.Partitioned {
		return o, true
	}
	home := v.home(blocks)
	if home != 0 && o.Size <= int64(home.size()+maxPadding) || v.FileSystem == "" && o.Size < int64(MFM1440K.size()) {
		return Outline{}, false
	}
	return o, o.Container != Raw || v.FileSystem != "" && v.size <= o.Size
}

// isPlainDisk reports whether a file has a floppy's size and a volume in the
// right place. Whatever signature it starts with is then only boot code.
func isPlainDisk(head []byte, size int64) bool {
	format := formatOfSize(size)
	return format != 0 && ReadVolume(head).floppy() == format
}

// SizeName returns a disk's size as people say it, such as "800K" or "20M".
func SizeName(size int64) string {
	if size < 4<<20 {
		return fmt.Sprintf("%dK", size>>10)
	}
	return fmt.Sprintf("%dM", (size+1<<19)>>20)
}

func refuseHardDisk(c Container, size int64) error {
	advice := ""
	if c == NDIF {
		advice = "; floppyd reads only floppies in that form, so " + ndifRemedy
	}
	return refuse(ErrHardDisk, "a hard disk image (%v, %s), not a floppy%s", c, SizeName(size), advice)
}

// otherFloppies are the sizes of floppies that no Macintosh drive takes.
var otherFloppies = map[int64]string{
	163840:  "a 160K PC disk",
	368640:  "a 360K PC disk",
	871424:  "a Lisa Twiggy disk",
	901120:  "an Amiga disk",
	1228800: "a 1200K PC disk",
}

// refuseSize is for a disk that goes in no Format.
func refuseSize(c Container, size int64, v Volume) error {
	switch kind := otherFloppies[size]; {
	case kind != "" && !v.mac():
		return refuse(ErrUnsupported, "this has the size of %s, which floppyd does not serve; use it in an emulator", kind)
	case c != Raw && size < int64(MFM1440K.size()):
		return refuse(ErrUnsupported, "a %v image of %d blocks, which is no floppy's size, with no whole volume that fits one; use it in an emulator", c, size/BlockSize)
	}
	return refuseHardDisk(c, size)
}

// foreignFormats are the files that people mistake for ones that floppyd reads.
var foreignFormats = []struct{ signature, advice string }{
	{"A2R", "an Applesauce A2R flux capture; export it from Applesauce as MOOF or WOZ"},
	{"SCP", "a SuperCard Pro flux capture; convert it to a raw image with Greaseweazle's \"gw convert\" or FluxEngine"},
	{"HXCPICFE", "an HxC HFE image; convert it to a raw image with the HxC software"},
	{"HXCHFEV3", "an HxC HFE image; convert it to a raw image with the HxC software"},
	{"IMD ", "an ImageDisk image; convert it to a raw image with LibDsk's dsktrans"},
	{"\x4E\xF5\x46\xE9\x6C\xE5", "a ShrinkIt archive; unpack it with CiderPress or NuLib2"},
}

// refuseForeign names a known format that this package does not read, or returns nil.
func refuseForeign(file []byte) error {
	if len(file) >= BlockSize && string(file[len(file)-BlockSize:][:8]) == "koly\x00\x00\x00\x04" {
		return refuse(ErrUnsupported, "a Mac OS X disk image (UDIF); convert it with \"hdiutil convert -format UDTO\" or dmg2img")
	}
	for _, f := range foreignFormats {
		if bytes.HasPrefix(file, []byte(f.signature)) && formatOfSize(int64(len(file))) == 0 {
			return refuse(ErrUnsupported, "%s", f.advice)
		}
	}
	return nil
}
