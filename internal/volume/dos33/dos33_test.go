package dos33

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"floppyd/diskimage"
	"floppyd/internal/tests/volumetest"
	"floppyd/internal/volume"
	"floppyd/internal/volume/apple2"
)

// tame leaves only what DOS keeps.
func tame(f *volumetest.File) {
	k, aux := kinds[int(f.Finder[0])%len(kinds)], uint16(0)
	switch {
	case k.dos == binaryType:
		aux = le.Uint16(f.Finder[2:])
	case k.dos == applesoftType:
		aux = applesoftAddress(f.Data[:min(len(f.Data), sectorSize-k.header)])
	case k.dos == textType:
		f.Data = bytes.TrimRight(f.Data, "\x00")
	case k.header == 0:
		f.Data = f.Data[:len(f.Data)/sectorSize*sectorSize]
	}
	f.Finder, f.Created, f.Modified = volume.FinderInfo{}, time.Time{}, time.Time{}
	f.Finder.SetProDOSType(k.proDOS, aux)
}

func TestRandomChanges(t *testing.T) {
	for seed, size := range []int64{140 << 10, 160 << 10} {
		var secondList, hole bool
		reached := volumetest.Changes{
			FileSystem: FileSystem, Size: size, Seed: uint64(seed), Count: 1500, Rounds: 4, Tame: tame, Slack: 1024, RootEntries: 105,
			After: func(_ volume.Memory, v volume.Volume) {
				for s := range v.(*disk).files().used {
					l := v.(*disk).readLayout(s.entry)
					secondList, hole = secondList || len(l.lists) > 1, hole || slices.Contains(l.data, 0)
				}
			},
		}.Run(t)
		if reached.Full == 0 || reached.RootFull == 0 || reached.Collisions == 0 || reached.LostBytes != 0 || !secondList || !hole {
			t.Errorf("%d bytes: reached %+v, a second list %t, a hole %t", size, reached, secondList, hole)
		}
	}
}

func typed(name string, fileType byte, aux uint16, data string) volumetest.File {
	f := volumetest.File{Entry: volume.Entry{Name: name}, Data: []byte(data)}
	f.Finder.SetProDOSType(fileType, aux)
	return f
}

// inDOSOrder returns the image as a .do file has it, where the documents' offsets hold.
func inDOSOrder(t *testing.T, image volume.Memory) []byte {
	d := diskimage.Blank(diskimage.Apple140K)
	copy(d.Data, image)
	file, err := diskimage.Encode(d, diskimage.ContainerFor("disk.do", d.Format))
	if err != nil {
		t.Fatal(err)
	}
	return file
}

func TestFilesHaveTheDocumentedBytes(t *testing.T) {
	const program = "\x07\x40\x0a\x00\x80\x00\x00\x00" // 10 END, at $4001
	for _, c := range []struct {
		file    volumetest.File
		dosType byte
		stored  string
		back    string // type and auxiliary type
	}{
		{typed("HI", apple2.Binary, 0x0300, "abc"), 0x04, "\x00\x03\x03\x00abc", "\x06\x03\x00"},
		{typed("HI", apple2.Applesoft, 0x4001, program), 0x02, "\x08\x00" + program, "\xFC\x40\x01"},
		{typed("HI", apple2.Applesoft, 0, "\x00\x00"), 0x02, "\x02\x00\x00\x00", "\xFC\x08\x01"},
		{typed("HI", apple2.Integer, 0, "abc"), 0x01, "\x03\x00abc", "\xFA\x00\x00"},
		{typed("HI", apple2.Text, 0, "\xC1\x8D\x00\x00b\n"), 0x00, "\xC1\x8D\x00\x00b\n", "\x04\x00\x00"},
		{typed("HI", apple2.System, 0, "abc"), 0x04, "\x00\x20\x03\x00abc", "\x06\x20\x00"},
	} {
		image := volumetest.Format(t, FileSystem, 140<<10)
		v := volumetest.Open(t, FileSystem, image)
		volumetest.Put(t, v, nil, c.file)
		file := inDOSOrder(t, image)
		for at, want := range map[int]string{
			0x11000: "\x00\x11\x0f\x03\x00\x00\xfe",
			0x11034: "\x23\x10\x00\x01\x00\x00\x00\x00\xff\xff\x00\x00",
			0x1107c: "\x00\x00\x00\x00\x3f\xff\x00\x00",
			0x11e01: "\x11\x0d",
			0x11f0b: "\x12\x0f" + string(c.dosType) + "\xC8\xC9" + strings.Repeat("\xA0", 28) + "\x02\x00",
			0x12f0c: "\x12\x0e\x00\x00",
			0x12e00: c.stored + "\x00",
		} {
			if got := file[at:][:len(want)]; string(got) != want {
				t.Errorf("%q: at %#x is % x, want % x", c.file.Finder.Type(), at, got, want)
			}
		}
		e, _ := v.Stat(volume.Path{"HI"})
		data, err := volume.ReadFork(v, volume.Path{"HI"}, volume.Data)
		if err != nil || e.Finder.Type() != "p"+c.back || !bytes.Equal(data, c.file.Data) {
			t.Errorf("%q comes back as %q with %q: %v", c.file.Finder.Type(), e.Finder.Type(), data, err)
		}
	}
}

func TestLimits(t *testing.T) {
	v := volumetest.Open(t, FileSystem, sample(t))
	if err := volumetest.Plain("BIG", 1<<16).AddTo(v, nil); !errors.Is(err, volume.ErrCannot) {
		t.Errorf("a binary file of 64K: %v", err)
	}
	if err := format(make(volume.Memory, 800<<10), "", volumetest.Now); !errors.Is(err, volume.ErrCannot) {
		t.Errorf("an 800K disk: %v", err)
	}
}

func TestNames(t *testing.T) {
	for _, c := range [][3]string{
		{"Hello there", "", "Hello there"}, {" é,b ", "", "e.b"}, {"1984", "2", "A1984 2"},
		{strings.Repeat("a", 29) + " b", "", strings.Repeat("a", 29)},
	} {
		if got := (names{}).Fit(c[0], c[1]); got != c[2] {
			t.Errorf("%q: got %q", c, got)
		}
	}
	if got := decodeName([]byte("\x01\x31\x42\x72\x88\xE3\xA0")); got != "A1B2\bc" {
		t.Errorf("inverse, flashing, control and plain characters give %q", got)
	}
}

// Where sample's first two files have their lists.
const listOfA, listOfB = 18*16 + 15, 18*16 + 11

// sample has binary files A, of three sectors, and B, and text with holes and two lists.
func sample(t testing.TB) volume.Memory {
	image := volumetest.Format(t, FileSystem, 140<<10)
	text := typed("T", apple2.Text, 0, "a"+strings.Repeat("\x00", 40_000)+"z")
	volumetest.Put(t, volumetest.Open(t, FileSystem, image), nil, volumetest.Plain("A", 600), volumetest.Plain("B", 10), text)
	return image
}

func sectorOf(image volume.Memory, sector int) []byte {
	block, at := place(sector)
	return image[block*volume.BlockSize+at:]
}

func entryOf(image volume.Memory, i int) entry {
	return sectorOf(image, contentsSector+15)[entriesAt+i*entrySize:][:entrySize]
}

func TestCheckFindsFaults(t *testing.T) {
	type image = volume.Memory
	link := func(sector, at, to int) func(image) { return func(m image) { setLink(sectorOf(m, sector)[at:], to) } }
	flip := func(sector int) func(image) {
		return func(m image) { at, bit := mapPlace(sector); sectorOf(m, contentsSector)[at] ^= bit }
	}
	volumetest.FindsFaults(t, FileSystem, sample(t), []volumetest.Plant{
		{Want: "loops back to track 18 sector 15", Damage: link(listOfA, nextAt, listOfA)},
		{Want: "track 35 sector 0, which does not exist", Damage: link(listOfA, pairsAt+2, 35*16)},
		{Want: "sector 16, which does not exist", Damage: func(m image) { entryOf(m, 1)[1] = 16 }},
		{Want: `also used by "A"`, Damage: link(listOfB, pairsAt+2, listOfA-1)},
		{Want: "also used by the volume", Damage: link(listOfB, pairsAt+2, contentsSector)},
		{Want: "end after 252 bytes", Damage: link(listOfA, pairsAt+2, 0)},
		{Want: "end after 508 bytes", Damage: link(listOfA, pairsAt+4, 0)},
		{Want: "track 18 sector 14 is in use but marked free", Damage: flip(listOfA - 1)},
		{Want: "track 17 sector 3 is in use but marked free", Damage: flip(contentsSector + 3)},
		{Want: "the catalog breaks off: it loops", Damage: func(m image) {
			link(contentsSector+15, nextAt, contentsSector+15)(m)
			for i := 3; i < 7; i++ {
				entryOf(m, i)[0] = deleted
			}
		}},
		{Want: "after its last file", Harmless: true, Damage: link(contentsSector+5, nextAt, 99*16)},
		{Want: "no file has track 30 sector 1", Harmless: true, Damage: flip(30*16 + 1)},
		{Want: "counts 9 sectors", Harmless: true, Damage: func(m image) { entryOf(m, 0)[sectorCountAt] = 9 }},
		{Want: "wrong position", Harmless: true, Damage: func(m image) { sectorOf(m, listOfA)[positionAt] = 1 }},
		{Want: "another file's too", Harmless: true, Damage: func(m image) { entryOf(m, 1)[nameAt] = 'A' | 0x80 }},
		{Want: "claims 40 tracks", Harmless: true, Damage: func(m image) { sectorOf(m, contentsSector)[tracksAt] = 40 }},
	})
}

func TestDamagedVolumeGivesWhatItCanAndNamesTheRest(t *testing.T) {
	image := sample(t)
	sectorOf(image, listOfA)[pairsAt+4] = 99
	entryOf(image, 1)[0] = 99
	sectorOf(image, listOfB-2)[nextAt] = 99
	v := volumetest.Open(t, FileSystem, image)
	if entries, err := v.List(nil); len(entries) != 2 || !errors.Is(err, volume.ErrDamaged) || !strings.Contains(err.Error(), `"B"`) {
		t.Errorf("List gave %d entries: %v", len(entries), err)
	}
	for name, want := range map[string][]byte{"A": volumetest.Bytes(600)[:508], "T": append([]byte("a"), make([]byte, 255)...)} {
		if got, err := volume.ReadFork(v, volume.Path{name}, volume.Data); !bytes.Equal(got, want) || !errors.Is(err, volume.ErrDamaged) {
			t.Errorf("read %d bytes of %s: %v", len(got), name, err)
		}
	}
}

func TestSecondFileOfANameCanBeRead(t *testing.T) {
	image := sample(t)
	entryOf(image, 1)[nameAt] = 'A' | 0x80
	got, err := volume.ReadFork(volumetest.Open(t, FileSystem, image), volume.Path{"A 2"}, volume.Data)
	if err != nil || !bytes.Equal(got, volumetest.Bytes(10)) {
		t.Errorf("read %d bytes: %v", len(got), err)
	}
}

func TestWhatLiesAfterTheCatalogsEndStaysOut(t *testing.T) {
	image := sample(t)
	copy(entryOf(image, 4), entryOf(image, 0))
	sectorOf(image, contentsSector+15)[nextAt] = 99
	for i := range 4 {
		v := volumetest.Open(t, FileSystem, image)
		err := errors.Join(volumetest.Plain(fmt.Sprint("NEW", i), 1).AddTo(v, nil), v.Flush(volumetest.Now))
		if faults := v.Check(); errors.Is(err, volume.ErrFull) != (i == 3) || !volume.Sound(faults) {
			t.Fatalf("file %d: %v, %v", i, err, faults)
		}
	}
}

func FuzzVolume(f *testing.F) { volumetest.Fuzz(f, FileSystem, sample(f)) }
