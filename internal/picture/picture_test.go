package picture

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"testing"

	"floppyd/internal/tests/pack"
	"floppyd/internal/tests/volumetest"
	"floppyd/internal/volume"
	"floppyd/internal/volume/hfs"
)

// painting starts with the example in Apple's Technical Note 1023, on PackBits.
func painting() (file, want []byte) {
	file = append(make([]byte, paintHeader), "\xFE\xAA\x02\x80\x00\x2A\xFD\xAA\x03\x80\x00\x2A\x22\xF7\xAA"+"\x80\xD1\x0F"...)
	want = []byte("\xAA\xAA\xAA\x80\x00\x2A\xAA\xAA\xAA\xAA\x80\x00\x2A\x22\xAA\xAA\xAA\xAA\xAA\xAA\xAA\xAA\xAA\xAA")
	return append(file, bytes.Repeat([]byte{0xB9, 0x0F}, paintHeight-1)...), append(want, bytes.Repeat([]byte{0x0F}, paintBytes-len(want))...)
}

func TestMacPaint(t *testing.T) {
	file, want := painting()
	if got, err := MacPaint(append(file, "padding"...)); err != nil || !bytes.Equal(got.Black, want) {
		t.Errorf("a whole page starts %x: %v", got.Black[:80], err)
	}
	clear(want[paintBytes-paintWidth/8:])
	if got, err := MacPaint(file[:len(file)-1]); !errors.Is(err, ErrCutShort) || !bytes.Equal(got.Black, want) {
		t.Errorf("a page without its last row: %v", err)
	}
}

func file(name, kind string, flags uint16, resource []byte) volumetest.File {
	f := volumetest.File{Entry: volume.Entry{Name: name}, Resource: resource}
	f.Finder.SetType(kind[:4], kind[4:])
	f.Finder.SetFlags(flags)
	return f
}

func pasted(fill byte) []byte {
	return pack.ResourceFork(pack.Resource{Kind: "ICN#", ID: 128, Data: make([]byte, 256)},
		pack.Resource{Kind: "ICN#", ID: -16455, Data: bytes.Repeat([]byte{fill}, 256)})
}

func TestIcons(t *testing.T) {
	v := volumetest.Open(t, hfs.FileSystem, volumetest.Format(t, hfs.FileSystem, 800<<10))
	fancy := volumetest.Folder("Fancy")
	fancy.Finder.SetFlags(volume.FlagCustomIcon)
	var entries []volume.Entry
	var want []byte // what fills each icon, or 0
	for _, c := range []struct {
		volumetest.File
		fill byte
	}{
		{file("Before its program", "PNTGDRAW", 0, nil), 21},
		{file("Draw", "APPLDRAW", volume.FlagBundle, pack.Bundle("DRAW", 20, "APPL", "PNTG")), 20},
		{file("Draw 2, unflagged", "APPLDRAW", 0, pack.Bundle("DRAW", 30, "APPL")), 30},
		{file("Pasted", "PNTGDRAW", volume.FlagCustomIcon, pasted(40)), 40},
		{file("Flag but no icon", "PNTGDRAW", volume.FlagCustomIcon, nil), 21},
		{file("Icon but no flag", "TEXTDRAW", 0, pasted(41)), 0},
		{file("Known to the Finder", "TEXTEDIT", 0, nil), 11},
		{file("Damaged", "APPLOOPS", volume.FlagBundle, pack.Bundle("OOPS", 50, "APPL")[:500]), 0},
		{file("DeskTop", "FNDRERIK", 0, pack.Bundle("EDIT", 10, "APPL", "TEXT")), 0},
		{fancy, 60},
		{volumetest.Folder("Plain"), 0},
	} {
		volumetest.Put(t, v, nil, c.File)
		entries, want = append(entries, c.Entry), append(want, c.fill)
	}
	volumetest.Put(t, v, volume.Path{"Fancy"}, file("Icon\r", "iconMACS", 0, pasted(60)))

	for i, icon := range Icons(t.Context(), v, nil, entries) {
		var got byte
		if icon != nil {
			got = icon.Black[0]
		}
		if got != want[i] {
			t.Errorf("%s has icon %d, want %d", entries[i].Name, got, want[i])
		}
	}
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if slices.ContainsFunc(Icons(ended, v, nil, entries), func(icon *Bitmap) bool { return icon != nil }) {
		t.Error("forks were read after the time was up")
	}
}

func FuzzPictures(f *testing.F) {
	page, _ := painting()
	f.Add(page)
	f.Add(pasted(1))
	f.Add(pack.Bundle("DRAW", 1, "APPL", "PNTG"))
	f.Fuzz(func(t *testing.T, data []byte) {
		page, _ := MacPaint(data)
		found := []*Bitmap{&page, customIcon(data)}
		for _, icon := range bundledIcons(data) {
			found = append(found, icon)
		}
		for _, b := range found {
			if b != nil && (len(b.Black)*8 != b.Width*b.Height || b.Mask != nil && len(b.Mask) != len(b.Black)) {
				t.Errorf("%d by %d pixels in %d bytes, with a mask of %d", b.Width, b.Height, len(b.Black), len(b.Mask))
			}
		}
	})
}
