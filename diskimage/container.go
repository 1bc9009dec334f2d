package diskimage

import (
	"path/filepath"
	"slices"
	"strings"
)

// Container is a way of storing a disk in a file.
type Container int

// The containers. The zero Container is none of them.
const (
	Raw    Container = iota + 1 // the blocks in order
	RawDOS                      // a 140K disk in DOS 3.3's sector order
	DiskCopy
	TwoMG
	WOZ // version 2
	MOOF
	WOZ1
	NIB
	DART
	NDIF
	D13    // the sectors of a 13-sector 5.25" disk in order
	Tagged // the blocks in order, each with its tags
)

var containers = [...]struct {
	name       string
	extensions []string
}{
	{"unknown", []string{""}},
	Raw:      {"raw", []string{".img", ".dsk", ".po", ".ima", ".raw", ".hfs", ".mfs"}},
	RawDOS:   {"raw DOS order", []string{".do"}},
	DiskCopy: {"DiskCopy 4.2", []string{".image", ".dc42", ".dc", ".diskcopy"}},
	TwoMG:    {"2MG", []string{".2mg", ".2img"}},
	WOZ:      {"WOZ2", []string{".woz"}},
	MOOF:     {"MOOF", []string{".moof"}},
	WOZ1:     {"WOZ1", []string{".woz"}},
	NIB:      {"NIB", []string{".nib"}},
	DART:     {"DART", []string{".dart"}},
	NDIF:     {"NDIF", []string{".ndif"}},
	D13:      {"raw 13-sector", []string{".d13"}},
	Tagged:   {"raw 524-byte sectors with tags", []string{".img"}},
}

// String returns the container's name, such as "DiskCopy 4.2".
func (c Container) String() string { return containers[c].name }

// Extension returns the usual end of a file's name, with its dot.
func (c Container) Extension() string { return containers[c].extensions[0] }

// ContainerFor returns the container that people would expect in a new file of
// that name, or zero if the name does not say.
func ContainerFor(name string, format Format) Container {
	ext := extension(name)
	if ext == ".dsk" && format == Apple140K {
		return RawDOS
	}
	for c, row := range containers {
		if slices.Contains(row.extensions, ext) {
			return Container(c)
		}
	}
	return 0
}

func extension(name string) string { return strings.ToLower(filepath.Ext(name)) }
