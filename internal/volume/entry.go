package volume

import (
	"encoding/binary"
	"time"
)

// Fork is one of the two parts of a file.
type Fork int

// The forks.
const (
	Data Fork = iota
	Resource
)

// Entry describes a file or folder, on a volume or on its way to one.
type Entry struct {
	Name   string // in UTF-8
	Folder bool

	DataSize, ResourceSize int64
	// EmptyResource marks a ProDOS file that has a resource fork of no bytes.
	EmptyResource bool
	// Surplus is the bytes of a DOS 3.3 file's sectors that lie wholly beyond its length. They may
	// be left from a longer file, or be data that a program loads by itself. Open leaves them out.
	Surplus int64

	Finder FinderInfo
	Locked bool

	// Created and Modified are in time.Local, since volumes know no zones, or zero.
	Created, Modified time.Time
}

// FinderInfo is the Macintosh's 32 bytes about a file or folder. An Apple II file's
// type is in it too, in the form that Apple chose for such files on HFS.
type FinderInfo [32]byte

// The Finder's flags.
const (
	FlagOnDesktop  = 0x0001
	FlagInited     = 0x0100 // the Finder has placed the file and taken its icons
	FlagCustomIcon = 0x0400
	FlagBundle     = 0x2000
	FlagInvisible  = 0x4000
	FlagAlias      = 0x8000
)

// Type returns a file's four bytes of type, in Mac Roman.
func (f FinderInfo) Type() string { return string(f[0:4]) }

// Creator returns a file's four bytes of creator, in Mac Roman.
func (f FinderInfo) Creator() string { return string(f[4:8]) }

// SetType sets the type and creator, of four bytes each.
func (f *FinderInfo) SetType(fileType, creator string) {
	copy(f[0:4], fileType)
	copy(f[4:8], creator)
}

// Flags returns the Finder's flags.
func (f FinderInfo) Flags() uint16 { return binary.BigEndian.Uint16(f[8:]) }

// SetFlags sets the Finder's flags.
func (f *FinderInfo) SetFlags(flags uint16) { binary.BigEndian.PutUint16(f[8:], flags) }

const proDOSCreator = "pdos"

// SetProDOSType records an Apple II file's type and auxiliary type.
func (f *FinderInfo) SetProDOSType(fileType byte, aux uint16) {
	f.SetType(string([]byte{'p', fileType, byte(aux >> 8), byte(aux)}), proDOSCreator)
}

// ProDOSType returns the nearest Apple II type, and whether that says all that
// the type and creator do.
func (f FinderInfo) ProDOSType() (fileType byte, aux uint16, exact bool) {
	const text, system16, system8 = 0x04, 0xB3, 0xFF
	if f.Creator() == proDOSCreator && f[0] == 'p' {
		return f[1], binary.BigEndian.Uint16(f[2:]), true
	}
	return map[string]byte{"TEXT": text, "PS16": system16, "PSYS": system8}[f.Type()], 0, false
}
