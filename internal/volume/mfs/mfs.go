// Package mfs reads and writes the Macintosh File System of 1984, which has one
// directory and no real folders. It keeps the first 16 bytes of Finder information.
package mfs

import (
	"encoding/binary"
	"io"
	"io/fs"
	"time"

	"floppyd/internal/volume"
	"floppyd/internal/volume/macos"
)

// FileSystem is MFS. Its volumes are volume.Blessers.
var FileSystem = volume.FileSystem{
	Name: "MFS", Open: open, Format: format,
	Names: macos.FileNames, VolumeNames: macos.VolumeNames, Forks: true,
}

var be = binary.BigEndian

// disk is an opened volume. Files' contents go straight to the device, and the header
// and directory wait for Flush.
type disk struct {
	device    volume.Device
	header    header
	directory *directory // nil until it is needed
	changed   bool
}

func open(d volume.Device) (volume.Volume, error) {
	h, err := readHeader(d)
	if err != nil {
		return nil, err
	}
	return &disk{device: d, header: h}, nil
}

func (d *disk) files() *directory {
	if d.directory == nil {
		d.directory = readDirectory(d.device, d.header)
	}
	return d.directory
}

func (d *disk) Summary() volume.Summary {
	h := d.header
	return volume.Summary{
		Name: h.name(), Size: int64(h.blocks()) * int64(h.blockSize()), Free: int64(len(h.freeBlocks())) * int64(h.blockSize()),
		Unit: h.blockSize(), Locked: h.word(attributesAt)&volumeLocked != 0, Created: macos.Time(be.Uint32(h[createdAt:])),
	}
}

// find returns a file's entry.
func (d *disk) find(p volume.Path) (entry, error) {
	if len(p) == 0 {
		return nil, volume.ErrIsFolder
	}
	e, err := d.files().find(p[0])
	if err == nil && len(p) > 1 {
		return nil, volume.ErrNotFolder
	}
	return e, err
}

// needRoot returns why a path is no folder, unless it is the root.
func (d *disk) needRoot(p volume.Path) error {
	if len(p) == 0 {
		return nil
	}
	if _, err := d.find(p); err != nil {
		return err
	}
	return volume.ErrNotFolder
}

func (d *disk) Stat(p volume.Path) (volume.Entry, error) {
	if h := d.header; len(p) == 0 {
		created, modified := macos.Time(be.Uint32(h[createdAt:])), macos.Time(be.Uint32(h[modifiedAt:]))
		return volume.Entry{Name: h.name(), Folder: true, Created: created, Modified: modified}, nil
	}
	e, err := d.find(p)
	if err != nil {
		return volume.Entry{}, err
	}
	return e.describe(), nil
}

func (d *disk) List(folder volume.Path) (entries []volume.Entry, err error) {
	if err := d.needRoot(folder); err != nil {
		return nil, err
	}
	for e := range d.files().all {
		entries = append(entries, e.describe())
	}
	return entries, d.files().damage()
}

func (d *disk) Open(p volume.Path, which volume.Fork) (io.Reader, error) {
	e, err := d.find(p)
	if err != nil {
		return nil, err
	}
	f, h := e.fork(which), d.header
	blocks, broken := h.chain(f)
	return volume.Pieces(f.length(), func(i int) ([]byte, error) {
		if i >= len(blocks) {
			return nil, broken
		}
		return volume.ReadBlocks(d.device, h.sector(blocks[i]), h.blockSize()/volume.BlockSize)
	}), nil
}

func (d *disk) Create(folder volume.Path, info volume.Entry, data, resource io.Reader) error {
	if err := d.needRoot(folder); err != nil {
		return err
	}
	name, legal := macos.FileNames.Encode(info.Name)
	if !legal {
		return volume.BadName("MFS takes 1 to %d Mac Roman characters, and no colon", macos.FileNames)
	}
	files, h := d.files(), d.header
	if err := files.damage(); err != nil {
		return err
	}
	if _, err := files.find(info.Name); err == nil {
		return fs.ErrExist
	}
	free := h.freeBlocks()
	dataBlocks, resourceBlocks := volume.Units(info.DataSize, h.blockSize()), volume.Units(info.ResourceSize, h.blockSize())
	if dataBlocks+resourceBlocks > len(free) {
		return volume.ErrFull
	}
	e := newEntry(name, info, max(be.Uint32(h[nextNumberAt:]), files.highestNumber+1))
	if e.number() == lastNumber {
		return volume.Full("it has run out of file numbers")
	}
	place := files.roomFor(e)
	if place == nil {
		return volume.Full("its directory has no room for another name")
	}
	if err := d.writeFork(e.fork(volume.Data), data, info.DataSize, free[:dataBlocks]); err != nil {
		return err
	}
	if err := d.writeFork(e.fork(volume.Resource), resource, info.ResourceSize, free[dataBlocks:][:resourceBlocks]); err != nil {
		return err
	}
	files.add(place, e)
	place.changed, d.changed = true, true
	return nil
}

func (d *disk) writeFork(f fork, source io.Reader, size int64, blocks []int) error {
	h := d.header
	contents, err := volume.ReadSource(source, size)
	if err != nil || size == 0 {
		return err
	}
	contents = append(contents, make([]byte, len(blocks)*h.blockSize()-len(contents))...)
	for i, block := range blocks {
		if err := volume.WriteBlocks(d.device, h.sector(block), contents[i*h.blockSize():][:h.blockSize()]); err != nil {
			return err
		}
		if h.setLink(block, lastLink); i > 0 {
			h.setLink(blocks[i-1], block)
		}
	}
	f.set(blocks[0], size, len(contents))
	return nil
}

func (d *disk) Mkdir(volume.Path, volume.Entry) error { return volume.Cannot("MFS has no folders") }

func (d *disk) Remove(p volume.Path) error {
	e, err := d.find(p)
	if err != nil {
		return err
	}
	if err := d.files().damage(); err != nil {
		return err
	}
	var blocks []int
	for _, which := range bothForks {
		chain, err := d.header.chain(e.fork(which))
		if err != nil {
			return err
		}
		blocks = append(blocks, chain...)
	}
	for _, block := range blocks {
		d.header.setLink(block, freeLink)
	}
	d.files().remove(e)
	d.changed = true
	return nil
}

// Bless implements volume.Blesser. The System is found by its name alone.
func (d *disk) Bless(folder volume.Path, bootBlocks []byte) error {
	if err := d.needRoot(folder); err != nil {
		return err
	}
	if size := headerSector * volume.BlockSize; len(bootBlocks) != size {
		return volume.Cannot("boot blocks have %d bytes, not %d", size, len(bootBlocks))
	}
	d.changed = true
	return volume.WriteBlocks(d.device, 0, bootBlocks)
}

func (d *disk) Flush(now time.Time) error {
	if !d.changed {
		return nil
	}
	files, h := d.files(), d.header
	if err := files.write(d.device); err != nil {
		return err
	}
	be.PutUint32(h[modifiedAt:], macos.Seconds(now))
	be.PutUint32(h[nextNumberAt:], max(be.Uint32(h[nextNumberAt:]), files.highestNumber+1))
	h.setWord(fileCountAt, files.count)
	h.setWord(freeCountAt, len(h.freeBlocks()))
	d.changed = false
	return volume.WriteBlocks(d.device, headerSector, h)
}
