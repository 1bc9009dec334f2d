package prodos

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"floppyd/internal/tests/volumetest"
	"floppyd/internal/volume"
	"floppyd/internal/volume/apple2"
)

// tame leaves only what ProDOS keeps.
func tame(f *volumetest.File) {
	random := f.Finder
	if f.EmptyResource = !f.Folder && len(f.Resource) == 0 && random[0] < 20; !f.EmptyResource && len(f.Resource) == 0 || random[1] < 100 {
		f.Finder = volume.FinderInfo{}
		f.Finder.SetFlags(random.Flags() & volume.FlagInvisible)
		if !f.Folder {
			f.Finder.SetProDOSType(random[2], le.Uint16(random[4:]))
		}
	}
}

func TestRandomChanges(t *testing.T) {
	storages, longestFolder := map[int]bool{}, 0
	var look func(*disk, *folder)
	look = func(d *disk, f *folder) {
		for s := range f.used {
			if storages[s.entry().storage()] = true; s.entry().storage() == subfolder {
				longestFolder = max(longestFolder, len(d.child(s).blocks))
				look(d, d.child(s))
			}
		}
	}
	var rootFull int
	for seed, size := range []int64{140 << 10, 800 << 10, 2100 << 10} {
		reached := volumetest.Changes{
			FileSystem: FileSystem, Size: size, Seed: uint64(seed), Count: 1200, Tame: tame, Slack: size/256 + 4096, RootEntries: 51,
			After: func(_ volume.Memory, v volume.Volume) { look(v.(*disk), v.(*disk).rootFolder()) },
		}.Run(t)
		if rootFull += reached.RootFull; reached.Full == 0 || reached.Collisions == 0 || reached.LostBytes != 0 {
			t.Errorf("%d bytes: reached %+v", size, reached)
		}
	}
	if len(storages) != 5 || longestFolder < 3 || rootFull == 0 {
		t.Errorf("reached storages %v, a folder of %d blocks and a full root %d times", storages, longestFolder, rootFull)
	}
}

func typed(name string, fileType byte, data []byte) volumetest.File {
	f := volumetest.File{Entry: volume.Entry{Name: name}, Data: data}
	f.Finder.SetProDOSType(fileType, 0)
	return f
}

// sparse has data only in its last byte.
func sparse(size int) []byte { return append(make([]byte, size-1), 1) }

func TestStorageAtEachBoundary(t *testing.T) {
	image := volumetest.Format(t, FileSystem, 32<<20)
	v := volumetest.Open(t, FileSystem, image)
	if free := v.Summary().Free / 512; free != 65535-22 {
		t.Errorf("%d blocks are free", free)
	}
	for i, c := range []struct {
		data            []byte
		fileType        byte
		storage, blocks int
	}{
		{nil, 0, seedling, 1},
		{volumetest.Bytes(512), 0, seedling, 1},
		{volumetest.Bytes(513), 0, sapling, 3},
		{volumetest.Bytes(128 << 10), 0, sapling, 257},
		{volumetest.Bytes(128<<10 + 1), 0, tree, 260},
		{volumetest.Bytes(longestFork), 0, tree, 32768 + 128 + 1},
		{sparse(longestFork), 0, tree, 5},
		{sparse(5120), 0, sapling, 3},
		{sparse(5120), apple2.System, sapling, 11},
	} {
		p := volume.Path{fmt.Sprint("F", i)}
		volumetest.Put(t, v, nil, typed(p[0], c.fileType, c.data))
		if f := rootEntry(image, 1+i).fork(); f.storage != c.storage || f.blocks != c.blocks {
			t.Errorf("case %d is stored as %+v", i, f)
		}
		if got, err := volume.ReadFork(v, p, volume.Data); err != nil || !bytes.Equal(got, c.data) {
			t.Errorf("case %d reads wrongly: %v", i, err)
		}
	}
	if err := v.Create(nil, volume.Entry{Name: "HUGE", DataSize: longestFork + 1}, nil, nil); !errors.Is(err, volume.ErrCannot) {
		t.Errorf("16 MB: %v", err)
	}
	if faults := v.Check(); len(faults) > 0 {
		t.Error(faults)
	}
}

func TestEntryHasTheDocumentedBytes(t *testing.T) {
	image := volumetest.Format(t, FileSystem, 140<<10)
	f := volumetest.Plain("Read.Me", 600)
	f.Finder.SetProDOSType(apple2.Binary, 0x2000)
	f.Locked, f.Created, f.Modified = true, volumetest.Now, time.Date(2023, 12, 29, 19, 7, 0, 0, time.Local)
	volumetest.Put(t, volumetest.Open(t, FileSystem, image), nil, f)
	const want = "\x27READ.ME\x00\x00\x00\x00\x00\x00\x00\x00" + "\x06\x07\x00\x03\x00\x58\x02\x00" +
		"\xad\xb6\x19\x0e" + "\x00\xb9" + "\x21\x00\x20" + "\x9d\x2f\x07\x13" + "\x02\x00"
	if got := rootEntry(image, 1); string(got) != want {
		t.Errorf("got  % x\nwant % x", got, want)
	}
}

func TestDates(t *testing.T) {
	for stored, want := range map[string]int{
		"\x21\x4e\x00\x00": 2039, "\x21\x50\x00\x00": 1940, "\x21\xca\x00\x00": 2001, // the last counts from 1900
		"\x00\x00\x00\x00": 1, "\x5f\x50\x00\x00": 1, "\x21\x50\x00\x18": 1, // none, 31 February and hour 24
	} {
		if got := decodeTime([]byte(stored)); got.Year() != want {
			t.Errorf("% x is %v, want the year %d", stored, got, want)
		}
	}
	stored := []byte{1, 1, 1, 1}
	if encodeTime(stored, time.Date(1904, 1, 2, 0, 0, 0, 0, time.Local)); le.Uint32(stored) != 0 {
		t.Errorf("1904 is stored as % x", stored)
	}
}

func TestFlushDatesTheFolderThatChanged(t *testing.T) {
	v := volumetest.Open(t, FileSystem, sample(t))
	later := volumetest.Now.Add(time.Hour)
	if err := errors.Join(volumetest.Plain("NEW", 1).AddTo(v, volume.Path{"SUB"}), v.Flush(later)); err != nil {
		t.Fatal(err)
	}
	for _, p := range []volume.Path{nil, {"SUB"}} {
		if e, err := v.Stat(p); err != nil || !e.Modified.Equal(later) {
			t.Errorf("%q is dated %v: %v", p, e.Modified, err)
		}
	}
}

func TestMacintoshTextWithoutResourcesStaysReadableByProDOS8(t *testing.T) {
	image := volumetest.Format(t, FileSystem, 140<<10)
	f := volumetest.Plain("NOTE", 5)
	f.Finder.SetType("TEXT", "ttxt")
	volumetest.Put(t, volumetest.Open(t, FileSystem, image), nil, f)
	if e := rootEntry(image, 1); e.storage() != seedling || e[typeAt] != apple2.Text {
		t.Errorf("stored as % x", e)
	}
}

func TestEntrysTypeWinsOverAStaleOne(t *testing.T) {
	var stored volume.FinderInfo
	stored.SetProDOSType(apple2.Binary, 1)
	e := newEntry(typed("A", apple2.Text, nil).Entry)
	if fileType, aux, _ := e.finderInfo(stored).ProDOSType(); fileType != apple2.Text || aux != 0 {
		t.Errorf("got type %#x and %#x", fileType, aux)
	}
}

func TestFit(t *testing.T) {
	for _, c := range [][3]string{
		{"Read.Me", "", "Read.Me"}, {"Café menu", "", "Cafe.menu"}, {"1984", "", "A1984"}, {"", "", "UNTITLED"},
		{strings.Repeat("a", 20), "12", "aaaaaaaaaaaa.12"},
	} {
		if got := (names{}).Fit(c[0], c[1]); got != c[2] {
			t.Errorf("%q: got %q", c, got)
		}
	}
}

func BenchmarkFilesInOneFolder(b *testing.B) {
	for _, count := range []int{500, 5000} {
		b.Run(fmt.Sprint(count), func(b *testing.B) {
			var files []volumetest.File
			for i := range count {
				files = append(files, volumetest.Plain(fmt.Sprint("F", i), 2000))
			}
			for b.Loop() {
				v := volumetest.Open(b, FileSystem, volumetest.Format(b, FileSystem, 32<<20))
				volumetest.Put(b, v, nil, volumetest.Folder("SUB"))
				volumetest.Put(b, v, volume.Path{"SUB"}, files...)
			}
		})
	}
}
