// Package filesystems is the table of the file systems that floppyd reads and writes.
package filesystems

import (
	"errors"
	"fmt"
	"strings"

	"floppyd/internal/volume"
	"floppyd/internal/volume/dos33"
	"floppyd/internal/volume/hfs"
	"floppyd/internal/volume/mfs"
	"floppyd/internal/volume/prodos"
)

// table is in the order in which Open tries them. DOS 3.3 has no signature, so it is last.
var table = []struct {
	name   string
	system volume.FileSystem
}{
	{"hfs", hfs.FileSystem},
	{"mfs", mfs.FileSystem},
	{"prodos", prodos.FileSystem},
	{"dos33", dos33.FileSystem},
}

// Names returns the names that Named knows.
func Names() (names []string) {
	for _, row := range table {
		names = append(names, row.name)
	}
	return names
}

// Named returns the file system that a user asks for, in upper or lower case.
func Named(name string) (volume.FileSystem, error) {
	for _, row := range table {
		if strings.EqualFold(name, row.name) {
			return row.system, nil
		}
	}
	return volume.FileSystem{}, fmt.Errorf("%q is not a file system: choose from %s", name, strings.Join(Names(), ", "))
}

// Open opens whichever file system a device holds, or returns volume.ErrOtherKind.
func Open(d volume.Device) (volume.Volume, volume.FileSystem, error) {
	failure := volume.ErrOtherKind
	for _, row := range table {
		v, err := row.system.Open(d)
		if err == nil {
			return v, row.system, nil
		}
		if errors.Is(failure, volume.ErrOtherKind) { // go on, since the next may not need a block that cannot be read
			failure = err
		}
	}
	return nil, volume.FileSystem{}, failure
}
