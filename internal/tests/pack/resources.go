package pack

import "encoding/binary"

// Resource is one item of a resource fork.
type Resource struct {
	Kind string
	ID   int16
	Data []byte
}

// ResourceFork returns a fork. Resources of one kind must follow each other.
func ResourceFork(resources ...Resource) []byte {
	const dataAt, typeListAt = 256, 28
	var kinds [][]Resource
	for i, r := range resources {
		if i == 0 || r.Kind != resources[i-1].Kind {
			kinds = append(kinds, nil)
		}
		kinds[len(kinds)-1] = append(kinds[len(kinds)-1], r)
	}
	var data, references []byte
	types := AppendShorts(nil, len(kinds)-1)
	for _, same := range kinds {
		types = AppendShorts(append(types, same[0].Kind...), len(same)-1, 2+8*len(kinds)+len(references))
		for _, r := range same {
			references = AppendWords(AppendShorts(references, int(r.ID), -1), len(data), 0)
			data = append(AppendWords(data, len(r.Data)), r.Data...)
		}
	}
	index := AppendShorts(make([]byte, typeListAt-4), typeListAt, typeListAt+len(types)+len(references))
	index = append(append(index, types...), references...)
	header := AppendWords(nil, dataAt, dataAt+len(data), len(data), len(index))
	return append(append(append(header, make([]byte, dataAt-len(header))...), data...), index...)
}

// AppendShorts appends big-endian words of 16 bits.
func AppendShorts(b []byte, words ...int) []byte {
	for _, word := range words {
		b = binary.BigEndian.AppendUint16(b, uint16(word))
	}
	return b
}

// Bundle returns the resource fork of a program that has an icon for each of some
// types of file. Every byte of the first icon is fill, of the second fill+1, and so on.
func Bundle(creator string, fill byte, types ...string) []byte {
	var icons, references []Resource
	iconList, referenceList := AppendShorts([]byte("ICN#"), len(types)-1), AppendShorts([]byte("FREF"), len(types)-1)
	for i, fileType := range types {
		icon := make([]byte, 256)
		for at := range icon {
			icon[at] = fill + byte(i)
		}
		icons = append(icons, Resource{"ICN#", int16(300 - i), icon})
		references = append(references, Resource{"FREF", int16(200 + i), append(AppendShorts([]byte(fileType), 10+i), 0)})
		iconList, referenceList = AppendShorts(iconList, 10+i, 300-i), AppendShorts(referenceList, i, 200+i)
	}
	bundle := append(append(AppendShorts([]byte(creator), 0, 1), referenceList...), iconList...)
	return ResourceFork(append(append(icons, references...), Resource{"BNDL", 128, bundle})...)
}
