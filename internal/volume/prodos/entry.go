package prodos

import (
	"slices"
	"time"

	"floppyd/internal/volume"
	"floppyd/internal/volume/apple2"
	"floppyd/internal/volume/macos"
)

// entry is a record in a folder: a file's, a subfolder's, or the folder's own header.
type entry []byte

const entrySize = 39

// The kinds of storage, in the high half of an entry's first byte.
const (
	unused       = 0x0
	seedling     = 0x1 // the key block is the data
	sapling      = 0x2 // it lists blocks of data
	tree         = 0x3 // it lists such lists
	pascalArea   = 0x4 // it begins a run of blocks
	extended     = 0x5 // it describes two forks
	subfolder    = 0xD
	folderHeader = 0xE
	volumeHeader = 0xF
)

// The fields of a file's or subfolder's entry.
const (
	typeAt      = 16
	keyAt       = 17 // then the blocks used and the length
	createdAt   = 24
	caseAt      = 28
	accessAt    = 30
	auxAt       = 31
	modifiedAt  = 33
	folderKeyAt = 37
)

// The fields of a header, beside createdAt and accessAt.
const (
	entrySizeAt = 31
	perBlockAt  = 32
	fileCountAt = 33

	markAt            = 16 // of a subfolder
	parentBlockAt     = 35
	parentIndexAt     = 37
	parentEntrySizeAt = 38

	volumeModifiedAt = 18 // of the root
	volumeCaseAt     = 22
	bitmapAt         = 35
	totalBlocksAt    = 37
)

// The bits of access.
const (
	mayRead     = 0x01
	mayWrite    = 0x02
	invisible   = 0x04
	needsBackup = 0x20
	unlocked    = 0xC0 | mayWrite | mayRead // and may be deleted and renamed
)

// hasCase says that the bits below it mark a name's lower-case letters, as GS/OS does.
const hasCase = 0x8000

func (e entry) storage() int    { return int(e[0] >> 4) }
func (e entry) nameLength() int { return int(e[0] & 0x0F) }

func (e entry) caseField() int {
	if e.storage() == volumeHeader {
		return volumeCaseAt
	}
	return caseAt
}

func (e entry) name() string {
	name, flags := slices.Clone(e[1:][:e.nameLength()]), word(e, e.caseField())
	for i, c := range name {
		if flags&hasCase != 0 && flags&(hasCase>>(i+1)) != 0 && c >= 'A' && c <= 'Z' {
			name[i] += 'a' - 'A'
		}
	}
	return macos.Decode(name) // which gives every illegal byte a character of its own
}

func (e entry) setName(name string) {
	e[0] |= byte(copy(e[1:], names{}.Key(name)))
	for i, r := range name {
		if lowerCase(r) {
			setWord(e, e.caseField(), word(e, e.caseField())|hasCase|hasCase>>(i+1))
		}
	}
}

func (e entry) fork() fork { return decodeFork(e.storage(), e[keyAt:]) }

func (e entry) setFork(f fork) {
	e[0] = byte(f.storage<<4 | e.nameLength())
	f.encode(e[keyAt:])
}

// newEntry returns an entry that has no storage yet.
func newEntry(info volume.Entry) entry {
	e := make(entry, entrySize)
	e.setName(info.Name)
	if e[typeAt] = apple2.Directory; !info.Folder {
		fileType, aux, _ := info.Finder.ProDOSType()
		e[typeAt] = fileType
		setWord(e, auxAt, int(aux))
	}
	if e[accessAt] = needsBackup | unlocked; info.Locked {
		e[accessAt] = needsBackup | mayRead
	}
	if info.Finder.Flags()&volume.FlagInvisible != 0 {
		e[accessAt] |= invisible
	}
	encodeTime(e[createdAt:], info.Created)
	encodeTime(e[modifiedAt:], info.Modified)
	return e
}

// finderInfo adds what an entry says to the Finder information that is stored with its
// forks, if any. The entry's type wins over a stored Apple II type, which ProDOS 8
// does not keep up to date.
func (e entry) finderInfo(stored volume.FinderInfo) volume.FinderInfo {
	var own volume.FinderInfo
	own.SetProDOSType(e[typeAt], le.Uint16(e[auxAt:]))
	fileType, aux, _ := stored.ProDOSType()
	stale := stored.Creator() == own.Creator() && (fileType != e[typeAt] || int(aux) != word(e, auxAt))
	if untyped := [8]byte(stored[:]) == [8]byte{}; e.storage() != subfolder && (untyped || stale) {
		stored.SetType(own.Type(), own.Creator())
	}
	if e[accessAt]&invisible != 0 {
		stored.SetFlags(stored.Flags() | volume.FlagInvisible)
	}
	return stored
}

func (d *disk) describe(e entry) (volume.Entry, error) {
	f, err := d.readFile(e)
	if err != nil {
		return volume.Entry{}, err
	}
	info := volume.Entry{
		Name: e.name(), Folder: e.storage() == subfolder, Finder: e.finderInfo(f.finder), Locked: e[accessAt]&mayWrite == 0,
		Created: decodeTime(e[createdAt:]), Modified: decodeTime(e[modifiedAt:]),
	}
	if !info.Folder {
		info.DataSize = f.forks[volume.Data].length
	}
	if e.storage() == extended {
		info.ResourceSize = f.forks[volume.Resource].length
		info.EmptyResource = info.ResourceSize == 0
	}
	return info, nil
}

const firstYear = 1940

// decodeTime gives the zero Time for a date that is absent or impossible.
func decodeTime(p []byte) time.Time {
	date, minute, hour := word(p, 0), int(p[2]), int(p[3])
	year, month, day := 1900+date>>9, time.Month(date>>5&0x0F), date&0x1F
	if year < firstYear {
		year += 100
	}
	t := time.Date(year, month, day, hour, minute, 0, 0, time.Local)
	if t.Month() != month || hour > 23 || minute > 59 {
		return time.Time{}
	}
	return t
}

// encodeTime leaves out a date that is out of range.
func encodeTime(p []byte, t time.Time) {
	clear(p[:4])
	if t = t.Local(); t.Year() >= firstYear && t.Year() < firstYear+100 {
		setWord(p, 0, t.Year()%100<<9|int(t.Month())<<5|t.Day())
		p[2], p[3] = byte(t.Minute()), byte(t.Hour())
	}
}
