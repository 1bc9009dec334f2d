// Package resfork finds resources in the resource fork of a Macintosh file.
package resfork

import (
	"encoding/binary"
	"iter"
	"slices"
)

var be = binary.BigEndian

// Find returns the resource of a type and ID, or nil if the fork has none or is damaged.
func Find(fork []byte, kind string, id uint16) []byte {
	for found, resource := range All(fork, kind) {
		if found == id {
			return resource
		}
	}
	return nil
}

// All gives the ID and content of each whole resource of a type.
func All(fork []byte, kind string) iter.Seq2[uint16, []byte] {
	const headerSize, typeListField, typeSize, referenceSize = 16, 24, 8, 12
	return func(yield func(uint16, []byte) bool) {
		if len(fork) < headerSize {
			return
		}
		data, index := from(fork, be.Uint32(fork)), from(fork, be.Uint32(fork[4:]))
		if len(index) < typeListField+2 {
			return
		}
		types := from(index, uint32(be.Uint16(index[typeListField:])))
		if len(types) < 2 {
			return
		}
		for entry := range entries(types[2:], be.Uint16(types), typeSize) {
			if string(entry[:4]) != kind {
				continue
			}
			for reference := range entries(from(types, uint32(be.Uint16(entry[6:]))), be.Uint16(entry[4:]), referenceSize) {
				resource := from(data, be.Uint32(reference[4:])&0xFFFFFF)
				whole := len(resource) >= 4 && int64(be.Uint32(resource)) <= int64(len(resource)-4)
				if whole && !yield(be.Uint16(reference), resource[4:][:be.Uint32(resource)]) {
					return
				}
			}
			return
		}
	}
}

// entries goes through a list. Lists give the index of their last entry, which
// wraps round when there is none.
func entries(list []byte, last uint16, size int) iter.Seq[[]byte] {
	return slices.Chunk(list[:min(int(last+1), len(list)/size)*size], size)
}

func from(b []byte, offset uint32) []byte { return b[min(int64(offset), int64(len(b))):] }
