package harddisk

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"floppyd/diskimage"
)

const (
	blockSize = diskimage.BlockSize
	// MaxSize is the largest volume that the Macintosh's file manager can use.
	MaxSize = 2 << 30
	// headSize is enough for a partition map, and to tell a blank disk from a CD.
	headSize = 64 << 10
	// headerAt is where a volume has its master directory block.
	headerAt = 2 * blockSize
	// minBlocks is a volume with nothing but its boot blocks and its header.
	minBlocks = 3

	kindHFS = "Apple_HFS"
)

// Offsets in the master directory block.
const (
	unitsAt     = 18
	unitSizeAt  = 20
	firstUnitAt = 28
)

var be = binary.BigEndian

// extent is a run of blocks in a file.
type extent struct {
	start, blocks int64
	wanted        bool
}

func (e extent) end() int64 { return e.start + e.blocks }

// Partition is where a volume lies in a file, in bytes.
type Partition struct{ Start, Size int64 }

// Partitions returns those of a disk's partition map that may hold files, or none if it has
// no map. The HFS ones are first, so that they are numbered as a Chain's disks are.
func Partitions(file io.ReaderAt, size int64) (all []Partition, err error) {
	head, err := readHead(file)
	if err != nil {
		return nil, err
	}
	for _, kind := range []string{kindHFS, "Apple_MFS", "Apple_PRODOS"} {
		found, partitioned, err := partitionsOf(head, size, kind)
		if err != nil || !partitioned {
			return nil, err
		}
		for _, e := range found {
			all = append(all, Partition{e.start * blockSize, e.blocks * blockSize})
		}
	}
	if len(all) == 0 {
		return nil, errors.New("its partition map has no HFS, MFS or ProDOS partition")
	}
	return all, nil
}

func readHead(file io.ReaderAt) ([]byte, error) {
	head := make([]byte, headSize)
	if _, err := file.ReadAt(head, 0); err != nil && err != io.EOF {
		return nil, err
	}
	return head, nil
}

// findVolumes returns where a file's HFS volumes are, and whether a map says so.
func findVolumes(file io.ReaderAt, size int64) (volumes []extent, partitioned bool, err error) {
	head, err := readHead(file)
	if err != nil {
		return nil, false, err
	}
	switch volumes, partitioned, err = partitionsOf(head, size, kindHFS); {
	case !partitioned:
		return []extent{{0, size / blockSize, true}}, false, checkBare(head, size)
	case err == nil && len(volumes) == 0:
		err = errors.New("its partition map has no HFS partition (Apple_HFS, or a primary one of type AF)")
	}
	return volumes, true, err
}

// partitionsOf returns those of one kind, as an Apple partition map names it.
func partitionsOf(head []byte, size int64, kind string) (found []extent, partitioned bool, err error) {
	partitions, err := appleMap(head, kind)
	if partitions == nil && err == nil {
		partitions = mbrMap(head, kind)
	}
	if err != nil {
		return nil, true, err
	}
	for i, p := range partitions {
		if !p.wanted {
			continue
		}
		if p.end() > size/blockSize {
			return nil, true, fmt.Errorf("its partition map needs %d bytes, but the file has %d; fetch or copy it again", p.end()*blockSize, size)
		}
		for j, other := range partitions {
			if i != j && max(p.start, other.start) < min(p.end(), other.end()) {
				return nil, true, errors.New("its partitions overlap, so writing to one would damage another; repair the partition map")
			}
		}
		found = append(found, p)
	}
	return found, partitions != nil, nil
}

// appleMap returns the partitions of an Apple partition map, the map among them.
func appleMap(head []byte, wanted string) (partitions []extent, err error) {
	entry := func(n int) []byte { return head[n*blockSize:] }
	if string(head[:2]) == "LK" || string(entry(1)[:2]) != "PM" {
		return nil, nil
	}
	damaged := errors.New("its Apple partition map is damaged or too long; repair it with the program that made it")
	count := be.Uint32(entry(1)[4:])
	if count == 0 || count >= headSize/blockSize {
		return nil, damaged
	}
	partitions = []extent{{start: 0, blocks: 1 + int64(count)}}
	for n := 1; n <= int(count); n++ {
		e := entry(n)
		if string(e[:2]) != "PM" {
			return nil, damaged
		}
		kind, _, _ := strings.Cut(string(e[48:80]), "\x00")
		if !strings.EqualFold(kind, "Apple_Free") {
			partitions = append(partitions, extent{int64(be.Uint32(e[8:])), int64(be.Uint32(e[12:])), strings.EqualFold(kind, wanted)})
		}
	}
	return partitions, nil
}

// mbrMap returns the primary partitions of a master boot record, itself among them.
func mbrMap(head []byte, wanted string) []extent {
	const tableAt, entrySize, entries, typeHFS = 446, 16, 4, 0xAF
	if string(head[510:512]) != "\x55\xAA" {
		return nil
	}
	partitions := []extent{{start: 0, blocks: 1}}
	for e := range slices.Chunk(head[tableAt:][:entries*entrySize], entrySize) {
		if e[0]&0x7F != 0 {
			return nil // boot code, not a table
		}
		if e[4] != 0 {
			le := binary.LittleEndian
			partitions = append(partitions, extent{int64(le.Uint32(e[8:])), int64(le.Uint32(e[12:])), e[4] == typeHFS && wanted == kindHFS})
		}
	}
	if len(partitions) == 1 {
		return nil
	}
	return partitions
}

// checkBare keeps the Macintosh from offering to initialize a file that is something else.
func checkBare(head []byte, size int64) error {
	if outline, ok := diskimage.Probe(head, size); ok && outline.Container != diskimage.Raw {
		return fmt.Errorf("this is a %v image, but a hard disk must be a raw one: a bare HFS volume, or a whole disk with a partition map", outline.Container)
	}
	blank := size >= headSize && len(bytes.Trim(head, "\x00")) == 0
	if !blank && diskimage.ReadVolume(head).FileSystem == "" {
		return errors.New("not a hard disk image: it has no HFS volume and no partition map. Unpack it if it is compressed, or make one with 'floppyd new --size 20m'")
	}
	return nil
}

// checkVolume takes a volume's first blocks. A volume without a file system
// passes, for the Macintosh to initialize.
func checkVolume(head []byte, blocks int64) error {
	switch fileSystem := diskimage.ReadVolume(head).FileSystem; {
	case blocks*blockSize > MaxSize:
		return fmt.Errorf("the volume has %s, and a Macintosh can use at most 2 GB; copy its files to a smaller one", diskimage.SizeName(blocks*blockSize))
	case blocks < minBlocks:
		return errors.New("too small to hold a volume")
	case fileSystem == "":
		return nil
	case fileSystem != "HFS" && fileSystem != "MFS":
		return fmt.Errorf("the volume is %s, but a Macintosh needs HFS (Mac OS Standard) on a Hard Disk 20", fileSystem)
	}
	header := head[headerAt:]
	needed := int64(be.Uint16(header[firstUnitAt:]))*blockSize + int64(be.Uint16(header[unitsAt:]))*int64(be.Uint32(header[unitSizeAt:]))
	if needed > blocks*blockSize {
		return fmt.Errorf("the volume needs %d bytes, but has only %d; fetch or copy it again", needed, blocks*blockSize)
	}
	return nil
}
