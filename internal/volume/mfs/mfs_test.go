package mfs

import (
	"bytes"
	"errors"
	"io/fs"
	"slices"
	"testing"

	"floppyd/internal/tests/volumetest"
	"floppyd/internal/volume"
)

func TestRandomChanges(t *testing.T) {
	for seed, size := range []int64{400 << 10, 800 << 10} {
		var fragmented, directoryFull bool
		reached := volumetest.Changes{
			FileSystem: FileSystem, Size: size, Seed: uint64(seed), Count: 1500, Slack: 4096, RootEntries: 72,
			Tame: func(f *volumetest.File) { clear(f.Finder[16:]) },
			After: func(_ volume.Memory, v volume.Volume) {
				d := v.(*disk)
				for block := firstBlock; block < d.header.end(); block++ {
					fragmented = fragmented || d.header.link(block) > block+1
				}
				directoryFull = directoryFull || d.files().roomFor(make(entry, entrySize(31))) == nil
			},
		}.Run(t)
		if reached.Full == 0 || reached.Collisions == 0 || reached.LostBytes != 0 || !fragmented || !directoryFull {
			t.Errorf("%d bytes: reached %+v, fragmented %t, full directory %t", size, reached, fragmented, directoryFull)
		}
	}
}

// The vectors are bytes 14 to 29 of the headers of disks that a Macintosh initialized.
func TestFormatLaysOutDisksAsAMacintoshDoes(t *testing.T) {
	for size, want := range map[int64]string{
		400 << 10: "\x00\x04\x00\x0c\x01\x87\x00\x00\x04\x00\x00\x00\x20\x00\x00\x10",
		800 << 10: "\x00\x04\x00\x1a\x01\x88\x00\x00\x08\x00\x00\x00\x40\x00\x00\x1e",
	} {
		image := volumetest.Format(t, FileSystem, size)
		if got := string(image[1024+14:][:16]); got != want {
			t.Errorf("%d bytes: got % x, want % x", size, got, want)
		}
		if !bytes.Equal(image[1024:2048], image[size-1024:]) {
			t.Errorf("%d bytes: the last sectors do not copy the header", size)
		}
	}
}

func TestFormatTakesOtherSizesWithinLimits(t *testing.T) {
	for _, size := range []int64{32 << 10, 1440 << 10, 32 << 20} {
		v := volumetest.Open(t, FileSystem, volumetest.Format(t, FileSystem, size))
		if faults, s := v.Check(), v.Summary(); len(faults) > 0 || s.Free < size*7/10 {
			t.Errorf("%d bytes: %+v, %v", size, s, faults)
		}
	}
	if err := format(make(volume.Memory, 4096), "A", volumetest.Now); !errors.Is(err, volume.ErrCannot) {
		t.Errorf("a tiny device: %v", err)
	}
	if err := format(make(volume.Memory, 400<<10), "A:B", volumetest.Now); !errors.Is(err, volume.ErrName) {
		t.Errorf("a colon: %v", err)
	}
}

// sample has A in blocks 2-4, and B's forks in 5 and 6-7. Their entries take 52 bytes each.
func sample(t testing.TB) volume.Memory {
	image := volumetest.Format(t, FileSystem, 64<<10)
	b := volumetest.Plain("B", 10)
	b.Resource = volumetest.Bytes(2000)
	volumetest.Put(t, volumetest.Open(t, FileSystem, image), nil, volumetest.Plain("A", 3000), b)
	return image
}

func headerOf(image volume.Memory) header      { return header(image[1024:]) }
func entryOf(image volume.Memory, i int) entry { return entry(image[2048+52*i:]) }

func TestMapHasTwelveBitsABlock(t *testing.T) {
	if got, want := sample(t)[1024+64:][:10], "\x00\x30\x04\x00\x10\x01\x00\x70\x01\x00"; string(got) != want {
		t.Errorf("got % x, want % x", got, want)
	}
}

func TestCheckFindsFaults(t *testing.T) {
	type image = volume.Memory
	volumetest.FindsFaults(t, FileSystem, sample(t), []volumetest.Plant{
		{Want: "loops back to block 2", Damage: func(m image) { headerOf(m).setLink(4, 2) }},
		{Want: "block 900, which does not exist", Damage: func(m image) { headerOf(m).setLink(3, 900) }},
		{Want: "block 3 is in use but marked free", Damage: func(m image) { headerOf(m).setLink(3, freeLink) }},
		{Want: "has blocks for only 2048", Damage: func(m image) { headerOf(m).setLink(3, lastLink) }},
		{Want: `block 4 is also used by "A"`, Damage: func(m image) { entryOf(m, 1).fork(volume.Data).set(4, 10, 1024) }},
		{Want: "said to take 2048", Damage: func(m image) { entryOf(m, 1).fork(volume.Data).set(5, 10, 2048) }},
		{Want: "same name", Damage: func(m image) { entryOf(m, 1)[nameAt+1] = 'a' }},
		{Want: "same file number", Damage: func(m image) { entryOf(m, 1)[numberAt+3] = 1 }},
		{Want: "makes no sense", Damage: func(m image) { entryOf(m, 1)[nameAt] = 0 }},
		{Want: "counts 3 files", Damage: func(m image) { headerOf(m).setWord(fileCountAt, 3) }},
		{Want: "does not lie between", Damage: func(m image) { headerOf(m).setWord(directorySectorsAt, 13) }},
		{Want: "longer than the disk", Damage: func(m image) { headerOf(m).setWord(blocksAt, 100) }},
		{Want: "next file number", Harmless: true, Damage: func(m image) { headerOf(m)[nextNumberAt+3] = 2 }},
		{Want: "counts 0 free blocks", Harmless: true, Damage: func(m image) { headerOf(m).setWord(freeCountAt, 0) }},
		{Want: "no file has block 20", Harmless: true, Damage: func(m image) { headerOf(m).setLink(20, lastLink) }},
	})
}

func TestDamagedVolumeGivesWhatItCan(t *testing.T) {
	image := sample(t)
	headerOf(image).setLink(3, 2)
	entryOf(image, 1)[0] = 0x01
	v := volumetest.Open(t, FileSystem, image)
	if entries, err := v.List(nil); len(entries) != 1 || !errors.Is(err, volume.ErrDamaged) {
		t.Errorf("List gave %v, %v", entries, err)
	}
	got, err := volume.ReadFork(v, volume.Path{"a"}, volume.Data)
	if !bytes.Equal(got, volumetest.Bytes(3000)[:2048]) || !errors.Is(err, volume.ErrDamaged) {
		t.Errorf("read %d bytes: %v", len(got), err)
	}
	if err := volumetest.Plain("C", 1).AddTo(v, nil); !errors.Is(err, volume.ErrDamaged) {
		t.Errorf("adding to a damaged directory: %v", err)
	}
}

func TestNameWithoutAMacRomanFormFindsNothing(t *testing.T) {
	v := volumetest.Open(t, FileSystem, sample(t))
	volumetest.Put(t, v, nil, volumetest.Plain("_", 1))
	if err := v.Remove(volume.Path{"日"}); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v", err)
	}
}

func TestBlessWritesOnlyTheBootBlocks(t *testing.T) {
	image, boot := sample(t), volumetest.Bytes(1024)
	want := slices.Concat(boot, image[1024:])
	v := volumetest.Open(t, FileSystem, image)
	b := v.(volume.Blesser)
	if b.Bless(volume.Path{"A"}, boot) == nil || b.Bless(nil, volumetest.Bytes(1536)) == nil {
		t.Error("a file was blessed, or the boot blocks ran over the header")
	}
	if err := errors.Join(b.Bless(nil, boot), v.Flush(volumetest.Now)); err != nil || !bytes.Equal(image, want) {
		t.Errorf("the image is wrong: %v", err)
	}
}

func FuzzVolume(f *testing.F) { volumetest.Fuzz(f, FileSystem, sample(f)) }
