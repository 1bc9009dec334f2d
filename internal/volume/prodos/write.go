package prodos

import (
	"io"
	"slices"

	"floppyd/internal/volume"
	"floppyd/internal/volume/apple2"
)

// filePlan is a file that is about to be written.
type filePlan struct {
	forks  []forkPlan // by volume.Fork
	finder volume.FinderInfo
}

// forkPlan is a fork's contents, as a tree of blocks that have no numbers yet.
type forkPlan struct {
	storage int
	length  int64
	key     *plannedBlock
}

// plannedBlock is data or an index. A nil one is a hole.
type plannedBlock struct {
	data    []byte
	indexed []*plannedBlock
}

func planFile(info volume.Entry, data, resource io.Reader) (filePlan, error) {
	if max(info.DataSize, info.ResourceSize) > longestFork {
		return filePlan{}, volume.Cannot("a ProDOS file must be smaller than 16 MB")
	}
	// The boot blocks, which load a system file, take a hole for its end.
	fileType, _, _ := info.Finder.ProDOSType()
	contents, err := volume.ReadSource(data, info.DataSize)
	if err != nil {
		return filePlan{}, err
	}
	plan := filePlan{[]forkPlan{planFork(contents, fileType != apple2.System)}, info.Finder}
	if info.ResourceSize > 0 || info.EmptyResource {
		contents, err = volume.ReadSource(resource, info.ResourceSize)
		plan.forks = append(plan.forks, planFork(contents, true))
	}
	return plan, err
}

// planFork can leave holes for blocks of zeros, as GS/OS does, but never for the first.
func planFork(contents []byte, sparse bool) forkPlan {
	level := make([]*plannedBlock, max(1, volume.Units(int64(len(contents)), volume.BlockSize)))
	for i := range level {
		data := contents[i*volume.BlockSize : min(len(contents), (i+1)*volume.BlockSize)]
		if i == 0 || !sparse || slices.Max(data) != 0 {
			level[i] = &plannedBlock{data: data}
		}
	}
	storage := seedling
	for ; len(level) > 1; storage++ {
		var above []*plannedBlock
		for blocks := range slices.Chunk(level, indexEntries) {
			var index *plannedBlock
			if slices.ContainsFunc(blocks, func(b *plannedBlock) bool { return b != nil }) {
				index = &plannedBlock{indexed: blocks}
			}
			above = append(above, index)
		}
		level = above
	}
	return forkPlan{storage, int64(len(contents)), level[0]}
}

func (b *plannedBlock) count() int {
	if b == nil {
		return 0
	}
	n := 1
	for _, below := range b.indexed {
		n += below.count()
	}
	return n
}

func (p filePlan) blocks() int {
	n := len(p.forks) - 1 // for an extended key block
	for _, f := range p.forks {
		n += f.key.count()
	}
	return n
}

// writeFile stores a file for which there is room, and gives its entry the storage.
func (d *disk) writeFile(e entry, plan filePlan) error {
	if len(plan.forks) == 1 {
		f, err := d.writeFork(plan.forks[volume.Data])
		e.setFork(f)
		return err
	}
	number, key := d.bitmap.take(), make([]byte, volume.BlockSize)
	e.setFork(fork{extended, number, plan.blocks(), volume.BlockSize})
	for i, planned := range plan.forks {
		f, err := d.writeFork(planned)
		if err != nil {
			return err
		}
		key[i*resourceForkAt] = byte(f.storage)
		f.encode(key[i*resourceForkAt+1:])
	}
	if plan.finder != e.finderInfo(volume.FinderInfo{}) {
		for i := range 2 {
			record := key[finderRecordsAt+i*finderRecordSize:][:finderRecordSize]
			record[0], record[1] = finderRecordSize, byte(i+1)
			copy(record[2:], plan.finder[i*finderHalf:])
		}
	}
	return volume.WriteBlocks(d.device, number, key)
}

func (d *disk) writeFork(plan forkPlan) (fork, error) {
	key, err := d.writeBlock(plan.key)
	return fork{plan.storage, key, plan.key.count(), plan.length}, err
}

// writeBlock stores a block and those that it lists, and returns its number.
func (d *disk) writeBlock(b *plannedBlock) (int, error) {
	if b == nil {
		return 0, nil
	}
	number, bytes := d.bitmap.take(), make([]byte, volume.BlockSize)
	copy(bytes, b.data)
	for i, below := range b.indexed {
		n, err := d.writeBlock(below)
		if err != nil {
			return 0, err
		}
		bytes[i], bytes[indexEntries+i] = byte(n), byte(n>>8)
	}
	return number, volume.WriteBlocks(d.device, number, bytes)
}
