package hfs

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"floppyd/internal/tests/volumetest"
	"floppyd/internal/volume"
	"floppyd/internal/volume/macos"
)

func beside(file *diskFile, name string) string {
	return filepath.Join(filepath.Dir(file.Name()), name)
}

// sameListing requires that hls lists the same names in a folder, and finds each by name.
func sameListing(t *testing.T, file *diskFile, folder string) {
	t.Helper()
	entries, err := loaded(t, file).List(volume.Path{folder})
	must(t, err)
	var want []string
	for _, e := range entries {
		name, _ := macos.Encode(e.Name, '_')
		want = append(want, string(name)+"\n")
	}
	slices.Sort(want)
	must(t, os.WriteFile(beside(file, "names"), []byte(strings.Join(want, "")), 0o666))
	for _, command := range []string{"hls -1aN", `tr '\n' '\0' <names | xargs -0 hls -1adN`} {
		got := slices.Sorted(strings.Lines(file.shell(t, "export LC_ALL=C; hmount disk >/dev/null; hcd :"+folder+"; "+command+"; humount")))
		if !slices.Equal(got, want) {
			t.Errorf("%s gives %d names, which are not our %d", command, len(got), len(want))
		}
	}
}

func TestHfsutilsReadsAndChangesOurs(t *testing.T) {
	file := formattedFile(t, 800<<10)
	d := loaded(t, file)
	volumetest.Put(t, d, nil, volumetest.Folder("Odd"))
	for _, name := range strings.Fields("a B Ä á ` Æ é È Z ÿ ß t “ # ™ ^ œ ø") {
		volumetest.Put(t, d, volume.Path{"Odd"}, volumetest.Plain(name, 0))
	}
	riddle(t, d, 200)
	scattered := volumetest.Plain("Scattered", 70*sectorSize+1)
	scattered.Resource, scattered.Locked, scattered.Modified = volumetest.Bytes(9*sectorSize), true, volumetest.Now
	scattered.Finder.SetType("APPL", "TEST")
	volumetest.Put(t, d, nil, scattered)
	volumetest.Put(t, d, volume.Path{"Odd"}, numbered(200, 0)...)
	if len(d.catalog.extents) <= extentsPerRecord {
		t.Fatalf("the catalog is in %v", d.catalog.extents)
	}
	sameListing(t, file, "Odd")

	listing := file.shell(t, "hmount disk; hls -l; hcopy -m :Scattered out; hdel :Filler :Odd:t; hmkdir :Odd:New; humount")
	if want := "F APPL/TEST 4608 35841 May 13 1991 Scattered"; !strings.Contains(strings.Join(strings.Fields(listing), " "), want) {
		t.Errorf("no %q in\n%s", want, listing)
	}
	macBinary, err := os.ReadFile(beside(file, "out"))
	must(t, err)
	if !bytes.HasPrefix(macBinary[128:], scattered.Data) || !bytes.HasSuffix(macBinary, scattered.Resource) {
		t.Error("hcopy gives other forks")
	}
	faultless(t, d)
	sameListing(t, file, "Odd")
}

func TestWeReadAndChangeHfsutils(t *testing.T) {
	file := newDiskFile(t, 800<<10)
	large := volumetest.Bytes(200 << 10)
	must(t, os.WriteFile(beside(file, "large"), large, 0o666))
	file.shell(t, `mkdir in; for i in $(seq 100 299); do printf %3000d $i >in/$i; done
		hformat -l Theirs disk; hmkdir :Folder; hcopy -r in/* :Folder; hdel $(seq -f :Folder:%g 100 2 299)
		hcopy -r large :Large; hattrib -t TEXT -c ttxt +l :Large; hattrib -b :Folder; humount`)
	d := loaded(t, file)
	if faultless(t, d); d.overflow.Records == 0 || d.Summary().Name != "Theirs" {
		t.Fatalf("%+v has %d records of extents", d.Summary(), d.overflow.Records)
	}
	holds(t, d, volume.Path{"large"}, large)
	if e, err := d.Stat(volume.Path{"Large"}); err != nil || e.Finder.Type() != "TEXT" || e.Finder.Creator() != "ttxt" || !e.Locked {
		t.Errorf("%+v, %v", e, err)
	}
	for i := 101; i < 300; i += 2 {
		path := volume.Path{"Folder", fmt.Sprint(i)}
		if holds(t, d, path, fmt.Appendf(nil, "%3000d", i)); i > 150 {
			must(t, d.Remove(path))
		}
	}
	must(t, d.Remove(volume.Path{"Large"}))
	volumetest.Put(t, d, volume.Path{"Folder"}, numbered(300, 10)...)
	faultless(t, d)
	sameListing(t, file, "Folder")
}

func TestMapNodes(t *testing.T) {
	ours := formattedFile(t, 100<<20)
	d := loaded(t, ours)
	volumetest.Put(t, d, nil, volumetest.Folder("Many"))
	volumetest.Put(t, d, volume.Path{"Many"}, numbered(8000, 0)...)
	if faultless(t, d); len(d.catalog.maps) < 2 || d.catalog.Nodes-d.catalog.FreeNodes <= 8*firstMapSize {
		t.Fatalf("the catalog is %+v", d.catalog.treeHeader)
	}
	ours.shell(t, "hmount disk; hmkdir $(seq -f :Many:%g 30); humount")
	faultless(t, d)
	sameListing(t, ours, "Many")

	theirs := newDiskFile(t, 500<<20)
	theirs.shell(t, "hformat disk; hmkdir :Many; humount")
	d = loaded(t, theirs)
	volumetest.Put(t, d, volume.Path{"Many"}, numbered(8000, 0)...)
	if faultless(t, d); len(d.catalog.maps) < 2 {
		t.Fatalf("hformat's catalog is %+v", d.catalog.treeHeader)
	}
	sameListing(t, theirs, "Many")
}
