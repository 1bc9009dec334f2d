package hfs

import (
	"bytes"
	"errors"
	"maps"
	"slices"
	"testing"

	"floppyd/internal/tests/volumetest"
	"floppyd/internal/volume"
)

func FuzzVolume(f *testing.F) { volumetest.Fuzz(f, FileSystem, sample(f)) }

// readable returns the data of each file that can be read, and the paths that gave errors.
func readable(t *testing.T, image volume.Memory) (files map[string]string, failed []string) {
	t.Helper()
	files = map[string]string{}
	v := volumetest.Open(t, FileSystem, image)
	must(t, volume.Walk(v, nil, func(p volume.Path, e volume.Entry, err error) error {
		if err == nil && !e.Folder {
			var data []byte
			if data, err = volume.ReadFork(v, p, volume.Data); err == nil {
				files[p.String()] = string(data)
			}
		}
		if err != nil {
			if failed = append(failed, p.String()); !errors.Is(err, volume.ErrDamaged) {
				t.Errorf("%q: %v", p, err)
			}
		}
		return nil
	}))
	return files, failed
}

func TestBrokenStructureHidesNoFile(t *testing.T) {
	image := sample(t)
	s := sabotage(t, image)
	// Other programs leave old records in the nodes that they free.
	deleted := record(newFile(catalogKey(rootID, []byte("Deleted")), 999, volume.Entry{}))
	free := uint32(s.catalog.used.next(0, int(s.catalog.Nodes), false))
	copy(s.raw(s.catalog, free), node{previous: s.leaf(0).number, next: s.leaf(1).number, height: 1, records: []record{deleted}}.encode())
	want, _ := readable(t, image)

	index := func(s saboteur, i int) []record { return s.node(s.node(s.catalog.Root).records[i].child()).records }
	for name, damage := range map[string]func(saboteur){
		"volume header":    func(s saboteur) { s.header.BlockSize = 0 },
		"tree header":      func(s saboteur) { clear(s.raw(s.catalog, 0)) },
		"map":              func(s saboteur) { clear(mapPart{0, s.raw(s.catalog, 0)}.bits()) },
		"root":             func(s saboteur) { clear(s.raw(s.catalog, s.catalog.Root)) },
		"root is a branch": func(s saboteur) { s.catalog.Root, s.catalog.Depth = s.node(s.catalog.Root).records[1].child(), 2 },
		"index loop":       func(s saboteur) { be.PutUint32(index(s, 0)[1].value, s.catalog.Root) },
		"index too far":    func(s saboteur) { copy(index(s, 1)[1].value, index(s, 1)[3].value) },
		"index too near":   func(s saboteur) { copy(index(s, 1)[3].value, index(s, 1)[1].value) },
		"index to freed":   func(s saboteur) { be.PutUint32(index(s, 0)[1].value, free) },
		"chain cut":        func(s saboteur) { clear(s.raw(s.catalog, s.leaf(10).number)[:4]) },
		"chain loop":       func(s saboteur) { be.PutUint32(s.raw(s.catalog, s.leaf(10).number), s.leaf(9).number) },
		"chain skips":      func(s saboteur) { be.PutUint32(s.raw(s.catalog, s.leaf(10).number), s.leaf(12).number) },
		"extents header":   func(s saboteur) { clear(s.raw(s.overflow, 0)) },
		"thread":           func(s saboteur) { s.record(threadKey(s.item("Outer").id())).value[threadTargetAt]++ },
	} {
		damaged := slices.Clone(image)
		sabotage(t, damaged).apply(damage)
		if got, failed := readable(t, damaged); !maps.Equal(got, want) || len(failed) > 0 {
			t.Errorf("%s: %d of %d files were read, with errors at %q", name, len(got), len(want), failed)
		}
	}
}

func TestALostLeafCostsOnlyItsOwnFiles(t *testing.T) {
	image := sample(t)
	all, _ := readable(t, image)
	s := sabotage(t, image)
	for number := s.catalog.FirstLeaf; number != 0; number = s.node(number).next {
		lost, orphans := 0, false
		for _, r := range s.node(number).records {
			if it := item(r); it.isFile() {
				lost++
			} else if it.isFolder() && it.id() != rootID {
				th, _, err := s.catalog.seek(threadKey(it.id()))
				must(t, err)
				orphans = orphans || th.number == number // nothing is left to give its name
			}
		}
		damaged := slices.Clone(image)
		clear(damaged[s.catalog.sector(number)*sectorSize:][:nodeSize])
		if got, failed := readable(t, damaged); !orphans && len(got) != len(all)-lost || len(got) < len(all) && len(failed) == 0 {
			t.Errorf("without leaf %d and its %d files, %d of %d were read, with errors at %q", number, lost, len(got), len(all), failed)
		}
	}
}

func TestAFolderCannotHoldItself(t *testing.T) {
	for _, id := range []uint32{rootParentID, rootID, firstUserID} {
		for _, withThread := range []bool{true, false} {
			image := sample(t)
			s := sabotage(t, image)
			inner := s.item("Outer", "Inner")
			if !withThread {
				s.record(threadKey(firstUserID)).value[0] = 0
			}
			be.PutUint32(inner.value[folderIDAt:], id)
			if _, failed := readable(t, image); !slices.Equal(failed, []string{"Outer:Inner"}) {
				t.Errorf("with ID %d, the errors are at %q", id, failed)
			}
		}
	}
}

func TestACutImageGivesTheStartOfAFile(t *testing.T) {
	image, d := blank(t, minSize)
	file := volumetest.Plain("Long", 300<<10)
	volumetest.Put(t, d, nil, file)
	const kept = 280 << 10
	cut := image[:bytes.Index(image, file.Data[:sectorSize])+kept]
	got, err := volume.ReadFork(volumetest.Open(t, FileSystem, cut), volume.Path{"Long"}, volume.Data)
	if !errors.Is(err, volume.ErrDamaged) || !bytes.Equal(got, file.Data[:kept]) {
		t.Errorf("%d bytes, then %v", len(got), err)
	}
}
