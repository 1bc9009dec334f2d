package hfs

import (
	"encoding/binary"
	"slices"

	"floppyd/internal/volume"
)

// The sizes of the records in node 0 and in a map node.
const (
	headerRecordSize, userRecordSize, firstMapSize = 106, 128, 256
	laterMapSize                                   = 492
)

// maxClump is the most that a tree grows by, and its first size on a large volume.
const maxClump = 8 * firstMapSize * nodeSize

// mapPart is a node that holds part of the tree's bitmap: node 0, or a map node
// chained from it.
type mapPart struct {
	number uint32
	raw    []byte
}

// bits returns the part's share of the bitmap, which is its last record.
func (p mapPart) bits() []byte {
	if p.number == 0 {
		from, to := span(p.raw, 2)
		return p.raw[from:to]
	}
	from, to := span(p.raw, 0)
	return p.raw[from:to]
}

func (t *tree) readMap(first []byte) (err error) {
	seen := map[uint32]bool{}
	for part, kind := (mapPart{0, first}), byte(headerNode); ; kind = mapNode {
		if part.raw[kindAt] != kind || len(part.bits()) == 0 || seen[part.number] {
			return t.nodeDamage(part.number, "should hold its map of nodes, but does not")
		}
		seen[part.number] = true
		t.addMapPart(part)
		if part.number = be.Uint32(part.raw); part.number == 0 {
			return nil
		}
		if part.raw, err = t.readRaw(part.number); err != nil {
			return err
		}
	}
}

func (t *tree) addMapPart(part mapPart) {
	t.maps, t.used = append(t.maps, part), append(t.used, part.bits()...)
}

// writeMap writes the tree's header too.
func (t *tree) writeMap() error {
	if _, err := binary.Encode(t.maps[0].raw[recordsAt:], be, &t.treeHeader); err != nil {
		return err
	}
	rest := t.used
	for i, part := range t.maps {
		rest = rest[copy(part.bits(), rest):]
		if i+1 < len(t.maps) {
			be.PutUint32(part.raw, t.maps[i+1].number)
		}
		if err := t.disk.update(t.sector(part.number), part.raw); err != nil {
			return err
		}
	}
	return nil
}

// create makes an empty tree of one clump.
func (t *tree) create() error {
	t.loaded, t.NodeSize, t.KeySize = true, nodeSize, uint16(t.keySize)
	t.addMapPart(mapPart{0, layOutNode(headerNode, make([]byte, headerRecordSize), make([]byte, userRecordSize), make([]byte, firstMapSize))})
	_, err := t.newNode()
	return err
}

func (t *tree) newNode() (uint32, error) {
	for {
		if number := uint32(t.used.next(0, int(t.Nodes), false)); number < t.Nodes {
			t.markNode(number, true)
			return number, nil
		}
		if err := t.grow(); err != nil {
			return 0, err
		}
	}
}

func (t *tree) freeNode(number uint32) {
	t.store(node{number: number})
	t.markNode(number, false)
}

func (t *tree) markNode(number uint32, used bool) {
	t.used.mark(&t.disk.undo, int(number), int(number)+1, used)
	if used {
		t.FreeNodes--
	} else {
		t.FreeNodes++
	}
}

// grow adds up to a clump of free nodes, and any map nodes that they call for.
func (t *tree) grow() error {
	if err := t.lengthen(); err != nil {
		return err
	}
	first, parts := t.Nodes, len(t.maps)
	t.Nodes = t.file.Size / nodeSize
	t.FreeNodes += t.Nodes - first
	for number := first; 8*len(t.used) < int(t.Nodes); number++ {
		t.addMapPart(mapPart{number, layOutNode(mapNode, make([]byte, laterMapSize))})
	}
	t.used.mark(&t.disk.undo, int(first), int(t.Nodes), false)
	for _, part := range t.maps[parts:] {
		t.markNode(part.number, true)
	}
	return nil
}

// lengthen gives the tree's file one more run of blocks, next to its last if it can.
func (t *tree) lengthen() error {
	d, h := t.disk, &t.disk.header
	clump := min(max(int(min(*t.clump, maxClump)/h.BlockSize), 1), int((maxFork-int64(t.file.Size))/int64(h.BlockSize)))
	extents := slices.Clone(t.extents)
	var run extent
	if len(extents) > 0 {
		last := &extents[len(extents)-1]
		run = d.freeRunAt(last.end(), clump)
		last.Count += run.Count
	}
	if run.Count == 0 {
		if clump == 0 || t.fork.file == overflowID && len(extents) == extentsPerRecord { // it cannot overflow into itself
			return volume.Full("its %s can grow no further", t.fork)
		}
		if run = d.longestRun(clump); run.Count == 0 {
			return volume.ErrFull
		}
		extents = append(extents, run)
	}
	d.take(run)
	t.addBlocks(run)
	t.added = append(t.added, run)
	t.extents, d.pending.treeGrew = extents, true
	*t.file = treeFile{uint32(h.bytes(len(t.blocks))), firstExtents(extents)}
	return d.recordOverflow(t.fork, extents, len(extents)-1)
}

// erase clears blocks that a tree has gained, since Apple's checker wants free nodes
// blank. It writes nothing where they are so already, to keep a sparse image sparse.
func (d *disk) erase(e extent) error {
	at := cursor{header: &d.header, extents: []extent{e}}
	for len(at.extents) > 0 {
		sector, length := at.run(runSize)
		old := d.buffer(length)
		if d.read(sector, old) != nil || slices.Max(old) != 0 {
			clear(old)
			if err := d.write(sector, old); err != nil {
				return err
			}
		}
		at.advance(length)
	}
	return nil
}
