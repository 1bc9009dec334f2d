package imagefile

import (
	"bytes"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"testing/synctest"

	"floppyd/diskimage"
	"floppyd/internal/safefile"
	"floppyd/internal/tests/smbtest"
	"floppyd/internal/tests/testtool"
)

func TestCopyReplacesNothingUnasked(t *testing.T) {
	src := save(t, named{"a.gz", gzipped(disk("A"))}, named{"b.dsk", disk("B")})
	dir := filepath.Dir(src)
	dst := filepath.Join(dir, "b.dsk")
	_, err := copyFile(src, dst, false)
	wantError(t, err, fs.ErrExist, "--force")
	_, err = copyFile(dst, dst, true)
	wantError(t, err, nil, "replace the original")
	_, err = copyFile(src, filepath.Join(dir, "c.txt"), false)
	wantError(t, err, nil, ".moof")

	inDrive, err := os.Open(dst)
	if err != nil || syscall.Flock(int(inDrive.Fd()), syscall.LOCK_EX) != nil {
		t.Fatal("cannot lock: ", err)
	}
	_, err = copyFile(src, dst, true)
	wantError(t, err, nil, "eject it first")
	inDrive.Close()
	f, err := Open(dst, Options{})
	wantDisk(t, f, err, "B")

	if _, err := copyFile(src, dst, true); err != nil {
		t.Fatal(err)
	}
	f, err = Open(dst, Options{})
	wantDisk(t, f, err, "A")
	if files, _ := os.ReadDir(dir); len(files) != 2 {
		t.Errorf("the folder has %v", files)
	}
}

func TestCreateMakesABlankOrNothing(t *testing.T) {
	path := filepath.Join(t.TempDir(), "blank.moof")
	wantError(t, Create(path, diskimage.MFM720K, false), diskimage.ErrCannotHold, ".2mg")
	if err := Create(path, diskimage.GCR400K, false); err != nil {
		t.Fatal(err)
	}
	f, err := Open(path, Options{})
	if err != nil || f.Disk.Unreadable != nil || !bytes.Equal(f.Disk.Data, make([]byte, 400<<10)) {
		t.Errorf("not a readable disk of zeros: %v", err)
	}
}

func TestCreatingAndReplacingOnSMB(t *testing.T) {
	smbtest.Mount(t, safefile.OS{})
	src := save(t, named{"a.dsk", disk("A")})
	dir := filepath.Dir(src)
	dst := filepath.Join(dir, "b.dsk")
	if err := Create(dst, diskimage.GCR400K, false); err != nil {
		t.Fatal(err)
	}
	if _, err := copyFile(src, dst, true); err != nil {
		t.Fatal(err)
	}
	f, err := Open(dst, Options{})
	wantDisk(t, f, err, "A")

	other, err := os.Open(dst)
	if err != nil || safefile.Lock(safefile.System, other) != nil {
		t.Fatal("cannot lock: ", err)
	}
	defer other.Close()
	wantError(t, Create(dst, diskimage.GCR400K, true), nil, "eject it first")

	safefile.System.Flock(other, syscall.LOCK_UN)
	synctest.Test(t, func(t *testing.T) { _, err = copyFile(src, dst, true) })
	beside := filepath.Join(dir, "b (floppyd).dsk")
	wantError(t, err, nil, "b (floppyd).dsk")
	f, err = Open(beside, Options{})
	wantDisk(t, f, err, "A")
}

// convertible saves an 800K disk with no blank sector under name.
func convertible(b *testing.B, name string) string {
	d := diskimage.Blank(diskimage.GCR800K)
	for i := range d.Data {
		d.Data[i] = byte(i * i >> 9)
	}
	file, err := diskimage.Encode(d, diskimage.ContainerFor(name, d.Format))
	if err != nil {
		b.Fatal(err)
	}
	return save(b, named{name, file})
}

func BenchmarkOpen(b *testing.B) {
	path := convertible(b, "a.dc42")
	file, _ := os.ReadFile(path)
	for _, c := range []named{{"DiskCopy", file}, {"gzip", gzipped(file)}, {"BinHex in zip", zipped(named{"a", binHex(file, nil)})}} {
		b.Run(c.name, func(b *testing.B) {
			path := save(b, c)
			for b.Loop() {
				if _, err := Open(path, Options{}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

// BenchmarkConvert goes from file to file, and times floptool doing the same.
func BenchmarkConvert(b *testing.B) {
	for _, c := range [][2]string{{"dc42", "moof"}, {"moof", "dc42"}} {
		src := convertible(b, "in."+c[0])
		dir := filepath.Dir(src)
		b.Run(c[0]+" to "+c[1]+"/floppyd", func(b *testing.B) {
			for b.Loop() {
				if _, err := copyFile(src, filepath.Join(dir, "out."+c[1]), true); err != nil {
					b.Fatal(err)
				}
			}
		})
		b.Run(c[0]+" to "+c[1]+"/floptool", func(b *testing.B) {
			testtool.Need(b, "floptool", "mame-tools")
			for b.Loop() {
				testtool.Run(b, dir, "floptool", "flopconvert", c[0], c[1], src, "out")
			}
		})
	}
}

func copyFile(src, dst string, force bool) (losses []string, err error) {
	f, err := Open(src, Options{})
	if err != nil {
		return nil, err
	}
	return f.CopyTo(dst, force)
}
