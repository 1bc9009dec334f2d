package mfs

import (
	"io/fs"
	"math"
	"slices"

	"floppyd/internal/volume"
	"floppyd/internal/volume/macos"
)

// entry is a file's record in the directory, padded to an even length.
type entry []byte

// An entry's fields, after its flags.
const (
	finderAt       = 2
	numberAt       = 18
	forksAt        = 22
	fileCreatedAt  = 42
	fileModifiedAt = 46
	nameAt         = 50
)

const (
	entryUsed  = 0x80
	fileLocked = 0x01
	lastNumber = math.MaxUint32
	forkSize   = 10
)

func entrySize(nameLength int) int { return (nameAt + 1 + nameLength + 1) &^ 1 }

func newEntry(name []byte, info volume.Entry, number uint32) entry {
	e := make(entry, entrySize(len(name)))
	if e[0] = entryUsed; info.Locked {
		e[0] |= fileLocked
	}
	copy(e[finderAt:numberAt], info.Finder[:])
	be.PutUint32(e[numberAt:], number)
	be.PutUint32(e[fileCreatedAt:], macos.Seconds(info.Created))
	be.PutUint32(e[fileModifiedAt:], macos.Seconds(info.Modified))
	e[nameAt] = byte(copy(e[nameAt+1:], name))
	return e
}

func (e entry) name() string   { return macos.Decode(e[nameAt+1:][:e[nameAt]]) }
func (e entry) key() string    { return macos.FileNames.Key(e.name()) }
func (e entry) number() uint32 { return be.Uint32(e[numberAt:]) }

func (e entry) is(other entry) bool { return &e[0] == &other[0] }

func (e entry) describe() volume.Entry {
	info := volume.Entry{
		Name: e.name(), DataSize: e.fork(volume.Data).length(), ResourceSize: e.fork(volume.Resource).length(),
		Locked:  e[0]&fileLocked != 0,
		Created: macos.Time(be.Uint32(e[fileCreatedAt:])), Modified: macos.Time(be.Uint32(e[fileModifiedAt:])),
	}
	copy(info.Finder[:], e[finderAt:numberAt])
	return info
}

// fork is the part of an entry that describes one fork.
type fork []byte

var bothForks = []volume.Fork{volume.Data, volume.Resource}

func (e entry) fork(which volume.Fork) fork { return fork(e[forksAt+int(which)*forkSize:]) }

func (f fork) first() int       { return int(be.Uint16(f)) }
func (f fork) length() int64    { return int64(be.Uint32(f[2:])) }
func (f fork) allocated() int64 { return int64(be.Uint32(f[6:])) }

func (f fork) set(first int, length int64, allocated int) {
	be.PutUint16(f, uint16(first))
	be.PutUint32(f[2:], uint32(length))
	be.PutUint32(f[6:], uint32(allocated))
}

// directory is every entry that could be read.
type directory struct {
	sectors       []*sector
	byKey         map[string][]entry // only damage gives a key several
	count         int
	highestNumber uint32
	errors        []error
}

// sector is a sector of the directory. No entry crosses from one to the next.
type sector struct {
	number  int
	entries []entry
	used    int // bytes
	changed bool
}

func readDirectory(device volume.Device, h header) *directory {
	d := &directory{byKey: map[string][]entry{}}
	first := h.word(directoryAt)
	end := first + h.word(directorySectorsAt)
	if first < headerSector+h.sectors() || end == first || end > h.sector(firstBlock) {
		d.errors = append(d.errors, volume.Damaged("the directory does not lie between the map and the files"))
		first, end = max(first, headerSector+h.sectors()), min(end, h.sector(firstBlock))
	}
	if last := int(device.Size() / volume.BlockSize); end > last {
		d.errors, end = append(d.errors, volume.Damaged("the directory runs past the end of the disk")), last
	}
	for number := first; number < end; number++ {
		if err := d.readSector(device, number); err != nil {
			d.errors = append(d.errors, err)
		}
	}
	return d
}

func (d *directory) readSector(device volume.Device, number int) error {
	rest, err := volume.ReadBlocks(device, number, 1)
	if err != nil {
		return volume.Damaged("sector %d of the directory cannot be read: %v", number, err)
	}
	s := &sector{number: number}
	d.sectors = append(d.sectors, s)
	for len(rest) >= entrySize(1) && rest[0] != 0 {
		size := entrySize(int(rest[nameAt]))
		if rest[0]&entryUsed == 0 || rest[nameAt] == 0 || size > len(rest) {
			return volume.Damaged("sector %d of the directory has an entry that makes no sense", number)
		}
		d.add(s, rest[:size])
		rest = rest[size:]
	}
	return nil
}

// damage returns the first reason why entries may be missing.
func (d *directory) damage() error {
	if len(d.errors) == 0 {
		return nil
	}
	return d.errors[0]
}

// all yields the entries in their order on the disk.
func (d *directory) all(yield func(entry) bool) {
	for _, s := range d.sectors {
		for _, e := range s.entries {
			if !yield(e) {
				return
			}
		}
	}
}

func (d *directory) find(name string) (entry, error) {
	if _, exact := macos.Encode(name, '_'); exact {
		if alike := d.byKey[macos.FileNames.Key(name)]; len(alike) > 0 {
			return alike[max(0, slices.IndexFunc(alike, func(e entry) bool { return e.name() == name }))], nil
		}
	}
	if err := d.damage(); err != nil {
		return nil, err
	}
	return nil, fs.ErrNotExist
}

// roomFor returns the first sector that can take an entry and still end in a zero, or nil.
func (d *directory) roomFor(e entry) *sector {
	for _, s := range d.sectors {
		if s.used+len(e) < volume.BlockSize && d.count < math.MaxUint16 {
			return s
		}
	}
	return nil
}

func (d *directory) add(s *sector, e entry) {
	s.entries, s.used = append(s.entries, e), s.used+len(e)
	d.count, d.highestNumber = d.count+1, max(d.highestNumber, min(e.number(), lastNumber-1))
	key := e.key()
	d.byKey[key] = append(d.byKey[key], e)
}

func (d *directory) remove(e entry) {
	for _, s := range d.sectors {
		if i := slices.IndexFunc(s.entries, e.is); i >= 0 {
			s.entries, s.used, s.changed = slices.Delete(s.entries, i, i+1), s.used-len(e), true
		}
	}
	d.byKey[e.key()] = slices.DeleteFunc(d.byKey[e.key()], e.is)
	d.count--
}

func (d *directory) write(device volume.Device) error {
	for _, s := range d.sectors {
		if !s.changed {
			continue
		}
		packed := make([]byte, volume.BlockSize)
		copy(packed, slices.Concat(s.entries...))
		if err := volume.WriteBlocks(device, s.number, packed); err != nil {
			return err
		}
		s.changed = false
	}
	return nil
}
