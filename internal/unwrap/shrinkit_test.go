package unwrap

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"floppyd/diskimage"
	"floppyd/internal/macfile"
	"floppyd/internal/tests/pack"
	"floppyd/internal/tests/testtool"
	"floppyd/internal/volume"
)

func binaryII(name string, fileType byte, data []byte, following byte) []byte {
	h := make([]byte, binaryIIBlock)
	copy(h, []byte{'\n', 'G', 'L', 0xC3, fileType, 0x00, 0x20, 1})
	le.PutUint32(h[20:], uint32(len(data)))
	h[18], h[23], h[127] = 2, byte(copy(h[24:], name)), following
	return slices.Concat(h, data, make([]byte, -len(data)&127))
}

func TestShrinkIt(t *testing.T) {
	testtool.Need(t, "nulib2", "nulib2")
	long := strings.Repeat("compressible ", 999)
	dir := filepath.Dir(pack.Save(t, pack.Named("L#040000", nil), pack.Named("DD/A#062000", []byte(long)), pack.Named("DD/A#062000r", []byte("r")),
		pack.Named("E#040000", []byte("e")), pack.Named("E#040000r", nil)))
	must(0, os.Chmod(filepath.Join(dir, "L#040000"), 0o400))
	testtool.Run(t, dir, "nulib2", "-ae", "a.shk", "L#040000", "DD/A#062000", "DD/A#062000r", "E#040000", "E#040000r")
	archive := must(os.ReadFile(filepath.Join(dir, "a.shk")))
	want := []string{"L,p\x04\x00\x00pdos,,", "DD|", "DD|A,p\x06\x20\x00pdos," + long + ",r", "E,p\x04\x00\x00pdos,e,"}
	d := wantFiles(t, pack.Named("a.shk", archive), want...)
	if l, e := d.Files[0], d.Files[3]; !l.Locked || l.EmptyResource || e.Locked || !e.EmptyResource || e.Modified.IsZero() {
		t.Errorf("got %+v and %+v", l.Entry, e.Entry)
	}
	wantFiles(t, pack.Named("a.bxy", binaryII("A.SHK", 0xE0, archive, 0)), want...)
	wantFiles(t, pack.Named("a.sea", slices.Concat([]byte("\xA2\x2E"), make([]byte, 12003), archive)), want...)
	wantFiles(t, pack.Named("dots", bytes.Replace(archive, []byte("DD:A"), []byte("..:A"), 1)), want[0], "..|", ".."+want[2][2:], want[3])
	wantRefusal(t, archive[:len(archive)-9], diskimage.ErrCorrupt, "ShrinkIt file is cut short")
	archive[len(archive)-1]++ // E's data
	wantRefusal(t, archive, diskimage.ErrCorrupt, "nulib2 cannot unpack")
	t.Setenv("PATH", "")
	wantRefusal(t, archive, diskimage.ErrUnsupported, "apt install nulib2")
}

var folderInBinaryII = slices.Concat(binaryII("D", proDOSFolder, nil, 2), binaryII("D/A", 6, []byte("one"), 1), binaryII("B", 4, []byte("two"), 0))

func TestBinaryII(t *testing.T) {
	wantFiles(t, pack.Named("a.bny", folderInBinaryII), "D|", "D|A,p\x06\x20\x00pdos,one,", "B,p\x04\x20\x00pdos,two,")
	wantRefusal(t, folderInBinaryII[:3*binaryIIBlock], diskimage.ErrCorrupt, "cut short")
	testtool.Need(t, "nulib2", "nulib2")
	const squeezed = "\x76\xFF\x82\x00A\x00" + "\x01\x00\xBE\xFF\xFF\xFE" + "\x04" // a tree of A and the end, and then AA
	wantFiles(t, pack.Named("a.bqy", slices.Concat(binaryII("A.QQ", 6, []byte(squeezed), 1), binaryII("B", 6, []byte("b"), 0))),
		"A,p\x06\x20\x00pdos,AA,", "B,p\x06\x20\x00pdos,b,")
}

func FuzzShrinkItHeaders(f *testing.F) {
	header, first := make([]byte, 48), make([]byte, 60)
	header[8], first[6], first[10], first[16] = 1, 60, 2, ':'
	copy(first, recordMagic)
	f.Add(slices.Concat(header, first, []byte("\x03\x00\x00\x00\x00\x00\x00\x00\x03\x00\x00\x00\x03\x00\x00\x00\x02\x00\x00\x00\x01\x00\x00\x00\x01\x00\x00\x00\x01\x00\x00\x00a:bx")))
	f.Fuzz(func(t *testing.T, archive []byte) {
		records, total, _ := readShrinkIt(archive)
		if total < 0 || slices.ContainsFunc(records, func(r record) bool { return len(r.at) == 0 }) {
			t.Errorf("got %+v of %d bytes", records, total)
		}
	})
}

// FuzzUnpack checks that each file comes after its folder, and runs no other program.
func FuzzUnpack(f *testing.F) {
	double := pack.AppleDouble(game.Finder, game.Resource)
	files := []pack.File{pack.Named("d/a", nil), pack.Named("__MACOSX/._d", double), pack.Named("d/.rsrc/a", double), pack.Named("b#062000r", nil), pack.Named("e/%c", double)}
	for _, seed := range [][]byte{folderInBinaryII, game.CompactPro(), pack.Zip(files...), pack.Tar(files[:2]...), game.BinHex()} {
		f.Add(seed)
	}
	f.Setenv("PATH", "")
	f.Fuzz(func(t *testing.T, file []byte) {
		var top macfile.File
		top.Rename("a")
		top.SetFork(volume.Data, macfile.Bytes(file))
		d, err := Unpack(top, Options{})
		if err != nil {
			return
		}
		for i, f := range d.Files {
			isParent := func(other macfile.File) bool { return other.Folder && slices.Equal(other.Path, f.Parent()) }
			if f.Path[len(f.Path)-1] != f.Name || f.DataSize < 0 || len(f.Path) > 1 && !slices.ContainsFunc(d.Files[:i], isParent) {
				t.Errorf("got %+v", f)
			}
		}
	})
}
