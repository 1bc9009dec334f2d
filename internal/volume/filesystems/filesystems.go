// Package filesystems is the table of the file systems that floppyd reads and writes.
package filesystems

import (
	"errors"
	"fmt"
	"strings"

	"floppyd/internal/volume"
	"floppyd/internal/volume/dos33"
	"floppyd/internal/volume/mfs"
	"floppyd/internal/volume/prodos"
)

// table is in the order in which Open tries them. DOS 3.3 has no signature, so it is last.
var table = []struct {
	name   string
	system volume.FileSystem
}{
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
// The FileSystem is also set if the volume is too damaged to open.
func Open(d volume.Device) (volume.Volume, volume.FileSystem, error) {
	var unreadable error
	for _, row := range table {
		switch v, err := row.system.Open(d); {
		case err == nil || errors.Is(err, volume.ErrDamaged):
			return v, row.system, err
		case unreadable == nil && !errors.Is(err, volume.ErrOtherKind):
			unreadable = err // the next may not need that block
		}
	}
	if unreadable != nil {
		return nil, volume.FileSystem{}, unreadable
	}
	return nil, volume.FileSystem{}, volume.ErrOtherKind
}
