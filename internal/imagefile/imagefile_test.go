package imagefile

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"floppyd/diskimage"
	"floppyd/internal/tests/pack"
	"floppyd/internal/tests/testtool"
)

func TestWrappers(t *testing.T) {
	data, resource := ndif("A")
	versionI := pack.MacBinary(data, resource)
	clear(versionI[124:126])
	for want, file := range map[string][]byte{
		"gzip":                   append(gzipped(disk("A")), make([]byte, 100)...),
		"MacBinary":              pack.MacBinary(data, resource),
		"gzip MacBinary":         gzipped(versionI),
		"AppleSingle":            pack.AppleSingle(data, resource),
		"BinHex":                 binHex(data, resource),
		"gzip tar":               gzipped(pack.Tar(pack.Named("a/b", disk("A")))),
		"zip BinHex MacBinary":   zipped(named{"Read Me", []byte("Enjoy")}, named{"a.hqx", binHex(pack.MacBinary(data, resource), nil)}),
		"zip AppleDouble":        zipped(named{"__MACOSX/d/._a", pack.AppleDouble("", resource)}, named{"d/a", data}),
		"gzip zip zip gzip":      gzipped(zipped(named{"inner.zip", zipped(named{"a.GZ", gzipped(disk("A"))})})),
		"MacBinary AppleSingle ": pack.MacBinary(pack.AppleSingle(disk("A"), nil), nil),
	} {
		f, err := load(file, "")
		if wantDisk(t, f, err, "A"); !slices.Equal(f.Wrappers, strings.Fields(want)) || !strings.Contains(f.ReadOnly, f.Wrappers[0]) {
			t.Errorf("wrappers %q, want %q; read-only because %q", f.Wrappers, want, f.ReadOnly)
		}
	}
}

func TestUnarAgreesWithTheTestsWrappers(t *testing.T) {
	testtool.Need(t, "unar", "unar")
	data, resource := ndif("A")
	for _, file := range []named{{"a.hqx", binHex(data, resource)}, {"a.as", pack.AppleSingle(data, resource)}} {
		dir := filepath.Dir(save(t, file))
		testtool.Run(t, dir, "unar", "-D", "-k", "hidden", "-o", "out", file.name)
		unpacked, _ := filepath.Glob(filepath.Join(dir, "out", "[^.]*"))
		f, err := Open(unpacked[0], Options{})
		wantDisk(t, f, err, "A")
	}
}

func TestBinHexAsMailAndEditorsLeaveIt(t *testing.T) {
	text := string(binHex(ndif("A")))
	lines := strings.SplitAfterN(text, "\n", 4)
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
	for _, variant := range []string{
		"From: someone\nSubject: a disk: enjoy\n\n" + text + "-- \nsignature: yes\n",
		strings.ReplaceAll(text, "\n", "\r"),
		"\uFEFF" + strings.ReplaceAll(text, "\n", " \r\n\r\n"),
		strings.Join(lines[:3], "") + "--- end of part 1 ---\nSubject: part 2\n---\n" + lines[3],
		strings.ReplaceAll(text, " ", "\u00A0"),
		wide,
	} {
		f, err := load([]byte(variant), "")
		wantDisk(t, f, err, "A")
	}
}

func TestResourceForksBesideAFile(t *testing.T) {
	data, resource := ndif("A")
	double := pack.AppleDouble("", resource)
	for _, sibling := range []named{{"._a", double}, {"%a", double}, {".AppleDouble/a", double}, {"__MACOSX/._a", double}, {"a.rsrc", resource}} {
		f, err := Open(save(t, named{"a", data}, sibling), Options{})
		wantDisk(t, f, err, "A")
	}
	f, err := Open(save(t, named{"a", disk("A")}, named{"._a", double[:30]}), Options{})
	if wantDisk(t, f, err, "A"); f.ReadOnly != "" {
		t.Errorf("a plain image is read-only: %s", f.ReadOnly)
	}
}

func TestStuffIt(t *testing.T) {
	data, resource := ndif("A")
	archive := pack.StuffIt(pack.Member{Name: "-a", Data: data, Resource: resource})
	path := save(t, named{"a.sit.hqx", binHex(archive, nil)})
	t.Run("without unar", func(t *testing.T) {
		t.Setenv("PATH", "")
		_, err := Open(path, Options{})
		wantError(t, err, diskimage.ErrUnsupported, "needs unar")
		if info, err := stat(path); err != nil || info.Kind != KindArchive {
			t.Errorf("Stat gave %+v, %v", info, err)
		}
	})
	testtool.Need(t, "unar", "unar")
	temp := t.TempDir()
	t.Setenv("TMPDIR", temp)
	f, err := Open(path, Options{})
	wantDisk(t, f, err, "A")
	archive[len(archive)-1]++
	_, err = load(archive, "")
	wantError(t, err, diskimage.ErrCorrupt, "StuffIt")
	if left, _ := os.ReadDir(temp); len(left) > 0 {
		t.Errorf("%s was left behind", left[0].Name())
	}
}

func TestChoosingAmongImages(t *testing.T) {
	archive := zipped(named{"set/Disk 10", disk("10")}, named{"set/disk 2", disk("2")}, named{"notes", []byte("x")},
		named{"set/disk 2", disk("twin")}, named{"z.zip", zipped(named{"Caf\x8E", disk("inner")})})
	_, err := load(archive, "")
	members := []string{"set/disk 2", "set/disk 2 (2)", "set/Disk 10", "z.zip/Café"}
	if choice, ok := errors.AsType[*ChoiceError](err); !ok || !slices.Equal(choice.Members, members) {
		t.Fatalf("got %v", err)
	}
	for choice, label := range map[string]string{members[0]: "2", members[1]: "twin", "3": "10", "café": "inner"} {
		f, err := load(archive, choice)
		wantDisk(t, f, err, label)
	}
	_, err = load(archive, "5")
	wantError(t, err, nil, "4: z.zip/Café")
	_, err = load(disk("A"), "1")
	wantError(t, err, nil, "not an archive")
	if info, err := stat(save(t, named{"a", archive})); err != nil || !slices.Equal(info.Members, members) || info.Size != "400K" {
		t.Errorf("Stat gave %+v, %v", info, err)
	}
}

func TestRefusals(t *testing.T) {
	spoiled := func(file []byte, fromEnd int) []byte { file[len(file)-fromEnd] ^= 1; return file }
	deep := disk("A")
	for range 9 {
		deep = gzipped(deep)
	}
	megabyte := gzipped(make([]byte, 1<<20))
	for _, c := range []struct {
		file []byte
		kind error
		text string
	}{
		{spoiled(gzipped(disk("A")), 6), diskimage.ErrCorrupt, "gzip file is damaged"},
		{gzipped(disk("A"))[:100], diskimage.ErrCorrupt, "gzip file is cut short"},
		{zipped(named{"a", disk("A")})[:100], diskimage.ErrCorrupt, "zip file is damaged"},
		{zipped(named{"a", gzipped(disk("A"))[:100]}), diskimage.ErrCorrupt, "file: a: the gzip"},
		{zipped(named{"a", []byte("text")}), diskimage.ErrUnrecognized, "no disk image"},
		{pack.MacBinary(disk("A"), nil)[:9000], diskimage.ErrCorrupt, "MacBinary file is cut short"},
		{pack.AppleSingle(disk("A"), nil)[:9000], diskimage.ErrCorrupt, "cut short"},
		{pack.AppleDouble("", nil), diskimage.ErrUnrecognized, "AppleDouble"},
		{binHex(disk("A"), nil)[:500], diskimage.ErrCorrupt, "BinHex file is cut short"},
		{bytes.Replace(binHex(disk("A"), nil), []byte("\n:"), []byte("\n:!!!!"), 1), diskimage.ErrCorrupt, "checksum"},
		{[]byte("\x28\xB5\x2F\xFD"), diskimage.ErrUnsupported, "Zstandard"},
		{[]byte("\n<!DOCTYPE html>"), diskimage.ErrUnrecognized, "web page"},
		{deep, diskimage.ErrUnsupported, "8 deep"},
		{bytes.Repeat(megabyte, 4000), diskimage.ErrUnrecognized, "too large for a floppy"},
		{append(gzipped([]byte("MOOF")), bytes.Repeat(megabyte, 4000)...), diskimage.ErrUnsupported, "32 MB"},
		{zipped(slices.Repeat([]named{{"a", nil}}, 16385)...), diskimage.ErrUnsupported, "16384 files"},
	} {
		_, err := load(c.file, "")
		wantError(t, err, c.kind, c.text)
	}
}

func TestALongStreamIsReadWhole(t *testing.T) {
	f, err := load(gzipped(pack.MacBinary(disk("A"), make([]byte, 8<<20))), "")
	wantDisk(t, f, err, "A")
}

func TestOnlyRegularFilesAreOpened(t *testing.T) {
	dir := t.TempDir()
	pipe := filepath.Join(dir, "pipe")
	if err := syscall.Mkfifo(pipe, 0o600); err != nil {
		t.Fatal(err)
	}
	for path, text := range map[string]string{dir: "a folder", pipe: "not a regular file"} {
		_, err := Open(path, Options{})
		wantError(t, err, nil, path+": "+text)
	}
	_, err := Open(filepath.Join(dir, "none"), Options{})
	wantError(t, err, fs.ErrNotExist, "none: no such file")
}

// hardDisk returns 3 MB with an HFS header, in the second partition if it is mapped.
func hardDisk(mapped bool) []byte {
	data := make([]byte, 3<<20)
	header := data[1024:]
	if mapped {
		copy(data, "ER")
		for i, kind := range []string{"Apple_Driver", "APPLE_HFS"} {
			entry := data[(1+i)*512:]
			copy(entry, pack.AppendWords([]byte("PM\x00\x00"), 2, 64+i*100, 100))
			copy(entry[48:], kind)
		}
		header = data[164*512+1024:]
	}
	copy(header, "BD")
	copy(header[18:], "\x10\x00\x00\x00\x02\x00")
	copy(header[36:], "\x03Big")
	return data
}

func TestHardDisksAreDescribedButNotOpened(t *testing.T) {
	for _, mapped := range []bool{false, true} {
		data := hardDisk(mapped)
		for _, file := range [][]byte{data, gzipped(data)} {
			path := save(t, named{"a", file})
			_, err := Open(path, Options{})
			wantError(t, err, diskimage.ErrHardDisk, "hard disk")
			var got []Info
			Inspect(path, func(info Info, _ error) { got = append(got, info) })
			if i := got[0]; len(got) != 1 || i.Kind != KindHardDisk || i.Blocks != 6144 || i.VolumeName != "Big" || i.Partitioned != mapped ||
				i.SectorsSHA256 != fmt.Sprintf("%x", sha256.Sum256(data)) {
				t.Errorf("got %+v", got)
			}
		}
	}
}

func TestStatReadsOnlyTheStartOfAPlainImage(t *testing.T) {
	data := disk("A")
	copy(data[1024:], hardDisk(false)[1024:1100])
	data[1024+18] = 3
	start := io.NewSectionReader(bytes.NewReader(data), 0, diskimage.ProbeSize)
	if info, err := StatAt("a", start, int64(len(data))); err != nil || info.VolumeName != "Big" || info.Format != diskimage.GCR400K || !info.Writable {
		t.Errorf("got %+v, %v", info, err)
	}
}
