package diskimage

import (
	"fmt"
	"slices"
	"strings"
)

// Partition is a part of a hard disk or a CD.
type Partition struct {
	Start, Size  int64  // in bytes
	Type, Name   string // as the map has them; may hold control characters
	HFS          bool   // its type is that of a Macintosh volume
	Housekeeping bool   // it is the map, a driver or the like, and holds nobody's files
}

// ReadPartitions reads the Apple partition map or the master boot record at the
// start of head. The first Partition is the map itself, and free space is left out.
// It returns nil if there is no map, and with ErrCorrupt what it could read of one.
func ReadPartitions(head []byte) ([]Partition, error) {
	if unit := appleMapUnit(head); unit != 0 {
		return readAppleMap(head, unit)
	}
	return readMBR(head), nil
}

// appleMapUnit returns the size of block in which an Apple partition map counts, or
// zero. Many CDs claim blocks of 2048 bytes and yet have a map in those of 512.
func appleMapUnit(head []byte) int {
	if len(head) < 2*BlockSize || string(head[:2]) == "LK" {
		return 0
	}
	if string(head[BlockSize:][:2]) == "PM" {
		return BlockSize
	}
	unit := int(be.Uint16(head[2:]))
	if string(head[:2]) == "ER" && unit%BlockSize == 0 && unit+BlockSize <= len(head) && string(head[unit:][:2]) == "PM" {
		return unit
	}
	return 0
}

func readAppleMap(head []byte, unit int) ([]Partition, error) {
	damaged := refuse(ErrCorrupt, "its Apple partition map is damaged or too long; repair it with the program that made it")
	count := int64(be.Uint32(head[unit+4:]))
	partitions := []Partition{{Size: (1 + count) * int64(unit), Type: "Apple_partition_map", Housekeeping: true}}
	if count == 0 {
		return partitions, damaged
	}
	for at := unit; int64(at/unit) <= count; at += unit {
		if at+BlockSize > len(head) || string(head[at:at+2]) != "PM" {
			return partitions, damaged
		}
		e := head[at:]
		p := Partition{Start: int64(be.Uint32(e[8:])) * int64(unit), Size: int64(be.Uint32(e[12:])) * int64(unit), Name: mapText(e[16:48]), Type: mapText(e[48:80])}
		kind := strings.ToLower(p.Type)
		p.HFS = kind == "apple_hfs"
		p.Housekeeping = p.Size == 0 || strings.Contains(kind, "driver") ||
			slices.Contains([]string{"apple_partition_map", "apple_patches", "apple_void", "apple_scratch", "apple_extra"}, kind)
		if kind != "apple_free" {
			partitions = append(partitions, p)
		}
	}
	return partitions, nil
}

func mapText(field []byte) string {
	text, _, _ := strings.Cut(decodeMacRoman(field), "\x00")
	return text
}

// readMBR returns the primary partitions.
func readMBR(head []byte) []Partition {
	const tableAt, entrySize, entries, typeHFS = 446, 16, 4, 0xAF
	if len(head) < BlockSize || string(head[510:512]) != "\x55\xAA" {
		return nil
	}
	partitions := []Partition{{Size: BlockSize, Type: "MBR", Housekeeping: true}}
	for e := range slices.Chunk(head[tableAt:][:entries*entrySize], entrySize) {
		start, size := int64(le.Uint32(e[8:]))*BlockSize, int64(le.Uint32(e[12:]))*BlockSize
		if e[0]&0x7F != 0 || e[4] != 0 && start == 0 && readFAT(head).FileSystem != "" {
			return nil // boot code, or the entry that mtools gives a floppy for itself
		}
		if e[4] != 0 {
			partitions = append(partitions, Partition{Start: start, Size: size, Type: fmt.Sprintf("MBR type %02X", e[4]), HFS: e[4] == typeHFS})
		}
	}
	if len(partitions) == 1 {
		return nil
	}
	return partitions
}

// firstPartition returns where the lowest partition with one of Apple's volumes
// starts, or zero, and whether there is a map.
func firstPartition(head []byte) (start int64, mapped bool) {
	partitions, err := ReadPartitions(head)
	if partitions == nil || string(head[:2]) != "ER" && (err != nil || ReadVolume(head).FileSystem != "") {
		return 0, false
	}
	for _, p := range partitions {
		if (p.HFS || strings.EqualFold(p.Type, "Apple_MFS") || strings.EqualFold(p.Type, "Apple_PRODOS")) && (start == 0 || p.Start < start) {
			start = p.Start
		}
	}
	return start, true
}
