package prodos

import (
	"cmp"
	"io/fs"
	"math"
	"slices"

	"floppyd/internal/volume"
)

const rootBlock = 2

// The layout of a folder's blocks.
const (
	previousAt      = 0
	nextAt          = 2
	entriesAt       = 4
	entriesPerBlock = 13
)

// folder is a chain of blocks, as far as it could be read.
type folder struct {
	owner  slot // its entry in its parent; zero for the root
	blocks []*folderBlock
	damage error

	byKey     map[string][]int // slots, of which only damage gives a key several
	children  map[int]*folder  // those that have been read, by slot
	count     int
	firstFree int // no slot before it is free
}

type folderBlock struct {
	number  int
	bytes   []byte
	changed bool
}

// slot is a place for an entry. A folder's slot 0 holds its header.
type slot struct {
	folder *folder
	index  int
}

func (s slot) block() *folderBlock { return s.folder.blocks[s.index/entriesPerBlock] }

// ordinal is the slot's number within its block, from 1.
func (s slot) ordinal() byte { return byte(s.index%entriesPerBlock + 1) }

func (s slot) entry() entry {
	return s.block().bytes[entriesAt+s.index%entriesPerBlock*entrySize:][:entrySize]
}

// edit returns the entry, which the next Flush will write.
func (s slot) edit() entry {
	s.block().changed = true
	return s.entry()
}

func (f *folder) header() entry { return slot{f, 0}.entry() }
func (f *folder) slots() int    { return len(f.blocks) * entriesPerBlock }

// alike returns the slots whose names ProDOS takes for this one.
func (f *folder) alike(name string) []int { return f.byKey[names{}.Key(name)] }

// used yields the slots that hold files and subfolders.
func (f *folder) used(yield func(slot) bool) {
	for i := 1; i < f.slots(); i++ {
		if s := (slot{f, i}); s.entry().inUse() && !yield(s) {
			return
		}
	}
}

func (e entry) inUse() bool { return e.storage() != unused && e.nameLength() > 0 }

func (f *folder) blockNumbers() (numbers []int) {
	for _, b := range f.blocks {
		numbers = append(numbers, b.number)
	}
	return numbers
}

func (d *disk) rootFolder() *folder {
	if d.root == nil {
		d.root = d.readFolder(slot{}, rootBlock, volumeHeader)
	}
	return d.root
}

// child returns the subfolder whose entry is in a slot.
func (d *disk) child(s slot) *folder {
	if s.folder.children[s.index] == nil {
		s.folder.children[s.index] = d.readFolder(s, s.entry().fork().key, folderHeader)
	}
	return s.folder.children[s.index]
}

// readFolder gives no block to two folders, nor twice to one, so nothing can loop.
func (d *disk) readFolder(owner slot, number, headerStorage int) *folder {
	f := &folder{owner: owner, byKey: map[string][]int{}, children: map[int]*folder{}, firstFree: 1}
	for previous := 0; previous == 0 || number != 0; {
		bytes, err := d.read(number)
		switch {
		case err != nil:
			f.damage = err
			return f
		case d.folderBlocks[number]:
			f.damage = volume.Damaged("the folder leads back to block %d, which is in a folder already", number)
			return f
		case previous == 0 && entry(bytes[entriesAt:]).storage() != headerStorage:
			f.damage = volume.Damaged("block %d does not begin a folder", number)
			return f
		case word(bytes, previousAt) != previous:
			f.damage = volume.Damaged("the folder's block %d does not link back to the one before", number)
			if previous != 0 && f.count >= word(f.header(), fileCountAt) {
				return f // nothing is missing, so the block is likely not the folder's
			}
		}
		d.folderBlocks[number] = true
		f.blocks = append(f.blocks, &folderBlock{number: number, bytes: bytes})
		for i := max(1, f.slots()-entriesPerBlock); i < f.slots(); i++ {
			if e := (slot{f, i}).entry(); e.inUse() {
				f.index(i, e)
			} else if e.storage() != unused {
				f.damage = volume.Damaged("an entry in block %d has no name", number)
			}
		}
		previous, number = number, word(bytes, nextAt)
	}
	return f
}

func (f *folder) index(i int, e entry) {
	key := names{}.Key(e.name())
	f.byKey[key] = append(f.byKey[key], i)
	f.count++
}

// find returns the slot of a file or subfolder.
func (d *disk) find(p volume.Path) (slot, error) {
	if len(p) == 0 {
		return slot{}, volume.ErrIsFolder
	}
	parent, name := p.Split()
	f, err := d.findFolder(parent)
	if err != nil {
		return slot{}, err
	}
	alike := f.alike(name)
	if len(alike) == 0 {
		return slot{}, cmp.Or(f.damage, fs.ErrNotExist)
	}
	exact := slices.IndexFunc(alike, func(i int) bool { return slot{f, i}.entry().name() == name })
	return slot{f, alike[max(0, exact)]}, nil
}

func (d *disk) findFolder(p volume.Path) (*folder, error) {
	if len(p) == 0 {
		return d.rootFolder(), nil
	}
	s, err := d.find(p)
	if err != nil {
		return nil, err
	}
	if s.entry().storage() != subfolder {
		return nil, volume.ErrNotFolder
	}
	return d.child(s), nil
}

// makeRoom returns a free slot, for which a subfolder may grow, if so many more blocks
// are free as well.
func (d *disk) makeRoom(f *folder, blocks int) (slot, error) {
	for f.firstFree < f.slots() && (slot{f, f.firstFree}).entry().inUse() {
		f.firstFree++
	}
	grow := f.firstFree == f.slots()
	if grow && f == d.root || f.count == math.MaxUint16 {
		return slot{}, volume.Full("the folder has room for only %d names, so put files in a folder within it", f.count)
	}
	if grow {
		blocks++
	}
	if blocks > d.bitmap.freeCount {
		return slot{}, volume.ErrFull
	}
	if grow {
		last, added := f.blocks[len(f.blocks)-1], &folderBlock{number: d.bitmap.take(), bytes: make([]byte, volume.BlockSize)}
		setWord(last.bytes, nextAt, added.number)
		setWord(added.bytes, previousAt, last.number)
		f.blocks, last.changed, d.folderBlocks[added.number] = append(f.blocks, added), true, true
		f.owner.edit().setFork(fork{subfolder, f.blocks[0].number, len(f.blocks), int64(len(f.blocks)) * volume.BlockSize})
	}
	return slot{f, f.firstFree}, nil
}

func (d *disk) fill(s slot, e entry) {
	setWord(e, folderKeyAt, s.folder.blocks[0].number)
	copy(s.edit(), e)
	s.folder.index(s.index, e)
	d.recount(s.folder)
}

func (d *disk) vacate(s slot) {
	f, key := s.folder, names{}.Key(s.entry().name())
	f.byKey[key] = slices.DeleteFunc(f.byKey[key], func(i int) bool { return i == s.index })
	s.edit()[0] = 0
	f.count, f.firstFree = f.count-1, min(f.firstFree, s.index)
	d.recount(f)
}

func (d *disk) recount(f *folder) {
	setWord(slot{f, 0}.edit(), fileCountAt, f.count)
	d.changed[f] = true
}

// dropFolder forgets an empty subfolder, and returns its blocks.
func (d *disk) dropFolder(s slot) ([]int, error) {
	f := d.child(s)
	if f.damage != nil {
		return nil, f.damage
	}
	if f.count > 0 {
		return nil, volume.ErrNotEmpty
	}
	delete(s.folder.children, s.index)
	delete(d.changed, f)
	for _, b := range f.blocks {
		delete(d.folderBlocks, b.number)
	}
	return f.blockNumbers(), nil
}

// newHeader fills in what the two kinds of header share, in a folder's first block.
func newHeader(block []byte, storage byte) entry {
	h := entry(block[entriesAt:][:entrySize])
	h[0], h[accessAt], h[entrySizeAt], h[perBlockAt] = storage<<4, unlocked, entrySize, entriesPerBlock
	return h
}

// newFolderBlock returns the first block of the subfolder whose entry is in a slot.
func newFolderBlock(s slot) []byte {
	const mark = 0x75 // without which ProDOS refuses the folder
	block, e := make([]byte, volume.BlockSize), s.entry()
	h := newHeader(block, folderHeader)
	h.setName(names{}.Key(e.name()))
	copy(h[createdAt:caseAt], e[createdAt:])
	setWord(h, parentBlockAt, s.block().number)
	h[markAt], h[parentIndexAt], h[parentEntrySizeAt] = mark, s.ordinal(), entrySize
	return block
}

func (f *folder) write(device volume.Device) error {
	for _, b := range f.blocks {
		if !b.changed {
			continue
		}
		if err := volume.WriteBlocks(device, b.number, b.bytes); err != nil {
			return err
		}
		b.changed = false
	}
	return nil
}
