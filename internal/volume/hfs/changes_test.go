package hfs

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"floppyd/internal/volume"
	"floppyd/internal/volume/macos"
	"floppyd/internal/volume/volumetest"
)

func TestRandomChanges(t *testing.T) {
	var deepest, deepestOverflow uint16
	var catalogExtents int
	var overflowGrew, oddOrder bool
	var image volume.Memory
	reached := volumetest.Changes{
		FileSystem: FileSystem, Size: minSize, Seed: 1, Count: 2000,
		After: func(now volume.Memory, v volume.Volume) {
			d := v.(*disk)
			if image = now; d.catalog.load() != nil || d.overflow.load() != nil {
				t.Fatal(d.catalog.damage, d.overflow.damage)
			}
			deepest, deepestOverflow = max(deepest, d.catalog.Depth), max(deepestOverflow, d.overflow.Depth)
			catalogExtents = len(d.catalog.extents)
			overflowGrew = d.header.Overflow.Size > d.header.OverflowClump
			oddOrder = oddOrder || !slices.IsSortedFunc(d.contents(rootID), func(a, b record) int {
				return strings.Compare(strings.ToUpper(macos.Decode(keyName(a.key))), strings.ToUpper(macos.Decode(keyName(b.key))))
			})
		},
	}.Run(t)
	got := fmt.Sprintf("%+v, depths %d and %d, a catalog in %d extents, extents tree grown %t, odd order %t",
		reached, deepest, deepestOverflow, catalogExtents, overflowGrew, oddOrder)
	if t.Log(got); reached.Full == 0 || reached.Collisions == 0 || deepest < 3 || deepestOverflow < 2 || catalogExtents <= extentsPerRecord || !oddOrder {
		t.Error("the run did not reach everything")
	}
	d := loaded(t, image)
	if grown := d.header.Catalog.Size + d.header.Overflow.Size - d.header.CatalogClump - d.header.OverflowClump; reached.LostBytes != int64(grown) {
		t.Errorf("%d bytes were lost, but the trees grew by %d", reached.LostBytes, grown)
	}
	if d.catalog.Depth != 1 || d.catalog.Nodes-d.catalog.FreeNodes != 2 {
		t.Errorf("the emptied catalog is %+v", d.catalog.treeHeader)
	}
}
