package prodos

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"testing"

	"floppyd/internal/tests/volumetest"
	"floppyd/internal/volume"
)

// The slots of sample's root.
const seedSlot, saplingSlot, treeSlot, forkedSlot, folderSlot = 1, 2, 3, 4, 5

// sample has a file of each kind, and a folder of two blocks. SEED is in block 7, and
// SAPLING has its index in 8 and its data in 9 to 11.
func sample(t testing.TB) volume.Memory {
	image := volumetest.Format(t, FileSystem, 64<<10)
	v := volumetest.Open(t, FileSystem, image)
	forked := volumetest.Plain("Forked", 100)
	forked.Resource = volumetest.Bytes(600)
	forked.Finder.SetType("APPL", "TEST")
	volumetest.Put(t, v, nil, volumetest.Plain("SEED", 100), volumetest.Plain("SAPLING", 1500),
		typed("TREE", 0, sparse(140_000)), forked, volumetest.Folder("SUB"))
	for i := range 13 {
		volumetest.Put(t, v, volume.Path{"SUB"}, volumetest.Plain(fmt.Sprint("F", i), i))
	}
	return image
}

func blockOf(image volume.Memory, number int) []byte { return image[number*volume.BlockSize:] }

func rootEntry(image volume.Memory, i int) entry {
	return blockOf(image, rootBlock)[entriesAt+i*entrySize:][:entrySize]
}

func keyBlock(image volume.Memory, i int) []byte {
	return blockOf(image, rootEntry(image, i).fork().key)
}

func TestCheckFindsFaults(t *testing.T) {
	type image = volume.Memory
	setKey := func(i, key int) func(image) { return func(m image) { setWord(rootEntry(m, i), keyAt, key) } }
	volumetest.FindsFaults(t, FileSystem, sample(t), []volumetest.Plant{
		{Want: "block 0, which is outside", Damage: setKey(seedSlot, 0)},
		{Want: "block 265, which is outside", Damage: func(m image) { keyBlock(m, saplingSlot)[indexEntries] = 1 }},
		{Want: "block 200, which is outside", Damage: func(m image) { keyBlock(m, treeSlot)[5] = 200 }},
		{Want: `block 9 is also used by "SEED"`, Damage: setKey(seedSlot, 9)},
		{Want: "block 6 is also used by the volume", Damage: setKey(seedSlot, 6)},
		{Want: "block 7 is in use but marked free", Damage: func(m image) { blockOf(m, 6)[0] = 1 }},
		{Want: "block 1 is in use but marked free", Damage: func(m image) { blockOf(m, 6)[0] = 0x40 }},
		{Want: "map of free blocks cannot be", Damage: func(m image) { setWord(rootEntry(m, 0), bitmapAt, 500) }},
		{Want: "leads back to block 3", Damage: func(m image) { setWord(blockOf(m, 5), nextAt, 3) }},
		{Want: "leads back to block 2", Damage: setKey(folderSlot, rootBlock)},
		{Want: "does not link back", Damage: func(m image) { setWord(blockOf(m, 4), previousAt, 9) }},
		{Want: "does not begin a folder", Damage: setKey(folderSlot, 100)},
		{Want: "does not describe two forks", Damage: func(m image) { keyBlock(m, forkedSlot)[resourceForkAt] = extended }},
		{Want: "storage, 7, is unknown", Damage: func(m image) { rootEntry(m, seedSlot)[0] = 0x74 }},
		{Want: "has no name", Damage: func(m image) { rootEntry(m, seedSlot)[0] = 0x10 }},
		{Want: "same name", Damage: func(m image) { rootEntry(m, treeSlot).setName("Seed") }},
		{Want: "counts 4 files", Damage: func(m image) { setWord(rootEntry(m, 0), fileCountAt, 4) }},
		{Want: "12 entries of 39 bytes", Damage: func(m image) { keyBlock(m, folderSlot)[entriesAt+perBlockAt] = 12 }},
		{Want: "no file has block 127", Harmless: true, Damage: func(m image) { blockOf(m, 6)[15] = 0xFE }},
		{Want: "counts 9 blocks", Harmless: true, Damage: func(m image) { rootEntry(m, folderSlot)[keyAt+2] = 9 }},
		{Want: "counts 8 blocks", Harmless: true, Damage: func(m image) { rootEntry(m, forkedSlot)[keyAt+2] = 8 }},
		{Want: "back to its entry", Harmless: true, Damage: func(m image) { keyBlock(m, folderSlot)[entriesAt+parentIndexAt]++ }},
		{Want: "back to its folder", Harmless: true, Damage: func(m image) { rootEntry(m, seedSlot)[folderKeyAt]++ }},
		{Want: "does not allow the name", Harmless: true, Damage: func(m image) { rootEntry(m, seedSlot)[1] = '-' }},
		{Want: "claims 1600 blocks", Harmless: true, Damage: func(m image) {
			setWord(rootEntry(m, 0), totalBlocksAt, 1600)
			blockOf(m, 6)[20] = 0xFF
		}},
	})
}

func TestDamagedVolumeGivesWhatItCanAndNamesTheRest(t *testing.T) {
	image := sample(t)
	keyBlock(image, saplingSlot)[2] = 200
	keyBlock(image, forkedSlot)[0] = 0
	setWord(blockOf(image, word(keyBlock(image, folderSlot), nextAt)), previousAt, 99)
	v := volumetest.Open(t, FileSystem, image)
	if entries, err := v.List(nil); len(entries) != 4 || !errors.Is(err, volume.ErrDamaged) || !strings.Contains(err.Error(), "Forked") {
		t.Errorf("the root has %d entries: %v", len(entries), err)
	}
	if entries, err := v.List(volume.Path{"SUB"}); len(entries) != 13 || !errors.Is(err, volume.ErrDamaged) {
		t.Errorf("the folder has %d entries: %v", len(entries), err)
	}
	got, err := volume.ReadFork(v, volume.Path{"SAPLING"}, volume.Data)
	if !bytes.Equal(got, volumetest.Bytes(1500)[:1024]) || !errors.Is(err, volume.ErrDamaged) {
		t.Errorf("read %d bytes: %v", len(got), err)
	}
}

func TestLengthBeyondTheStorageIsAHole(t *testing.T) {
	image := sample(t)
	rootEntry(image, seedSlot).setFork(fork{seedling, 7, 1, 2000})
	got, err := volume.ReadFork(volumetest.Open(t, FileSystem, image), volume.Path{"SEED"}, volume.Data)
	if err != nil || !bytes.Equal(got, append(volumetest.Bytes(100), make([]byte, 1900)...)) {
		t.Errorf("read %d bytes: %v", len(got), err)
	}
}

func TestPascalAreaIsARunOfBlocks(t *testing.T) {
	image := sample(t)
	rootEntry(image, saplingSlot).setFork(fork{pascalArea, 8, 4, 2048})
	v := volumetest.Open(t, FileSystem, image)
	got, err := volume.ReadFork(v, volume.Path{"SAPLING"}, volume.Data)
	if faults := v.Check(); err != nil || len(faults) > 0 || !bytes.Equal(got, blockOf(image, 8)[:2048]) {
		t.Errorf("read %d bytes: %v, %v", len(got), err, faults)
	}
}

func FuzzVolume(f *testing.F) { volumetest.Fuzz(f, FileSystem, sample(f)) }
