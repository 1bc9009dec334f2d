package hfs

import (
	"encoding/binary"
	"maps"
	"slices"

	"floppyd/internal/volume"
)

const (
	// maxDepth is as deep as the Macintosh follows a tree.
	maxDepth = 8
	// cachedNodes bounds the memory for nodes that have not changed.
	cachedNodes = 8192
)

// treeKind is what sets the two trees apart.
type treeKind struct {
	fork     forkID // which also names it in messages
	keySize  int    // the longest, to which an index node's keys are padded
	validKey func(key []byte) bool
	compare  func(a, b []byte) int
}

// treeHeader is the first record of node 0.
type treeHeader struct {
	Depth               uint16
	Root, Records       uint32
	FirstLeaf, LastLeaf uint32
	NodeSize, KeySize   uint16
	Nodes, FreeNodes    uint32
}

// treeState is what a change may alter, apart from nodes.
type treeState struct {
	treeHeader
	extents []extent
	blocks  []uint16 // the extents, spelt out
	added   []extent // since the last flush
	maps    []mapPart
	used    bitmap // the parts, joined
}

// tree is a B-tree. It reads only the nodes that a search needs, until it meets
// damage. From then on it answers from salvaged, and may not be changed.
type tree struct {
	*treeKind
	disk  *disk
	file  *treeFile
	clump *uint32

	treeState
	loaded          bool
	cached, changed map[uint32]node

	damage   error
	salvaged []record
}

func newTree(d *disk, kind *treeKind, file *treeFile, clump *uint32) *tree {
	return &tree{treeKind: kind, disk: d, file: file, clump: clump, cached: map[uint32]node{}, changed: map[uint32]node{}}
}

// load reads the tree's header, once, and returns any damage that has been met.
func (t *tree) load() error {
	if !t.loaded {
		t.loaded = true
		if err := t.readHeader(); err != nil {
			t.giveUp(err)
		}
	}
	return t.damage
}

func (t *tree) readHeader() error {
	extents, extentsErr := t.disk.extentsOf(t.fork, t.file.Extents)
	for _, e := range extents {
		t.addBlocks(e)
	}
	t.extents = extents
	raw, err := t.readRaw(0)
	if err != nil {
		return err
	}
	if _, err := binary.Decode(raw[recordsAt:], be, &t.treeHeader); err != nil {
		return err
	}
	if err := t.readMap(raw); err != nil {
		return err
	}
	switch size := t.disk.header.bytes(len(t.blocks)); {
	case extentsErr != nil:
		return extentsErr
	case size != int64(t.file.Size) || size != int64(t.Nodes)*nodeSize:
		return volume.Damaged("the %s has %d bytes, but the volume counts %d and its own header %d nodes", t.fork, size, t.file.Size, t.Nodes)
	case int64(t.Nodes) > 8*int64(len(t.used)):
		return volume.Damaged("the %s's map of nodes is too short", t.fork)
	case t.NodeSize != nodeSize || int(t.KeySize) != t.keySize:
		return volume.Damaged("the %s's header gives the wrong size for nodes or keys", t.fork)
	case t.Depth > maxDepth || (t.Depth == 0) != (t.Root == 0) || t.Depth == 0 && t.Records != 0:
		return volume.Damaged("the %s's header gives an impossible depth or root", t.fork)
	}
	return nil
}

func (t *tree) addBlocks(e extent) {
	for i := range e.Count {
		t.blocks = append(t.blocks, e.Start+i)
	}
}

// capacity is how many nodes the tree's blocks hold, as far as the device could.
func (t *tree) capacity() uint32 {
	return uint32(min(t.disk.header.bytes(len(t.blocks)), t.disk.device.Size(), maxFork) / nodeSize)
}

func (t *tree) sector(number uint32) int64 {
	perBlock := t.disk.header.BlockSize / nodeSize
	return t.disk.header.sector(int(t.blocks[number/perBlock])) + int64(number%perBlock)
}

func (t *tree) nodeDamage(number uint32, what any) error {
	return volume.Damaged("node %d of the %s %v", number, t.fork, what)
}

func (t *tree) readRaw(number uint32) ([]byte, error) {
	if number >= t.capacity() {
		return nil, t.nodeDamage(number, "is past its end")
	}
	raw := make([]byte, nodeSize)
	return raw, t.disk.read(t.sector(number), raw)
}

// anyNode returns as much as can be made out of a node.
func (t *tree) anyNode(number uint32) (node, error) {
	if n, ok := t.changed[number]; ok {
		return n, nil
	}
	if n, ok := t.cached[number]; ok {
		return n, nil
	}
	raw, err := t.readRaw(number)
	if err != nil {
		return node{}, err
	}
	n, err := t.parseNode(number, raw)
	if err != nil {
		return n, t.nodeDamage(number, err)
	}
	if len(t.cached) == cachedNodes {
		clear(t.cached)
	}
	t.cached[number] = n
	return n, nil
}

// node returns a sound node that is in use. Since each level must be lower than
// the last, no descent can loop.
func (t *tree) node(number uint32, height int) (node, error) {
	n, err := t.anyNode(number)
	switch {
	case err != nil:
		return node{}, err
	case n.height != height:
		return node{}, t.nodeDamage(number, "is on the wrong level")
	case !t.used.has(int(number)):
		return node{}, t.nodeDamage(number, "is in use, but marked free")
	}
	return n, nil
}

func (t *tree) flush() error {
	for _, e := range t.added {
		if err := t.disk.erase(e); err != nil {
			return err
		}
	}
	t.added = nil
	var run []byte
	numbers := slices.Sorted(maps.Keys(t.changed))
	for i, number := range numbers {
		delete(t.cached, number)
		run = append(run, t.changed[number].encode()...)
		end := t.sector(number) + 1
		if i+1 < len(numbers) && t.sector(numbers[i+1]) == end && len(run) < runSize {
			continue
		}
		if err := t.disk.write(end-int64(len(run)/nodeSize), run); err != nil {
			return err
		}
		run = run[:0]
	}
	clear(t.changed)
	return t.writeMap()
}
