package prodos

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"floppyd/internal/tests/testtool"
	"floppyd/internal/tests/volumetest"
	"floppyd/internal/volume"
)

func TestFloptoolReadsWhatIsWritten(t *testing.T) {
	testtool.Need(t, "floptool", "mame-tools")
	dir, image := t.TempDir(), volumetest.Format(t, FileSystem, 800<<10)
	v := volumetest.Open(t, FileSystem, image)
	forked := volumetest.Plain("FORKED", 700)
	forked.Resource = volumetest.Bytes(3000)
	files := []volumetest.File{volumetest.Plain("SEED", 512), volumetest.Plain("SAPLING", 70_000), volumetest.Plain("TREE", 300_000), forked}
	volumetest.Put(t, v, nil, volumetest.Folder("SUB"))
	for i := range 30 { // so that the files are in the folder's third block
		volumetest.Put(t, v, volume.Path{"SUB"}, volumetest.Plain(fmt.Sprint("F", i), i))
	}
	volumetest.Put(t, v, volume.Path{"SUB"}, files...)
	if err := os.WriteFile(filepath.Join(dir, "disk.po"), image, 0o600); err != nil {
		t.Fatal(err)
	}
	listing := testtool.Run(t, dir, "floptool", "hddir", "prodos", "disk.po")
	for _, f := range files {
		if !strings.Contains(listing, f.Name) {
			t.Errorf("floptool does not list %s:\n%s", f.Name, listing)
		}
		testtool.Run(t, dir, "floptool", "hdread", "prodos", "disk.po", "SUB/"+f.Name, f.Name)
		if got, err := os.ReadFile(filepath.Join(dir, f.Name)); err != nil || !bytes.Equal(got, f.Data) {
			t.Errorf("floptool reads %s differently, with %d bytes: %v", f.Name, len(got), err)
		}
	}
	if got, err := os.ReadFile(filepath.Join(dir, "._FORKED")); err != nil || !bytes.HasSuffix(got, forked.Resource) {
		t.Errorf("floptool reads the resource fork differently: %v", err)
	}
}
