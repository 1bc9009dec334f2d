package prodos

import (
	"io"

	"floppyd/internal/volume"
)

// fork says where some contents are.
type fork struct {
	storage, key, blocks int
	length               int64
}

const (
	longestFork   = 1<<24 - 1
	indexEntries  = 256 // block numbers in an index block, where 0 is a hole
	masterEntries = 128 // of them that a tree's key block uses
)

func decodeFork(storage int, p []byte) fork {
	return fork{storage, word(p, 0), word(p, 2), int64(word(p, 4)) | int64(p[6])<<16}
}

func (f fork) encode(p []byte) {
	setWord(p, 0, f.key)
	setWord(p, 2, f.blocks)
	p[4], p[5], p[6] = byte(f.length), byte(f.length>>8), byte(f.length>>16)
}

// indexed returns a block number from an index block, which keeps low and high bytes apart.
func indexed(index []byte, i int) int { return int(index[i]) | int(index[indexEntries+i])<<8 }

// An extended file's key block describes a fork in each half. After the data fork come
// up to two records, each of a size, a number and half of the Finder information.
const (
	resourceForkAt   = 256
	finderRecordsAt  = 8
	finderRecordSize = 18
	finderHalf       = 16
)

// file is what an entry and its extended key block, if it has one, say.
type file struct {
	forks  []fork // by volume.Fork
	finder volume.FinderInfo
}

func (d *disk) readFile(e entry) (file, error) {
	if e.storage() != extended {
		return file{forks: []fork{e.fork()}}, nil
	}
	key, err := d.read(e.fork().key)
	if err != nil {
		return file{}, err
	}
	var f file
	for _, half := range [][]byte{key, key[resourceForkAt:]} {
		if half[0] < seedling || half[0] > tree {
			return file{}, volume.Damaged("block %d does not describe two forks", e.fork().key)
		}
		f.forks = append(f.forks, decodeFork(int(half[0]), half[1:]))
	}
	for i := range 2 {
		record := key[finderRecordsAt+i*finderRecordSize:][:finderRecordSize]
		if record[0] == finderRecordSize && (record[1] == 1 || record[1] == 2) {
			copy(f.finder[(record[1]-1)*finderHalf:], record[2:])
		}
	}
	return f, nil
}

func errStorage(f fork) error {
	return volume.Damaged("its kind of storage, %d, is unknown", f.storage)
}

func (d *disk) openFork(f fork) io.Reader {
	indexes := map[int][]byte{}
	lookUp := func(block, i int) (_ int, err error) {
		if indexes[block] == nil {
			if indexes[block], err = d.read(block); err != nil {
				return 0, err
			}
		}
		return indexed(indexes[block], i), nil
	}
	hole := make([]byte, volume.BlockSize)
	return volume.Pieces(f.length, func(i int) ([]byte, error) {
		var block int // a length may go beyond what the storage reaches, and the rest is a hole
		var err error
		switch f.storage {
		case seedling:
			if i == 0 {
				return d.read(f.key)
			}
		case sapling:
			if i < indexEntries {
				block, err = lookUp(f.key, i)
			}
		case tree:
			if block, err = lookUp(f.key, i/indexEntries); block != 0 {
				block, err = lookUp(block, i%indexEntries)
			}
		case pascalArea:
			if i < f.blocks {
				return d.read(f.key + i)
			}
		default:
			err = errStorage(f)
		}
		if err != nil || block == 0 {
			return hole, err
		}
		return d.read(block)
	})
}

// fileBlocks returns every block of a file that can be found, those beyond its length included.
func (d *disk) fileBlocks(e entry) (blocks []int, damage error) {
	f, err := d.readFile(e)
	if err != nil {
		return nil, err
	}
	var follow func(block, storage int)
	follow = func(block, storage int) {
		var index []byte
		err := d.exists(block)
		if err == nil {
			if blocks = append(blocks, block); storage != seedling {
				index, err = d.read(block)
			}
		}
		if err != nil {
			damage = err
		}
		for i := 0; index != nil && i < indexEntries && (storage == sapling || i < masterEntries); i++ {
			if next := indexed(index, i); next != 0 {
				follow(next, storage-1)
			}
		}
	}
	if e.storage() == extended {
		blocks = append(blocks, e.fork().key)
	}
	for _, f := range f.forks {
		switch f.storage {
		case seedling, sapling, tree:
			follow(f.key, f.storage)
		case pascalArea:
			for i := 0; i < f.blocks && damage == nil; i++ {
				follow(f.key+i, seedling)
			}
		default:
			return nil, errStorage(f)
		}
	}
	return blocks, damage
}
