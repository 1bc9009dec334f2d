package pack

import (
	"encoding/binary"
	"fmt"
)

// AppleMap returns a disk whose partition map counts in blocks of unit bytes. Each
// file's name is the type of a partition, and they are called "Part 1" and so on.
func AppleMap(unit int, partitions ...File) []byte {
	disk := make([]byte, 16*unit)
	copy(disk, binary.BigEndian.AppendUint16([]byte("ER"), uint16(unit)))
	for i, p := range partitions {
		entry := disk[(1+i)*unit:]
		copy(entry, AppendWords([]byte("PM\x00\x00"), len(partitions), len(disk)/unit, len(p.Data)/unit))
		copy(entry[16:], fmt.Sprintf("Part %d", i+1))
		copy(entry[48:], p.Name)
		disk = append(disk, p.Data...)
	}
	return disk
}
