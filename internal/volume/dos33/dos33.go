// Package dos33 reads and writes the file system of Apple's DOS 3.3, on 35 to 40 tracks.
// It has no folders, forks, dates or volume name.
//
// Types are given as their ProDOS equivalents. The length and address with which
// programs and binary files begin are not part of their data: the address is the
// auxiliary type. Other files have no length. Text, whose bytes are not converted,
// ends at its last byte that is not zero, and the rest are whole sectors.
package dos33

import (
	"encoding/binary"
	"io"
	"io/fs"
	"time"

	"floppyd/internal/volume"
)

// FileSystem is DOS 3.3.
var FileSystem = volume.FileSystem{Name: "DOS 3.3", Open: open, Format: format, Names: names{}, VolumeNames: names{}}

var le = binary.LittleEndian

// disk is an opened volume. Every change waits for Flush.
type disk struct {
	*sectors
	contents contents
	catalog  *catalog // nil until it is needed
}

func open(d volume.Device) (volume.Volume, error) {
	v, err := openDisk(d)
	if err != nil {
		return nil, err
	}
	return v, nil
}

func (d *disk) files() *catalog {
	if d.catalog == nil {
		d.catalog = d.readCatalog()
	}
	return d.catalog
}

func (d *disk) Summary() volume.Summary {
	return volume.Summary{Size: int64(d.count) * sectorSize, Free: int64(len(d.freeSectors())) * sectorSize, Unit: sectorSize}
}

// find returns a file's place in the catalog.
func (d *disk) find(p volume.Path) (*slot, error) {
	if len(p) == 0 {
		return nil, volume.ErrIsFolder
	}
	switch s := d.files().byName[p[0]]; {
	case s != nil && len(p) > 1:
		return nil, volume.ErrNotFolder
	case s != nil:
		return s, nil
	case d.files().damage != nil:
		return nil, d.files().damage
	}
	return nil, fs.ErrNotExist
}

// rootFiles returns the catalog if p is the root, which is the only folder.
func (d *disk) rootFiles(p volume.Path) (*catalog, error) {
	if len(p) == 0 {
		return d.files(), d.files().damage
	}
	_, err := d.find(p.Child(""))
	return nil, err
}

func (d *disk) Stat(p volume.Path) (volume.Entry, error) {
	if len(p) == 0 {
		return volume.Entry{Folder: true}, nil
	}
	s, err := d.find(p)
	if err != nil {
		return volume.Entry{}, err
	}
	return d.describe(s)
}

func (d *disk) List(folder volume.Path) (entries []volume.Entry, damage error) {
	files, damage := d.rootFiles(folder)
	if files == nil {
		return nil, damage
	}
	var missing []string
	for s := range files.used {
		if e, err := d.describe(s); err == nil {
			entries = append(entries, e)
		} else {
			missing = append(missing, s.name)
		}
	}
	return entries, volume.ListDamage(damage, missing)
}

func (d *disk) Open(p volume.Path, which volume.Fork) (io.Reader, error) {
	s, err := d.find(p)
	if err != nil {
		return nil, err
	}
	if which == volume.Resource {
		return volume.Pieces(0, nil), nil
	}
	f, err := d.readFile(s.entry)
	if err != nil {
		return nil, err
	}
	return d.openFile(f), nil
}

func (d *disk) Create(folder volume.Path, info volume.Entry, data, _ io.Reader) error {
	files, err := d.rootFiles(folder)
	switch {
	case err != nil:
		return err
	case info.Name != names{}.Fit(info.Name, ""):
		return volume.BadName("DOS 3.3 takes up to %d ASCII characters, starting with a letter, and no comma", longestName)
	case files.byName[info.Name] != nil:
		return fs.ErrExist
	case info.ResourceSize > 0:
		return volume.Cannot("DOS 3.3 has no resource forks")
	}
	k, stored, err := encodeFile(info, data)
	if err != nil {
		return err
	}
	s := files.freeSlot()
	if s == nil {
		return volume.Full("its catalog has room for only %d names", len(files.byName))
	}
	first, count, err := d.writeFile(stored, k.dos == textType)
	if err != nil {
		return err
	}
	d.fill(s, info.Name, newEntry(info, k, first, count))
	return nil
}

func (d *disk) Mkdir(volume.Path, volume.Entry) error { return volume.Cannot("DOS 3.3 has no folders") }

func (d *disk) Remove(p volume.Path) error {
	s, err := d.find(p)
	if err != nil {
		return err
	}
	l := d.readLayout(s.entry)
	if l.damage != nil {
		return l.damage
	}
	for _, sector := range l.all() {
		d.setFree(sector, true)
	}
	d.vacate(s)
	return nil
}

func (d *disk) Flush(time.Time) error { return d.flush() }
