package hfs

import (
	"encoding/binary"
	"slices"
	"testing"

	"floppyd/internal/tests/volumetest"
	"floppyd/internal/volume"
)

// saboteur finds the parts of a sound image, and gives them as slices of it.
type saboteur struct {
	*disk
	t     testing.TB
	image volume.Memory
}

func sabotage(t testing.TB, image volume.Memory) saboteur {
	return saboteur{loaded(t, image), t, image}
}

func (s saboteur) raw(t *tree, number uint32) []byte {
	return s.image[t.sector(number)*sectorSize:][:nodeSize]
}

func (s saboteur) node(number uint32) node {
	n, err := s.catalog.parseNode(number, s.raw(s.catalog, number))
	must(s.t, err)
	return n
}

// leaf counts from the first.
func (s saboteur) leaf(i int) node {
	n := s.node(s.catalog.FirstLeaf)
	for range i {
		n = s.node(n.next)
	}
	return n
}

func (s saboteur) record(key []byte) record {
	leaf, at, err := s.catalog.seek(key)
	must(s.t, err)
	return s.node(leaf.number).records[at]
}

func (s saboteur) item(path ...string) item {
	it, err := s.lookUp(path)
	must(s.t, err)
	return item(s.record(it.key))
}

func (s saboteur) extents(name string) []byte {
	return s.item(name).value[forkFields[volume.Data].extentsAt:]
}

func (s saboteur) flipBlock(block uint16) {
	s.image[int(s.header.BitmapSector)*sectorSize+int(block/8)] ^= 0x80 >> (block % 8)
}

func (s saboteur) flipNode(number uint32) {
	mapPart{0, s.raw(s.catalog, 0)}.bits()[number/8] ^= 0x80 >> (number % 8)
}

// apply runs damage, and then stores what it did to the headers.
func (s saboteur) apply(damage func(saboteur)) {
	volumeHeader, catalogHeader := s.header, s.catalog.treeHeader
	if damage(s); s.catalog.treeHeader != catalogHeader {
		_, err := binary.Encode(s.raw(s.catalog, 0)[recordsAt:], be, &s.catalog.treeHeader)
		must(s.t, err)
	}
	if s.header != volumeHeader {
		must(s.t, s.writeHeader())
	}
}

func (s saboteur) edit(t *tree, e edit) { alter(s.t, s.disk, func() error { return t.apply(e) }) }

func TestCheckFindsFaults(t *testing.T) {
	var plants []volumetest.Plant
	plant := func(isHarmless bool, want string, damage func(saboteur)) {
		plants = append(plants, volumetest.Plant{Want: want, Harmless: isHarmless, Damage: func(image volume.Memory) { sabotage(t, image).apply(damage) }})
	}
	plantHeaderFaults(plant)
	plantTreeFaults(plant)
	plantCatalogFaults(plant)
	plantBlockFaults(plant)
	volumetest.FindsFaults(t, FileSystem, sample(t), plants)
}

type planter func(isHarmless bool, want string, damage func(saboteur))

func plantHeaderFaults(plant planter) {
	plant(harmless, "not ejected", func(s saboteur) { s.header.Attributes = 0 })
	plant(harmless, "header is missing", func(s saboteur) { clear(s.image[s.spareSector()*sectorSize:]) })
	plant(harmless, "out of date", func(s saboteur) { s.image[s.spareSector()*sectorSize+148]++ })
	plant(harmless, "but its root folder", func(s saboteur) { s.header.Name[1]++ })
	plant(harmless, "held the System", func(s saboteur) { s.header.FinderFolders[0] = 9999 })
	plant(harmless, "in its root", func(s saboteur) { s.header.RootFiles++ })
	plant(serious, "block size of 100", func(s saboteur) { s.header.BlockSize = 100 })
	plant(serious, "where the catalog is", func(s saboteur) { s.header.Catalog = treeFile{} })
	plant(serious, "bitmap is not between", func(s saboteur) { s.header.BitmapSector++ })
	plant(serious, "the image has only", func(s saboteur) { s.header.Blocks += 3 })
	plant(serious, "name has a length of 28", func(s saboteur) { s.header.Name[0] = 28 })
	plant(serious, "folders, but has", func(s saboteur) { s.header.Files++ })
	plant(serious, "and 2 folders, but has", func(s saboteur) { s.header.Folders-- })
	plant(serious, "next new file", func(s saboteur) { s.header.NextID-- })
	plant(serious, "free blocks", func(s saboteur) { s.header.FreeBlocks++ })
}

func plantTreeFaults(plant planter) {
	plant(harmless, "no longer in use", func(s saboteur) {
		leaves := s.node(s.node(s.catalog.Root).records[1].child())
		keyName(leaves.records[1].key)[len("File 000")]-- // to a file that was removed
	})
	plant(harmless, "1 nodes of the catalog", func(s saboteur) {
		s.flipNode(uint32(s.catalog.used.next(0, int(s.catalog.Nodes), false)))
		s.catalog.FreeNodes--
	})
	plant(serious, "node 0 of the extents tree should hold its map", func(s saboteur) { clear(s.raw(s.overflow, 0)) })
	plant(serious, "node 1 of the catalog should hold its map", func(s saboteur) { s.raw(s.catalog, 0)[3] = 1 })
	plant(serious, "node 0 of the catalog is in use, but marked free", func(s saboteur) { s.flipNode(0) })
	plant(serious, "is in use, but marked free", func(s saboteur) { s.flipNode(s.catalog.Root) })
	plant(serious, "map of nodes is too short", func(s saboteur) { be.PutUint16(s.raw(s.catalog, 0)[504:], 250) })
	plant(serious, "its own header", func(s saboteur) { s.catalog.Nodes = 1<<32 - 1 })
	plant(serious, "wrong size", func(s saboteur) { s.catalog.NodeSize = 1024 })
	plant(serious, "impossible depth", func(s saboteur) { s.catalog.Depth = 9 })
	plant(serious, "wrong level", func(s saboteur) { be.PutUint32(s.node(s.catalog.Root).records[0].value, s.catalog.Root) })
	plant(serious, "past its end", func(s saboteur) { s.catalog.Root = 9999 })
	plant(serious, "first or last leaf", func(s saboteur) { s.catalog.FirstLeaf = s.catalog.LastLeaf })
	plant(serious, "records, but has", func(s saboteur) { s.catalog.Records++ })
	plant(serious, "free nodes", func(s saboteur) { s.catalog.FreeNodes++ })
	plant(serious, "neither a leaf", func(s saboteur) { clear(s.raw(s.catalog, s.leaf(3).number)) })
	plant(serious, "garbled record", func(s saboteur) { s.raw(s.catalog, s.leaf(3).number)[508] = 9 })
	plant(serious, "is empty", func(s saboteur) { s.raw(s.catalog, s.leaf(3).number)[recordCountAt+1] = 0 })
	plant(serious, "has keys out of order", func(s saboteur) { copy(keyName(s.item("Plain").key), "zzzzz") })
	plant(serious, "out of order with the index", func(s saboteur) { keyName(s.node(s.catalog.Root).records[1].key)[7]++ })
	plant(serious, "linked to the wrong node", func(s saboteur) { be.PutUint32(s.raw(s.catalog, s.leaf(3).number), s.catalog.FirstLeaf) })
	plant(serious, "linked to the wrong node", func(s saboteur) { be.PutUint32(s.raw(s.catalog, s.leaf(3).number)[4:], 0) })
	plant(serious, "linked to the wrong node", func(s saboteur) { be.PutUint32(s.raw(s.catalog, s.catalog.LastLeaf), s.catalog.FirstLeaf) })
}

func plantCatalogFaults(plant planter) {
	threadOf := func(s saboteur, name string) record { return s.record(threadKey(s.item(name).id())) }
	plant(harmless, "thread in the catalog is missing", func(s saboteur) { s.item("Plain").value[fileFlagsAt] = threadedFile })
	plant(harmless, "leads elsewhere", func(s saboteur) {
		addFileThread(s.t, s.disk, volume.Path{"Plain"})
		keyName(thread(threadOf(s, "Plain")).target())[0]++
	})
	plant(harmless, `thread for "Plain"`, func(s saboteur) {
		addFileThread(s.t, s.disk, volume.Path{"Plain"})
		th := threadOf(s, "Plain")
		th = record{slices.Clone(th.key), slices.Clone(th.value)}
		must(s.t, s.Remove(volume.Path{"Plain"}))
		s.edit(s.catalog, edit{th, false})
	})
	plant(serious, "thread in the catalog is missing", func(s saboteur) { s.edit(s.catalog, edit{record{key: threadKey(s.item("Outer").id())}, true}) })
	plant(serious, "leads elsewhere", func(s saboteur) { threadOf(s, "Outer").value[threadTargetAt]++ })
	plant(serious, `thread for "Outer"`, func(s saboteur) { s.item("Outer").value[0] = 9 })
	plant(serious, "folder that holds it is missing", func(s saboteur) { s.item("Outer").value[0] = 9 })
	plant(serious, "record in the catalog is garbled", func(s saboteur) { s.item("Plain").value[0] = 9 })
	plant(serious, "root folder's record", func(s saboteur) { s.item().value[folderIDAt]++ })
	plant(serious, "should hold 2 items, but 1", func(s saboteur) { s.item("Outer").setChildren(2) })
	plant(serious, `same ID as "Outer"`, func(s saboteur) { be.PutUint32(s.item("Outer", "Inner").value[folderIDAt:], s.item("Outer").id()) })
	plant(serious, "reserved ID 4", func(s saboteur) { be.PutUint32(s.item("Plain").value[fileIDAt:], catalogID) })
	plant(serious, "inside itself", func(s saboteur) {
		outer, inner := s.item("Outer"), s.item("Outer", "Inner")
		be.PutUint32(inner.value[folderIDAt:], outer.id())
		be.PutUint32(outer.value[folderIDAt:], 9999)
	})
}

func plantBlockFaults(plant planter) {
	sizes := func(s saboteur) []byte { return s.item("Plain").value[forkFields[volume.Data].sizesAt:] }
	stray := func(s saboteur, id uint32, e extent) {
		s.edit(s.overflow, edit{record{forkID{file: id}.key(100), extentRecord{e}.encode()}, false})
	}
	plant(harmless, "1 blocks are marked as used", func(s saboteur) { s.flipBlock(s.longestRun(1).Start); s.header.FreeBlocks-- })
	plant(harmless, "should have 1024 bytes of blocks", func(s saboteur) { be.PutUint64(sizes(s), 1000<<32|1024) })
	plant(harmless, "stray record", func(s saboteur) { stray(s, s.item("Plain").id(), extent{50, 1}) })
	plant(serious, "stray record", func(s saboteur) { stray(s, s.header.NextID, extent{50, 1}) })
	plant(serious, "bad blocks has 1 blocks that are marked free", func(s saboteur) { stray(s, badBlocksID, s.longestRun(1)) })
	plant(serious, "data fork has 1 blocks that are marked free", func(s saboteur) { s.flipBlock(be.Uint16(s.extents("Plain"))) })
	plant(serious, "catalog has 1 blocks that are marked free", func(s saboteur) { s.flipBlock(s.catalog.blocks[0]) })
	plant(serious, `with "Plain"`, func(s saboteur) { copy(s.extents("Second"), s.extents("Plain")[:2]) })
	plant(serious, "with the volume's own", func(s saboteur) { clear(s.extents("Plain")[:2]) })
	plant(serious, "runs past the end", func(s saboteur) { s.extents("Plain")[0] = 0xFF })
	plant(serious, "room for only", func(s saboteur) { sizes(s)[0] = 0xFF })
	plant(serious, "resource fork should have 2560", func(s saboteur) {
		s.edit(s.overflow, edit{record{key: s.item("Scattered").fork(volume.Resource).key(3)}, true})
	})
	plant(serious, "cut short", func(s saboteur) {
		s.edit(s.overflow, edit{record{s.item("Scattered").fork(volume.Resource).key(3), make([]byte, 4)}, true})
	})
}

// The Macintosh writes the header, then the bitmap, then the nodes in rising order.
func TestCheckFindsAFlushCutShort(t *testing.T) {
	before := sample(t)
	after := slices.Clone(before)
	d := loaded(t, after)
	must(t, d.Remove(volume.Path{"Filler"}))
	volumetest.Put(t, d, volume.Path{"Outer"}, numbered(20, 0)...)
	stages := 0
	for at := 0; at < int(d.spareSector())*sectorSize; at += sectorSize {
		if slices.Equal(before[at:][:sectorSize], after[at:][:sectorSize]) {
			continue
		}
		if stages++; stages > 1 && volume.Sound(volumetest.Open(t, FileSystem, before).Check()) {
			t.Errorf("the volume passes before sector %d is written", at/sectorSize)
		}
		copy(before[at:], after[at:][:sectorSize])
	}
	if stages < 10 {
		t.Errorf("the flush had only %d stages", stages)
	}
}

func TestCheckNamesFilesAndSumsUpAFlood(t *testing.T) {
	image, d := blank(t, minSize)
	volumetest.Put(t, d, nil, volumetest.Folder("Folder"))
	volumetest.Put(t, d, volume.Path{"Folder"}, numbered(maxFaults+1, 1)...)
	s := sabotage(t, image)
	for _, f := range numbered(maxFaults+1, 0) {
		s.item("Folder", f.Name).value[fileFlagsAt] = threadedFile
	}
	s.apply(func(s saboteur) { s.header.FreeBlocks++ })
	faults := d.Check()
	if len(faults) != maxFaults+1 || faults[0].Path.String() != "Folder:File 0000" || volume.Sound(faults) {
		t.Errorf("%d faults, from %v to %v", len(faults), faults[0], faults[len(faults)-1])
	}
}
