package imagefile

import (
	"bytes"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"floppyd/diskimage"
	"floppyd/internal/macfile"
	"floppyd/internal/unwrap"
)

// NoDiskError is the error for a file that holds no disk image, nor anything that
// may be a damaged one. unwrap.Unpack gives what it does hold. It matches
// diskimage.ErrUnrecognized.
type NoDiskError struct {
	// Machine is what the files are for. If it is Plain, none has a type or a resource
	// fork, and nothing shows that they are meant for a disk.
	Machine macfile.Machine

	inArchive bool
	name      string // of the largest file
	size      int64
	reason    error // why that is no image
}

func (e *NoDiskError) add(c candidate) {
	e.Machine = max(e.Machine, c.For)
	if e.reason == nil || sizeOrMost(c.Item) > e.size {
		e.inArchive, e.name, e.size, e.reason = c.Member != "", c.Name, sizeOrMost(c.Item), c.err
	}
}

func (e *NoDiskError) Error() string {
	const advice = "to use a program or document, copy it onto one with hfsutils or an emulator"
	const mayBeADisk = 100 << 10
	switch {
	case e.Machine != macfile.Plain && e.inArchive:
		return fmt.Sprintf("the archive holds %v files and no disk image; %s", e.Machine, advice)
	case e.Machine != macfile.Plain:
		return fmt.Sprintf("it holds the %v file %q, which is not a disk image that floppyd knows; %s", e.Machine, e.name, advice)
	case e.reason != nil && !e.inArchive:
		return e.reason.Error()
	case e.size > mayBeADisk:
		return fmt.Sprintf("the archive holds no disk image; its largest file is %s: %v", e.name, e.reason)
	}
	return "the archive holds no disk image; " + advice
}

func (e *NoDiskError) Unwrap() error { return diskimage.ErrUnrecognized }

var (
	// imageTypes are those of Disk Copy, DART, ShrinkWrap, DiskDup and Applesauce, and an Apple II's for DiskCopy and 2MG.
	imageTypes = []string{"dImg", "dimg", "rohd", "hdro", "hdrv", "hdcm", "DDim", "MOOF",
		"DMd1", "DMd2", "DMd3", "DMd4", "DMd5", "DMd6", "DMd7", "DMdf", "p\xE0\x00\x05", "p\xE0\x01\x30"}

	// vagueTypes are what a file gets from a program that does not know its kind.
	vagueTypes = []string{"\x00\x00\x00\x00", "????", "    ", "BINA", "TEXT", "p\x00\x00\x00", "p\x06\x00\x00", "p\x04\x00\x00"}

	imageExtensions = []string{".dsk", ".dc42", ".diskcopy", ".2mg", ".2img", ".woz", ".moof", ".dart", ".ndif", ".hda", ".d13"}

	// sharedExtensions are those of images and of other files too.
	sharedExtensions = []string{".img", ".image", ".ima", ".po", ".do", ".nib", ".hfs", ".mfs"}
)

// passesForDisk reports whether a file that is no known image seems meant to be
// one. It is then refused by name, and never taken for a document.
func passesForDisk(e *unwrap.Item) bool {
	if slices.Contains(imageTypes, e.Finder.Type()) || holdsVolume(e.Head) {
		return true
	}
	if !slices.Contains(vagueTypes, e.Finder.Type()) {
		return false
	}
	extension, text := strings.ToLower(path.Ext(e.Name)), macfile.LooksLikeText(e.Head[:min(len(e.Head), 1024)])
	return slices.Contains(imageExtensions, extension) ||
		slices.Contains(sharedExtensions, extension) && (!text || e.DataSize == 0 || isWebPage(e.Head)) ||
		!text && nearlyAFloppy(e.DataSize)
}

// resemblesByChance reports whether a file whose type says what it is has no more of
// an image than a disk's size, or the few letters that start another program's format.
func (c candidate) resemblesByChance() bool {
	bySize := c.err == nil && (c.image.Container == diskimage.Raw || c.image.Container == diskimage.RawDOS) && c.image.Disk.Volume().FileSystem == ""
	foreign := errors.Is(c.err, diskimage.ErrUnsupported) && !errors.Is(c.err, diskimage.ErrHardDisk)
	typed := !slices.Contains(vagueTypes, c.Finder.Type()) || foreign && c.IsText()
	return (bySize || foreign) && typed && !passesForDisk(c.Item) && !hasImageExtension(c.Name)
}

func hasImageExtension(name string) bool {
	extension := strings.ToLower(path.Ext(name))
	return slices.Contains(imageExtensions, extension) || slices.Contains(sharedExtensions, extension)
}

// holdsVolume looks for a file system or a partition map, also after a header.
func holdsVolume(head []byte) bool {
	const twoMG, diskCopy, macBinary = 64, 84, 128
	const dosBootCode, mapEntryAt = "\x01\xA5\x27\xC9\x09", diskimage.BlockSize
	for _, header := range []int{0, twoMG, diskCopy, macBinary} {
		disk := head[min(header, len(head)):]
		if diskimage.ReadVolume(disk).Name != "" || bytes.HasPrefix(disk, []byte(dosBootCode)) ||
			len(disk) > mapEntryAt && bytes.HasPrefix(disk, []byte("ER")) && bytes.HasPrefix(disk[mapEntryAt:], []byte("PM\x00\x00")) {
			return true
		}
	}
	return false
}

// nearlyAFloppy allows for a header, for tags and for a lost sector or two.
func nearlyAFloppy(size int64) bool {
	const slack, tagSize = 1024, 12
	for format := diskimage.GCR400K; format <= diskimage.Apple140K; format++ {
		for _, blockSize := range []int{diskimage.BlockSize, diskimage.BlockSize + tagSize} {
			if off := size - int64(format.Blocks()*blockSize); off >= -slack && off <= slack {
				return true
			}
		}
	}
	return false
}
