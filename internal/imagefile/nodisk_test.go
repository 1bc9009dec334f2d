package imagefile

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"floppyd/diskimage"
	"floppyd/internal/macfile"
	"floppyd/internal/tests/pack"
	"floppyd/internal/tests/testtool"
)

var program = pack.Member{Name: "Game", Finder: "APPLTEST", Resource: []byte("code")}

func TestFilesAndNoDisk(t *testing.T) {
	testtool.Need(t, "unar", "unar")
	note := func(name, text string) pack.Member {
		return pack.Member{Name: name, Finder: "TEXTttxt", Data: []byte(text)}
	}
	for i, c := range []struct {
		file []byte
		want macfile.Machine
	}{
		{program.MacBinary(), macfile.Macintosh},
		{pack.StuffIt(program, note("to.do", "milk"), note("a", "SCP it"), note("b", pack.BinHexBanner+", it says)")), macfile.Macintosh},
		{pack.StuffIt(program, pack.Member{Name: "Levels", Finder: "LEVLTEST", Data: disk("A")}), macfile.Macintosh},
		{pack.Zip(pack.Named("d/Game", nil), pack.Named("d/.rsrc/Game", make([]byte, 500<<10))), macfile.Macintosh},
		{pack.Zip(pack.Named("GAME#062000", []byte{1}), pack.Named("notes", nil)), macfile.AppleII},
		{pack.Zip(pack.Named("a", []byte{1}), pack.Named("__MACOSX/._a", pack.AppleDouble("", nil))), macfile.Plain},
		{pack.MacBinary([]byte{1}, nil), macfile.Plain},
		{[]byte("StuffIt is what packed these disks"), macfile.Plain},
	} {
		_, err := load(c.file, "")
		if e, ok := errors.AsType[*NoDiskError](err); !ok || e.Machine != c.want || !errors.Is(err, diskimage.ErrUnrecognized) {
			t.Errorf("%d: got %v, want %v files", i, err, c.want)
		}
	}
}

func TestADamagedImageNeverPassesForADocument(t *testing.T) {
	testtool.Need(t, "unar", "unar")
	for i, m := range []pack.Member{
		{Name: "by type", Finder: "dImgdCpy", Data: disk("A")[:5000]},
		{Name: "empty", Finder: "rohdddsk"},
		{Name: "by name.dsk", Finder: "BINAmdos", Data: disk("A")[:5000]},
		{Name: "page.img", Finder: "TEXTMOSS", Data: []byte("<html>")},
		{Name: "by size", Finder: "????????", Data: disk("A")[:400<<10-512]},
		{Name: "by volume", Finder: "ABCDEFGH", Data: hardDisk(false)[:5000]},
		{Name: "by map", Finder: "ABCDEFGH", Data: slices.Concat(make([]byte, 84), hardDisk(true)[:5000])},
		{Name: "by DOS", Finder: "ABCDEFGH", Data: []byte("\x01\xA5\x27\xC9\x09")},
	} {
		archive := pack.Zip(pack.Named("a.bin", program.MacBinary()), pack.Named(m.Name, m.Data), pack.Named("._"+m.Name, pack.AppleDouble(m.Finder, nil)))
		files := [][]byte{m.MacBinary(), archive}
		if i%4 == 0 { // unar is slow to start
			files = append(files, pack.StuffIt(program, m))
		}
		for _, file := range files {
			_, err := load(file, "")
			if _, noDisk := errors.AsType[*NoDiskError](err); err == nil || noDisk {
				t.Errorf("%d: got %v", i, err)
			}
		}
	}
}

func TestASetNamesItsDamagedDisk(t *testing.T) {
	set := pack.Zip(pack.Named("1.dsk", disk("A")), pack.Named("2.dsk", disk("B")[:1000]), pack.Named("Read Me", []byte("StuffIt packed these")))
	_, err := load(set, "")
	wantError(t, err, nil, "holds 2 images (1: 1.dsk, 2: 2.dsk)")
	_, err = load(set, "2")
	wantError(t, err, diskimage.ErrUnrecognized, "2.dsk: not a disk image")
}

func TestDisksInCompactProAndDiskDoubler(t *testing.T) {
	testtool.Need(t, "unar", "unar")
	m := pack.Member{Name: "Disk", Finder: "dImgdCpy", Data: disk("A")}
	for wrapper, file := range map[string][]byte{"Compact Pro": m.CompactPro(), "DiskDoubler": m.DiskDoubler()} {
		f, err := load(file, "")
		wantDisk(t, f, err, "A")
		if info, err := stat(save(t, named{"a", file})); err != nil || info.Kind != KindArchive || info.Container != wrapper {
			t.Errorf("Stat gave %+v, %v", info, err)
		}
	}
}

func TestAShrinkItDiskIsInProDOSOrder(t *testing.T) {
	testtool.Need(t, "nulib2", "nulib2")
	blocks := []byte(strings.Repeat("seven..", 20480))
	dir := filepath.Dir(save(t, named{"DISK", blocks}))
	testtool.Run(t, dir, "nulib2", "-ak", "a.sdk", "DISK")
	archive, _ := os.ReadFile(filepath.Join(dir, "a.sdk"))
	if f, err := load(archive, ""); err != nil || !bytes.Equal(f.Disk.Data, blocks) {
		t.Errorf("got other blocks, or %v", err)
	}
}
