package hfs

import (
	"cmp"
	"io"
	"io/fs"

	"floppyd/internal/volume"
	"floppyd/internal/volume/macos"
)

// Stat implements volume.Volume.
func (d *disk) Stat(path volume.Path) (volume.Entry, error) {
	it, err := d.lookUp(path)
	if err != nil {
		return volume.Entry{}, err
	}
	return it.entry(), nil
}

// List implements volume.Volume.
func (d *disk) List(path volume.Path) ([]volume.Entry, error) {
	folder, err := d.lookUpFolder(path)
	if err != nil {
		return nil, err
	}
	records := d.contents(folder.id())
	entries := make([]volume.Entry, 0, len(records))
	for _, r := range records {
		if it := item(r); it.isFile() || it.isFolder() {
			entries = append(entries, it.entry())
		}
	}
	switch {
	case folder.children() == unknownChildren:
		err = volume.Damaged("the folder's own record is lost, and some of what it held may be too")
	case folder.children() != len(entries):
		err = volume.Damaged("the folder should hold %d items, but %d can be found", folder.children(), len(entries))
	}
	return entries, err
}

// Open implements volume.Volume.
func (d *disk) Open(path volume.Path, which volume.Fork) (io.Reader, error) {
	file, err := d.lookUp(path)
	if err != nil {
		return nil, err
	}
	if file.isFolder() {
		return nil, volume.ErrIsFolder
	}
	return d.readFork(file.fork(which)), nil
}

// contents returns the records of what a folder holds, which follow its thread.
func (d *disk) contents(id uint32) []record {
	return d.catalog.from(catalogKey(id, []byte{0}), func(key []byte) bool { return keyParent(key) == id })
}

// root is found without its name, which need not match the header's.
func (d *disk) root() item {
	for _, r := range d.contents(rootParentID) {
		if it := item(r); it.isFolder() && it.id() == rootID {
			return it
		}
	}
	name := d.header.name()
	if len(name) == 0 {
		name = []byte("Untitled")
	}
	return lostFolder(catalogKey(rootParentID, name), rootID)
}

func (d *disk) lookUp(path volume.Path) (item, error) {
	it := d.root()
	for _, name := range path {
		if err := d.enter(it); err != nil {
			return item{}, err
		}
		roman, exact := macos.Encode(name, '_')
		if !exact || len(roman) == 0 || len(roman) > int(macos.FileNames) {
			return item{}, fs.ErrNotExist
		}
		r, found := d.catalog.find(catalogKey(it.id(), roman))
		if !found {
			return item{}, cmp.Or(d.catalog.damage, fs.ErrNotExist)
		}
		if it = item(r); !it.isFile() && !it.isFolder() {
			return item{}, volume.Damaged("the record of %q is garbled", name)
		}
	}
	return it, nil
}

func (d *disk) lookUpFolder(path volume.Path) (item, error) {
	it, err := d.lookUp(path)
	if err != nil {
		return item{}, err
	}
	return it, d.enter(it)
}

// enter allows only one way into each folder ID, so that no walk of a damaged volume
// can loop or multiply. The thread says which, or failing that the first to ask has it.
func (d *disk) enter(folder item) error {
	if !folder.isFolder() {
		return volume.ErrNotFolder
	}
	if keyParent(folder.key) == rootParentID {
		return nil
	}
	id := folder.id()
	owner := d.claims[id]
	if r, found := d.catalog.find(threadKey(id)); found && thread(r).leadsTo(folder) {
		owner = folder.key
	} else if found && thread(r).valid() {
		if other, _ := d.catalog.find(thread(r).target()); item(other).isFolder() && item(other).id() == id {
			owner = other.key
		}
	}
	if owner == nil {
		owner, d.claims[id] = folder.key, folder.key
	}
	if id <= rootID || compareCatalogKeys(owner, folder.key) != 0 {
		return volume.Damaged("the folder %q has the ID of another", folder.name())
	}
	return nil
}
