package hfs

import (
	"io"
	"io/fs"
	"math"
	"slices"

	"floppyd/internal/volume"
	"floppyd/internal/volume/macos"
)

const bootBlocksSize = headerSector * sectorSize

// Create implements volume.Volume.
func (d *disk) Create(folder volume.Path, e volume.Entry, data, resource io.Reader) error {
	return d.add(folder, e.Name, false, func(key []byte, id uint32) error {
		file := newFile(key, id, e)
		sizes, sources := [...]int64{e.DataSize, e.ResourceSize}, [...]io.Reader{data, resource}
		var extents [len(forkFields)][]extent
		// The forks choose first, since a tree that grows makes do with what is left.
		for which, fields := range forkFields {
			f, taken, err := d.allocateFork(forkID{id, fields.kind}, sizes[which])
			if err != nil {
				return err
			}
			file.setFork(volume.Fork(which), f)
			extents[which] = taken
		}
		for which, fields := range forkFields {
			if err := d.recordOverflow(forkID{id, fields.kind}, extents[which], 0); err != nil {
				return err
			}
		}
		if err := d.catalog.insert(record(file)); err != nil {
			return err
		}
		for which, source := range sources {
			if err := d.writeFork(extents[which], sizes[which], source); err != nil {
				return err
			}
		}
		return nil
	})
}

// Mkdir implements volume.Volume. A folder cannot be locked.
func (d *disk) Mkdir(folder volume.Path, e volume.Entry) error {
	return d.add(folder, e.Name, true, func(key []byte, id uint32) error { return d.insertFolder(newFolder(key, id, e)) })
}

func (d *disk) insertFolder(folder item) error {
	if err := d.catalog.insert(record(folder)); err != nil {
		return err
	}
	return d.catalog.insert(newThread(folder))
}

// add finds the key and ID for a new file or folder, and counts it.
func (d *disk) add(folder volume.Path, name string, isFolder bool, insert func(key []byte, id uint32) error) error {
	return d.change(func() error {
		parent, err := d.lookUpFolder(folder)
		if err != nil {
			return err
		}
		roman, legal := macos.FileNames.Encode(name)
		if !legal {
			return macos.FileNames.Refusal()
		}
		key, id := catalogKey(parent.id(), roman), d.header.NextID
		if _, found := d.catalog.find(key); found {
			return fs.ErrExist
		}
		if parent.children() >= maxChildren {
			return volume.Cannot("a folder holds at most %d items", maxChildren)
		}
		if id == math.MaxUint32 {
			return volume.Full("it has used up its file numbers")
		}
		d.header.NextID++
		if err := d.count(parent, isFolder, +1); err != nil {
			return err
		}
		return insert(key, id)
	})
}

// Remove implements volume.Volume.
func (d *disk) Remove(path volume.Path) error {
	if len(path) == 0 {
		return volume.Cannot("a volume must have its root folder")
	}
	return d.change(func() error {
		it, err := d.lookUp(path)
		if err != nil {
			return err
		}
		folder, _ := path.Split()
		parent, err := d.lookUp(folder)
		if err != nil {
			return err
		}
		if err := d.vacate(it); err != nil {
			return err
		}
		// A file's flag for its thread is not to be trusted, since System 6 ignores both.
		if r, found := d.catalog.find(threadKey(it.id())); found && thread(r).ofFolder() == it.isFolder() {
			if err := d.catalog.remove(r.key); err != nil {
				return err
			}
		}
		if err := d.catalog.remove(it.key); err != nil {
			return err
		}
		return d.count(parent, it.isFolder(), -1)
	})
}

// vacate gives up a file's blocks, or an empty folder's blessing.
func (d *disk) vacate(it item) error {
	if it.isFile() {
		if err := d.releaseFork(it.fork(volume.Data)); err != nil {
			return err
		}
		return d.releaseFork(it.fork(volume.Resource))
	}
	if len(d.contents(it.id())) > 0 {
		return volume.ErrNotEmpty
	}
	for i, id := range d.header.FinderFolders {
		if id == it.id() {
			d.header.FinderFolders[i] = 0
		}
	}
	return nil
}

// count notes that a folder has gained or lost a file or folder.
func (d *disk) count(parent item, isFolder bool, by int) error {
	id := parent.id()
	d.header.count(id, isFolder, by)
	if d.pending.folders[id] == nil {
		d.pending.folders[id] = parent.key
		d.undo.add(func() { delete(d.pending.folders, id) })
	}
	parent = parent.clone()
	parent.setChildren(parent.children() + by)
	return d.catalog.replace(record(parent))
}

// dateFolders dates those that have changed and are still there.
func (d *disk) dateFolders(date uint32) error {
	for id, key := range d.pending.folders {
		if r, _ := d.catalog.find(key); item(r).isFolder() && item(r).id() == id {
			folder := item(r).clone()
			folder.setFolderModified(date)
			if err := d.catalog.replace(record(folder)); err != nil {
				return err
			}
		}
	}
	return nil
}

// Bless implements volume.Blesser.
func (d *disk) Bless(folder volume.Path, bootBlocks []byte) error {
	if len(bootBlocks) != bootBlocksSize {
		return volume.Cannot("boot blocks are %d bytes, not %d", bootBlocksSize, len(bootBlocks))
	}
	return d.change(func() error {
		system, err := d.lookUpFolder(folder)
		if err != nil {
			return err
		}
		d.header.FinderFolders[0], d.pending.bootBlocks = system.id(), slices.Clone(bootBlocks)
		return nil
	})
}
