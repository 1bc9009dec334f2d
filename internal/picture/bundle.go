package picture

import (
	"bytes"
	"maps"

	"floppyd/diskimage"
)

const (
	iconSide  = 32
	iconBytes = iconSide * iconSide / 8

	customIconID = 1<<16 - 16455

	// mostPairs is many times what a Desktop file has. Resources may overlap, so that a
	// small fork could otherwise list thousands of millions.
	mostPairs = 1 << 14
)

// icon reads an ICN#, or returns nil. The result does not keep the fork in memory.
func icon(resource []byte) *Bitmap {
	if len(resource) < 2*iconBytes {
		return nil
	}
	both := bytes.Clone(resource[:2*iconBytes])
	return &Bitmap{Width: iconSide, Height: iconSide, Black: both[:iconBytes], Mask: both[iconBytes:]}
}

// customIcon returns the icon that was pasted onto a file, or nil.
func customIcon(fork []byte) *Bitmap {
	for id, resource := range diskimage.Resources(fork, "ICN#") {
		if id == customIconID {
			return icon(resource)
		}
	}
	return nil
}

// fileKind is what chooses the icon of a file that has no custom one.
type fileKind struct{ creator, fileType string }

// bundledIcons returns the icons that a program, or the Finder's Desktop file, has for
// kinds of file. A BNDL names a creator, and pairs numbers of its own with the IDs of
// FREF and ICN# resources. An FREF has a type, and the bundle's number for its icon.
func bundledIcons(fork []byte) map[fileKind]*Bitmap {
	const bundleHeader, listHeader, pairSize, referenceSize = 8, 6, 4, 6
	icons := maps.Collect(diskimage.Resources(fork, "ICN#"))
	references := maps.Collect(diskimage.Resources(fork, "FREF"))
	found, budget := map[fileKind]*Bitmap{}, mostPairs
	for _, bundle := range diskimage.Resources(fork, "BNDL") {
		if len(bundle) < bundleHeader {
			continue
		}
		var referenceIDs []uint16
		iconIDs := map[uint16]uint16{}
		rest := bundle[bundleHeader:]
		for lists := be.Uint16(bundle[6:]) + 1; lists > 0 && len(rest) >= listHeader && budget > 0; lists-- {
			kind, pairs := string(rest[:4]), be.Uint16(rest[4:])+1
			rest, budget = rest[listHeader:], budget-1
			for ; pairs > 0 && len(rest) >= pairSize && budget > 0; pairs-- {
				switch number, id := be.Uint16(rest), be.Uint16(rest[2:]); kind {
				case "FREF":
					referenceIDs = append(referenceIDs, id)
				case "ICN#":
					iconIDs[number] = id
				}
				rest, budget = rest[pairSize:], budget-1
			}
		}
		for _, id := range referenceIDs {
			reference := references[id]
			if len(reference) < referenceSize {
				continue
			}
			iconID, listed := iconIDs[be.Uint16(reference[4:])]
			if own := icon(icons[iconID]); listed && own != nil {
				found[fileKind{string(bundle[:4]), string(reference[:4])}] = own
			}
		}
	}
	return found
}
