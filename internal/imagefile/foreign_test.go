package imagefile

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"hash/crc32"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"floppyd/diskimage"
	"floppyd/internal/tests/pack"
	"floppyd/internal/tests/testtool"
)

func TestASoundFileIsNamedAndNotBlamedOnItsDownload(t *testing.T) {
	cd := func(size int) []byte {
		return slices.Concat(make([]byte, 32<<10), []byte("\x01CD001\x01"), make([]byte, size))
	}
	for i, c := range []struct {
		file []byte
		text string
	}{
		{cd(1 << 20), "ISO 9660 CD"}, {cd(3 << 20), "ISO 9660 CD"},
		{[]byte("version https://git-lfs.github.com/spec/v1\noid sha256:00\n"), "Git LFS pointer"},
		{[]byte("\uFEFF\r\n<?xml version=\"1.0\"?>\n<!-- a note -->\n<HTML>"), "a web page"},
		{[]byte("QFI\xFB\x00\x00\x00\x03"), "qemu-img"},
		{bytes.Repeat([]byte{7}, 5000), "5000 bytes is not a floppy size"},
	} {
		_, err := load(c.file, "")
		if wantError(t, err, diskimage.ErrUnsupported, c.text); err != nil && (strings.Contains(err.Error(), "again") || strings.Contains(err.Error(), "complete")) {
			t.Errorf("%d: %v", i, err)
		}
	}
}

type failingDisk struct{ data []byte }

func (d failingDisk) ReadAt(p []byte, offset int64) (int, error) {
	if offset > 1<<20 {
		return 0, syscall.EIO
	}
	return copy(p, d.data[offset:]), nil
}

func TestTheHostsReadErrorIsNotDamageToTheFile(t *testing.T) {
	file := append(zipped(named{"a", disk("A")}), make([]byte, 3<<20)...)
	_, err := Load("a", failingDisk{file}, int64(len(file)), Options{})
	wantError(t, err, syscall.EIO, "a: input/output error")
}

func TestNoDiskOfASetIsPassedOver(t *testing.T) {
	var linked bytes.Buffer
	archive := tar.NewWriter(&linked)
	archive.WriteHeader(&tar.Header{Name: "Disk 1", Size: 400 << 10})
	archive.Write(disk("A"))
	archive.WriteHeader(&tar.Header{Name: "Disk 2", Typeflag: tar.TypeLink, Linkname: "Disk 1"})
	archive.Close()
	set := func(second string) []byte {
		return zipped(named{"Disk 1", disk("A")}, named{"Disk 2", []byte(second)}, named{"Disk 1.txt", []byte("x")}, named{"Notes 2", []byte("x")})
	}
	for text, file := range map[string][]byte{"not a disk image": set("\x00\x01"), "a web page": set("<html>"), "the file is empty": set(""), "stored as a sparse file or as a link": linked.Bytes()} {
		_, err := load(file, "")
		wantError(t, err, nil, "holds 2 images (1: Disk 1, 2: Disk 2)")
		for _, member := range []string{"2", "Disk 2"} {
			_, err = load(file, member)
			wantError(t, err, diskimage.ErrUnrecognized, "Disk 2: "+text)
		}
	}
}

func TestAZipMethodThatOnlyUnarReads(t *testing.T) {
	testtool.Need(t, "unar", "unar")
	testtool.Need(t, "bzip2", "bzip2")
	data, resource := ndif("A")
	var file bytes.Buffer
	archive := zip.NewWriter(&file)
	for _, m := range []named{{"d/a", data}, {"__MACOSX/d/._a", pack.AppleDouble("", resource)}} {
		dir := filepath.Dir(save(t, named{"x", m.data}))
		testtool.Run(t, dir, "bzip2", "x")
		packed, _ := os.ReadFile(filepath.Join(dir, "x.bz2"))
		const bzip2 = 12
		w, _ := archive.CreateRaw(&zip.FileHeader{Name: m.name, Method: bzip2, CRC32: crc32.ChecksumIEEE(m.data),
			CompressedSize64: uint64(len(packed)), UncompressedSize64: uint64(len(m.data))})
		w.Write(packed)
	}
	archive.Close()
	f, err := load(file.Bytes(), "")
	wantDisk(t, f, err, "A")
}

func TestOnlyNamesThatWillDoAreAdvised(t *testing.T) {
	f, err := Open(save(t, named{"a.d13", make([]byte, 116480)}), Options{})
	if err != nil {
		t.Fatal(err)
	}
	_, err = f.CopyTo(filepath.Join(t.TempDir(), "a.dsk"), false)
	wantError(t, err, diskimage.ErrCannotHold, "end the name with .d13 or .woz")
}

func TestASpoiltDiskKeepsItsPlaceInTheSet(t *testing.T) {
	packed := pack.Gzip(disk("A"))
	for _, names := range [][3]string{{"Disk 1", "Disk 2", "Disk 3"}, {"Extras.dsk.gz", "Fonts.dsk.gz", "Install.dsk.gz"}} {
		for _, spoilt := range []string{"<html>", ""} {
			file := zipped(named{names[0], packed}, named{names[1], []byte(spoilt)}, named{names[2], packed}, named{"index.html", []byte("<html>")}, named{"empty", nil})
			_, err := load(file, "")
			wantError(t, err, nil, "holds 3 images")
			for _, member := range []string{"2", names[1]} {
				_, err = load(file, member)
				wantError(t, err, diskimage.ErrUnrecognized, names[1]+": ")
			}
		}
	}
}
