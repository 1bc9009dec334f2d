package hfs

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"floppyd/internal/tests/testtool"
	"floppyd/internal/tests/volumetest"
	"floppyd/internal/volume"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// loaded opens a sound volume with its trees' headers and its bitmap read.
func loaded(t testing.TB, device volume.Device) *disk {
	t.Helper()
	d, err := open(device)
	must(t, err)
	must(t, d.catalog.load())
	must(t, d.overflow.load())
	must(t, d.loadBitmap())
	return d
}

func blank(t testing.TB, size int64) (volume.Memory, *disk) {
	t.Helper()
	image := volumetest.Format(t, FileSystem, size)
	return image, loaded(t, image)
}

func faultless(t testing.TB, v volume.Volume) {
	t.Helper()
	if faults := v.Check(); len(faults) > 0 {
		t.Fatalf("Check: %v", faults)
	}
}

func holds(t testing.TB, v volume.Volume, path volume.Path, want []byte) {
	t.Helper()
	if got, err := volume.ReadFork(v, path, volume.Data); err != nil || !bytes.Equal(got, want) {
		t.Fatalf("%q differs, with %d bytes for %d: %v", path, len(got), len(want), err)
	}
}

// alter makes a change that the package's own methods would not.
func alter(t testing.TB, d *disk, work func() error) {
	t.Helper()
	must(t, d.change(work))
	must(t, d.Flush(volumetest.Now))
}

// addFileThread does as System 7 does when it makes an alias.
func addFileThread(t testing.TB, d *disk, path volume.Path) {
	t.Helper()
	file, err := d.lookUp(path)
	must(t, err)
	file = file.clone()
	file.value[fileFlagsAt] |= threadedFile
	th := newThread(file)
	th.value[0] = fileThread
	alter(t, d, func() error { return errors.Join(d.catalog.replace(record(file)), d.catalog.insert(th)) })
}

func numbered(count, size int) (files []volumetest.File) {
	for i := range count {
		files = append(files, volumetest.Plain(fmt.Sprintf("File %04d", i), size))
	}
	return files
}

// fill takes all the free space, with "Filler" and whatever the catalog needs for it.
func fill(t testing.TB, d *disk) {
	t.Helper()
	size := int(d.Summary().Free)
	for size > 0 && errors.Is(volumetest.Plain("Filler", size).AddTo(d, nil), volume.ErrFull) {
		size -= sectorSize
	}
	must(t, d.Flush(volumetest.Now))
}

// riddle fills the disk but for so many holes of one block, between the files of "Holes".
func riddle(t testing.TB, d *disk, holes int) {
	t.Helper()
	files := numbered(2*holes, 1)
	volumetest.Put(t, d, nil, volumetest.Folder("Holes"))
	volumetest.Put(t, d, volume.Path{"Holes"}, files...)
	fill(t, d)
	for i := 0; i < len(files); i += 2 {
		must(t, d.Remove(volume.Path{"Holes", files[i].Name}))
	}
	must(t, d.Flush(volumetest.Now))
}

// sample is a 400K volume with a catalog three deep, nested folders and a file whose
// forks both overflow.
func sample(t testing.TB) volume.Memory {
	t.Helper()
	image, d := blank(t, minSize)
	volumetest.Put(t, d, nil, volumetest.Folder("Outer"), volumetest.Plain("Plain", 1500), volumetest.Plain("Second", 600))
	volumetest.Put(t, d, volume.Path{"Outer"}, volumetest.Folder("Inner"))
	volumetest.Put(t, d, volume.Path{"Outer", "Inner"}, numbered(8, 100)...)
	riddle(t, d, 30)
	scattered := volumetest.Plain("Scattered", 10*sectorSize)
	scattered.Resource = volumetest.Bytes(5 * sectorSize)
	volumetest.Put(t, d, nil, scattered)
	alter(t, d, d.catalog.grow) // so that it has a free node
	if d.catalog.Depth != 3 || d.overflow.Records < 4 {
		t.Fatalf("the sample's trees are %+v and %+v", d.catalog.treeHeader, d.overflow.treeHeader)
	}
	return image
}

// diskFile is a device in a sparse file, which counts its use.
type diskFile struct {
	*os.File
	size                         int64
	reads, writes, read, written int
}

func newDiskFile(t testing.TB, size int64) *diskFile {
	t.Helper()
	file, err := os.Create(filepath.Join(t.TempDir(), "disk"))
	must(t, err)
	t.Cleanup(func() { file.Close() })
	must(t, file.Truncate(size))
	return &diskFile{File: file, size: size}
}

func formattedFile(t testing.TB, size int64) *diskFile {
	t.Helper()
	file := newDiskFile(t, size)
	must(t, format(file, "Test", volumetest.Now))
	return file
}

func (f *diskFile) Size() int64 { return f.size }

func (f *diskFile) ReadAt(p []byte, at int64) (int, error) {
	f.reads, f.read = f.reads+1, f.read+len(p)/sectorSize
	return f.File.ReadAt(p, at)
}

func (f *diskFile) WriteAt(p []byte, at int64) (int, error) {
	f.writes, f.written = f.writes+1, f.written+len(p)/sectorSize
	return f.File.WriteAt(p, at)
}

func (f *diskFile) resetCounts() { *f = diskFile{File: f.File, size: f.size} }

// shell runs hfsutils beside the file, which is called disk.
func (f *diskFile) shell(t testing.TB, script string) string {
	t.Helper()
	testtool.Need(t, "hmount", "hfsutils")
	return testtool.Run(t, filepath.Dir(f.Name()), "sh", "-ec", script)
}
