package hfs

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strings"
	"testing"
	"time"

	"floppyd/internal/tests/volumetest"
	"floppyd/internal/volume"
	"floppyd/internal/volume/macos"
)

func TestRandomChanges(t *testing.T) {
	var deepest, deepestOverflow uint16
	var catalogExtents int
	var oddOrder bool
	var image volume.Memory
	reached := volumetest.Changes{
		FileSystem: FileSystem, Size: minSize, Seed: 1, Count: 2000,
		After: func(now volume.Memory, v volume.Volume) {
			d := v.(*disk)
			if image = now; d.catalog.load() != nil || d.overflow.load() != nil {
				t.Fatal(d.catalog.damage, d.overflow.damage)
			}
			deepest, deepestOverflow = max(deepest, d.catalog.Depth), max(deepestOverflow, d.overflow.Depth)
			catalogExtents = len(d.catalog.extents)
			oddOrder = oddOrder || !slices.IsSortedFunc(d.contents(rootID), func(a, b record) int {
				return strings.Compare(strings.ToUpper(macos.Decode(keyName(a.key))), strings.ToUpper(macos.Decode(keyName(b.key))))
			})
		},
	}.Run(t)
	got := fmt.Sprintf("%+v, depths %d and %d, a catalog in %d extents, odd order %t",
		reached, deepest, deepestOverflow, catalogExtents, oddOrder)
	if t.Log(got); reached.Full == 0 || reached.Collisions == 0 || deepest < 3 || deepestOverflow < 2 || catalogExtents <= extentsPerRecord || !oddOrder {
		t.Error("the run did not reach everything")
	}
	d := loaded(t, image)
	if grown := d.header.Catalog.Size + d.header.Overflow.Size - d.header.CatalogClump - d.header.OverflowClump; reached.LostBytes != int64(grown) {
		t.Errorf("%d bytes were lost, but the trees grew by %d", reached.LostBytes, grown)
	}
	if d.catalog.Depth != 1 || d.catalog.Nodes-d.catalog.FreeNodes != 2 {
		t.Errorf("the emptied catalog is %+v", d.catalog.treeHeader)
	}
}

// Space comes free a block at a time, so that it runs out in the middle of splits.
func TestRefusalInMidSplitChangesNothing(t *testing.T) {
	image, d := blank(t, minSize)
	d.header.CatalogClump = sectorSize
	const reserve = 100
	volumetest.Put(t, d, nil, numbered(reserve, 1)...)
	fill(t, d)
	refusals := 0
	for i, freed := 0, 0; freed < reserve; {
		err := volumetest.Folder(fmt.Sprint(i*7919%1000, " has a rather long name")).AddTo(d, nil)
		if err == nil {
			i++
			must(t, d.Flush(volumetest.Now))
			continue
		}
		stored := loaded(t, image)
		if !errors.Is(err, volume.ErrFull) || d.header != stored.header || d.catalog.treeHeader != stored.catalog.treeHeader ||
			!bytes.Equal(d.used, stored.used) || !bytes.Equal(d.catalog.used, stored.catalog.used) || len(d.catalog.changed)+len(d.overflow.changed) > 0 {
			t.Fatalf("refusal %d (%v) left its mark", refusals, err)
		}
		if stored.header.FreeBlocks > 0 {
			refusals++
		}
		must(t, d.Remove(volume.Path{fmt.Sprintf("File %04d", freed)}))
		must(t, d.Flush(volumetest.Now))
		freed++
		faultless(t, d)
	}
	if refusals == 0 {
		t.Error("no refusal came after the catalog had begun to grow")
	}
}

func TestExtentsTreeGrowsToThreeExtents(t *testing.T) {
	_, d := blank(t, 1440<<10)
	riddle(t, d, 700)
	// A first extent of two nodes, as a tool that leaves no room would have it.
	spare := extent{2, d.header.Overflow.Extents[0].Count - 2}
	d.header.Overflow = treeFile{2 * nodeSize, extentRecord{{0, 2}}}
	d.overflow.extents, d.overflow.blocks = []extent{{0, 2}}, d.overflow.blocks[:2]
	d.overflow.Nodes, d.overflow.FreeNodes = 2, d.overflow.FreeNodes-uint32(spare.Count)
	d.release(spare)
	d.header.SearchFrom, d.pending.treeGrew = 0, true
	volumetest.Put(t, d, nil, volumetest.Plain("Plug", int(spare.Count)*sectorSize))

	free := d.Summary().Free
	if err := volumetest.Plain("Too scattered", 600*sectorSize).AddTo(d, nil); !errors.Is(err, volume.ErrFull) || d.Summary().Free != free {
		t.Fatalf("%v, with %d of %d bytes still free", err, d.Summary().Free, free)
	}
	volumetest.Put(t, d, nil, volumetest.Plain("Scattered", 90*sectorSize))
	if faultless(t, d); len(d.overflow.extents) != extentsPerRecord {
		t.Errorf("the extents tree is in %v", d.overflow.extents)
	}
	holds(t, d, volume.Path{"Scattered"}, volumetest.Bytes(90*sectorSize))
}

// Apple's fsck_hfs objects to the last block, and to free nodes that are not blank.
func TestWhatApplesCheckerWants(t *testing.T) {
	image, d := blank(t, minSize)
	volumetest.Put(t, d, nil, volumetest.Plain("Junk", int(d.Summary().Free)-5*sectorSize))
	must(t, d.Remove(volume.Path{"Junk"}))
	volumetest.Put(t, d, nil, numbered(60, 1)...)
	must(t, d.Remove(volume.Path{"File 0059"}))
	alter(t, d, d.catalog.grow)
	for number := range d.catalog.Nodes {
		if !d.catalog.used.has(int(number)) && slices.Max(sabotage(t, image).raw(d.catalog, number)) != 0 {
			t.Errorf("free node %d is not blank", number)
		}
	}
	if d.used.has(d.lastBlock()) {
		t.Error("the last block was taken while there were others")
	}
	if fill(t, d); d.Summary().Free != 0 {
		t.Errorf("%d bytes cannot be used", d.Summary().Free)
	}
}

func TestRemovingAFileRemovesItsThread(t *testing.T) {
	_, d := blank(t, minSize)
	volumetest.Put(t, d, nil, volumetest.Plain("Original", 10))
	addFileThread(t, d, volume.Path{"Original"})
	faultless(t, d)
	must(t, d.Remove(volume.Path{"Original"}))
	must(t, d.Flush(volumetest.Now))
	if faultless(t, d); d.catalog.Records != 2 {
		t.Errorf("the catalog has %d records", d.catalog.Records)
	}
}

func TestBlessing(t *testing.T) {
	image, d := blank(t, minSize)
	boot, system := volumetest.Bytes(bootBlocksSize), volume.Path{"System Folder"}
	volumetest.Put(t, d, nil, volumetest.Folder("Other"), volumetest.Folder(system[0]), volumetest.Plain("File", 1))
	var blesser volume.Blesser = d
	for want, err := range map[error]error{
		volume.ErrCannot: blesser.Bless(system, boot[1:]), volume.ErrNotFolder: blesser.Bless(volume.Path{"File"}, boot),
		fs.ErrNotExist: blesser.Bless(volume.Path{"None"}, boot), nil: blesser.Bless(system, boot),
	} {
		if !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
	blessedAfterRemoving := func(name string) uint32 {
		must(t, d.Remove(volume.Path{name}))
		must(t, d.Flush(volumetest.Now))
		return be.Uint32(image[headerSector*sectorSize+92:])
	}
	if id := blessedAfterRemoving("Other"); id != firstUserID+1 || !bytes.HasPrefix(image, boot) {
		t.Errorf("folder %d is blessed, and the boot blocks begin % X", id, image[:4])
	}
	if id := blessedAfterRemoving(system[0]); id != 0 {
		t.Errorf("folder %d is still blessed", id)
	}
}

func TestFlushDatesWhatChanged(t *testing.T) {
	image, d := blank(t, minSize)
	volumetest.Put(t, d, nil, volumetest.Folder("Changed"), volumetest.Folder("Unchanged"))
	must(t, volumetest.Plain("File", 1).AddTo(d, volume.Path{"Changed"}))
	later := volumetest.Now.Add(time.Hour)
	must(t, d.Flush(later))
	d = loaded(t, image)
	for want, path := range map[time.Time]volume.Path{later: {"Changed"}, {}: {"Unchanged"}, volumetest.Now: nil} {
		if e, err := d.Stat(path); err != nil || !e.Modified.Equal(want) {
			t.Errorf("%q is dated %v, want %v: %v", path, e.Modified, want, err)
		}
	}
	if !macos.Time(d.header.Modified).Equal(later) {
		t.Errorf("the volume is dated %v", macos.Time(d.header.Modified))
	}
}

func TestRefusals(t *testing.T) {
	for name, c := range map[string]struct {
		prepare func(*disk)
		size    int64
		want    error
	}{
		"short source":  {func(*disk) {}, 2, io.ErrUnexpectedEOF},
		"huge fork":     {func(*disk) {}, 2 << 30, volume.ErrCannot},
		"locked volume": {func(d *disk) { d.header.Attributes |= lockedVolume }, 1, volume.ErrCannot},
		"no more IDs":   {func(d *disk) { d.header.NextID = 1<<32 - 1 }, 1, volume.ErrFull},
		"full folder":   {func(d *disk) { must(t, d.count(d.root(), false, maxChildren)) }, 1, volume.ErrCannot},
		"broken link":   {func(d *disk) { d.catalog.LastLeaf++ }, 1, volume.ErrDamaged},
	} {
		_, d := blank(t, minSize)
		c.prepare(d)
		if err := d.Create(nil, volume.Entry{Name: "File", DataSize: c.size}, strings.NewReader("x"), nil); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
}

func TestAChangeTouchesLittle(t *testing.T) {
	file := formattedFile(t, 500<<20)
	volumetest.Put(t, loaded(t, file), nil, numbered(3000, 0)...)
	file.resetCounts()
	d := loaded(t, file)
	must(t, d.Remove(volume.Path{"File 1500"}))
	volumetest.Put(t, d, nil, volumetest.Plain("File 0700 again", 100))
	if file.read > 70 || file.written > 20 {
		t.Errorf("%d sectors were read and %d written", file.read, file.written)
	}

	file.resetCounts()
	volumetest.Put(t, d, nil, volumetest.Plain("Large", 4<<20+1))
	writes := file.writes
	file.resetCounts()
	if holds(t, d, volume.Path{"Large"}, volumetest.Bytes(4<<20+1)); writes > 30 || file.reads > 30 {
		t.Errorf("4 MB took %d writes and %d reads", writes, file.reads)
	}
}
