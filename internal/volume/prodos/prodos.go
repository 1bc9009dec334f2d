// Package prodos reads and writes the file system of ProDOS and GS/OS.
//
// A file's type and auxiliary type travel in its Finder information, as does the flag
// that makes it invisible. Only a file with a resource fork keeps the rest of that
// information, because ProDOS 8 cannot open the kind of file that holds it. Dates are
// to the minute, from 1940 to 2039.
package prodos

import (
	"encoding/binary"
	"io"
	"io/fs"
	"time"

	"floppyd/internal/volume"
)

// FileSystem is ProDOS.
var FileSystem = volume.FileSystem{
	Name: "ProDOS", Open: open, Format: format,
	Names: names{}, VolumeNames: names{}, Folders: true, Forks: true,
}

var le = binary.LittleEndian

func word(p []byte, at int) int       { return int(le.Uint16(p[at:])) }
func setWord(p []byte, at, value int) { le.PutUint16(p[at:], uint16(value)) }

// disk is an opened volume. Files' contents go straight to the device, and folders
// and the bitmap wait for Flush.
type disk struct {
	device volume.Device
	header entry // the root's, as it was at first
	blocks int   // that both the volume and the device have

	bitmap       *bitmap // nil until it is needed
	root         *folder // likewise
	folderBlocks map[int]bool
	changed      map[*folder]bool
}

func open(d volume.Device) (volume.Volume, error) {
	v, err := openDisk(d)
	if err != nil {
		return nil, err
	}
	return v, nil
}

func openDisk(d volume.Device) (*disk, error) {
	if d.Size() < (rootBlock+1)*volume.BlockSize {
		return nil, volume.ErrOtherKind
	}
	first, err := volume.ReadBlocks(d, rootBlock, 1)
	if err != nil {
		return nil, err
	}
	header := entry(first[entriesAt:][:entrySize])
	if word(first, previousAt) != 0 || header.storage() != volumeHeader || header.nameLength() == 0 || header[entrySizeAt] != entrySize {
		return nil, volume.ErrOtherKind
	}
	blocks := int(min(int64(word(header, totalBlocksAt)), d.Size()/volume.BlockSize))
	if blocks <= rootBlock {
		return nil, volume.Damaged("its header gives a size of %d blocks", blocks)
	}
	return &disk{device: d, header: header, blocks: blocks, folderBlocks: map[int]bool{}, changed: map[*folder]bool{}}, nil
}

// exists returns an error unless a block may belong to a file or folder.
func (d *disk) exists(block int) error {
	if block < rootBlock || block >= d.blocks {
		return volume.Damaged("it leads to block %d, which is outside the volume", block)
	}
	return nil
}

func (d *disk) read(block int) ([]byte, error) {
	if err := d.exists(block); err != nil {
		return nil, err
	}
	return volume.ReadBlocks(d.device, block, 1)
}

func (d *disk) Summary() volume.Summary {
	s := volume.Summary{
		Name: d.header.name(), Size: int64(d.blocks) * volume.BlockSize, Unit: volume.BlockSize,
		Created: decodeTime(d.header[createdAt:]),
	}
	if d.loadBitmap() == nil {
		s.Free = int64(d.bitmap.freeCount) * volume.BlockSize
	}
	return s
}

func (d *disk) Stat(p volume.Path) (volume.Entry, error) {
	if len(p) == 0 {
		root := d.rootFolder()
		if len(root.blocks) == 0 {
			return volume.Entry{}, root.damage
		}
		h := root.header()
		return volume.Entry{Name: h.name(), Folder: true, Created: decodeTime(h[createdAt:]), Modified: decodeTime(h[volumeModifiedAt:])}, nil
	}
	s, err := d.find(p)
	if err != nil {
		return volume.Entry{}, err
	}
	return d.describe(s.entry())
}

func (d *disk) List(p volume.Path) (entries []volume.Entry, err error) {
	f, err := d.findFolder(p)
	if err != nil {
		return nil, err
	}
	var missing []string
	for s := range f.used {
		if e, err := d.describe(s.entry()); err == nil {
			entries = append(entries, e)
		} else {
			missing = append(missing, s.entry().name())
		}
	}
	return entries, volume.ListDamage(f.damage, missing)
}

func (d *disk) Open(p volume.Path, which volume.Fork) (io.Reader, error) {
	s, err := d.find(p)
	if err != nil {
		return nil, err
	}
	if s.entry().storage() == subfolder {
		return nil, volume.ErrIsFolder
	}
	f, err := d.readFile(s.entry())
	if err != nil {
		return nil, err
	}
	if int(which) >= len(f.forks) {
		return volume.Pieces(0, nil), nil
	}
	return d.openFork(f.forks[which]), nil
}

// parentFor returns the folder that is to take a new name.
func (d *disk) parentFor(p volume.Path, name string) (*folder, error) {
	f, err := d.findFolder(p)
	switch {
	case err != nil:
		return nil, err
	case f.damage != nil:
		return nil, f.damage
	case !legalName(name):
		return nil, errName
	case len(f.alike(name)) > 0:
		return nil, fs.ErrExist
	}
	return f, d.loadBitmap()
}

func (d *disk) Create(p volume.Path, info volume.Entry, data, resource io.Reader) error {
	parent, err := d.parentFor(p, info.Name)
	if err != nil {
		return err
	}
	plan, err := planFile(info, data, resource)
	if err != nil {
		return err
	}
	s, err := d.makeRoom(parent, plan.blocks())
	if err != nil {
		return err
	}
	e := newEntry(info)
	if err := d.writeFile(e, plan); err != nil {
		return err
	}
	d.fill(s, e)
	return nil
}

func (d *disk) Mkdir(p volume.Path, info volume.Entry) error {
	parent, err := d.parentFor(p, info.Name)
	if err != nil {
		return err
	}
	if len(p)+1 >= volume.DeepestFolder {
		return volume.Cannot("folders may not lie %d deep", volume.DeepestFolder)
	}
	s, err := d.makeRoom(parent, 1)
	if err != nil {
		return err
	}
	info.Folder = true
	e, key := newEntry(info), d.bitmap.take()
	e.setFork(fork{storage: subfolder, key: key, blocks: 1, length: volume.BlockSize})
	d.fill(s, e)
	return volume.WriteBlocks(d.device, key, newFolderBlock(s))
}

func (d *disk) Remove(p volume.Path) error {
	s, err := d.find(p)
	if err != nil {
		return err
	}
	if s.folder.damage != nil {
		return s.folder.damage
	}
	if err := d.loadBitmap(); err != nil {
		return err
	}
	var blocks []int
	if s.entry().storage() == subfolder {
		blocks, err = d.dropFolder(s)
	} else {
		blocks, err = d.fileBlocks(s.entry())
	}
	if err != nil {
		return err
	}
	for _, block := range blocks {
		d.bitmap.release(block)
	}
	d.vacate(s)
	return nil
}

func (d *disk) Flush(now time.Time) error {
	if len(d.changed) == 0 {
		return nil
	}
	encodeTime(d.root.header()[volumeModifiedAt:], now)
	d.root.blocks[0].changed = true
	folders := map[*folder]bool{d.root: true}
	for f := range d.changed {
		if folders[f] = true; f != d.root {
			encodeTime(f.owner.edit()[modifiedAt:], now)
			folders[f.owner.folder] = true
		}
	}
	for f := range folders {
		if err := f.write(d.device); err != nil {
			return err
		}
	}
	clear(d.changed)
	return volume.WriteBlocks(d.device, word(d.header, bitmapAt), d.bitmap.bits)
}
