package harddisk

import (
	"os"
	"slices"
	"time"

	"golang.org/x/text/encoding/charmap"
)

// Offsets in the master directory block.
const (
	unitsAt     = 18
	unitSizeAt  = 20
	firstUnitAt = 28
)

const (
	bitmapBlock = 3
	// maxNodes is how many nodes a B-tree's header node can keep track of.
	maxNodes = 256 * 8
	rootID   = 2
)

// Format makes an empty file an empty HFS volume of a size from 1 MB to MaxSize.
// It writes only the few blocks that are not zero.
func Format(file *os.File, size int64, name string, now time.Time) error {
	blocks := int(size / blockSize)
	// Apple's fsck wants 16 bits to count the whole volume, and not only what is left for files.
	unitBlocks := 1 + blocks>>16
	firstUnit := bitmapBlock + (blocks/unitBlocks+8*blockSize-1)/(8*blockSize)
	units := (blocks - firstUnit - 2) / unitBlocks
	treeUnits := min(units/128, maxNodes/unitBlocks)
	treeBlocks := treeUnits * unitBlocks
	label, date := volumeName(name), macTime(now)

	header := make([]byte, blockSize)
	copy(header, "BD")
	copy(header[36:], label)
	for at, value := range map[int]int{
		10: 0x0100, // unmounted cleanly
		14: bitmapBlock, 16: 2 * treeUnits, unitsAt: units, firstUnitAt: firstUnit,
		34:  units - 2*treeUnits,       // free
		136: treeUnits,                 // the extents tree is first,
		150: treeUnits, 152: treeUnits, // and the catalog follows it
	} {
		be.PutUint16(header[at:], uint16(value))
	}
	treeSize := uint32(treeBlocks * blockSize)
	for at, value := range map[int]uint32{
		2: date, 6: date, unitSizeAt: uint32(unitBlocks * blockSize),
		24: uint32(4 * unitBlocks * blockSize), // a file grows by this much,
		74: treeSize, 78: treeSize,             // and a tree by this
		30:  16, // the first ID for a file or folder
		130: treeSize, 146: treeSize,
	} {
		be.PutUint32(header[at:], value)
	}

	const extentKeySize, catalogKeySize = 7, 37
	for block, data := range map[int][]byte{
		headerAt / blockSize:   header,
		bitmapBlock:            leadingOnes(2*treeUnits, blockSize),
		firstUnit:              headerNode(treeBlocks, extentKeySize, 0),
		firstUnit + treeBlocks: append(headerNode(treeBlocks, catalogKeySize, 2), rootNode(label, date)...),
		blocks - 2:             header,
	} {
		if _, err := file.WriteAt(data, int64(block)*blockSize); err != nil {
			return err
		}
	}
	return file.Truncate(size)
}

// volumeName returns a Pascal string that HFS allows.
func volumeName(name string) []byte {
	const maxName = 27
	label := []byte{0}
	for _, r := range name {
		b, ok := charmap.Macintosh.EncodeRune(r)
		if !ok || b == ':' || b < ' ' {
			b = '-'
		}
		if len(label) <= maxName {
			label = append(label, b)
		}
	}
	if len(label) == 1 {
		return volumeName("Untitled")
	}
	label[0] = byte(len(label) - 1)
	return label
}

// macTime counts local seconds since 1904.
func macTime(t time.Time) uint32 {
	const before1970 = 2082844800
	_, offset := t.Zone()
	return uint32(t.Unix() + int64(offset) + before1970)
}

func leadingOnes(count, size int) []byte {
	bitmap := make([]byte, size)
	for bit := range count {
		bitmap[bit/8] |= 0x80 >> (bit % 8)
	}
	return bitmap
}

func node(kind, height byte, records ...[]byte) []byte {
	n := make([]byte, blockSize)
	n[8], n[9], n[11] = kind, height, byte(len(records))
	at := 14
	for i, record := range append(records, nil) { // the last offset is that of the free space
		be.PutUint16(n[len(n)-2*(i+1):], uint16(at))
		at += copy(n[at:], record)
	}
	return n
}

// headerNode begins a B-tree that is empty, or has all its records in node 1.
func headerNode(nodes int, keySize uint16, records uint32) []byte {
	const kindHeader = 1
	leaves, h := min(records, 1), make([]byte, 106)
	be.PutUint16(h, uint16(leaves)) // the depth
	for at, value := range map[int]uint32{2: leaves, 6: records, 10: leaves, 14: leaves, 22: uint32(nodes), 26: uint32(nodes) - 1 - leaves} {
		be.PutUint32(h[at:], value)
	}
	be.PutUint16(h[18:], blockSize)
	be.PutUint16(h[20:], keySize)
	return node(kindHeader, 0, h, make([]byte, 128), leadingOnes(1+int(leaves), maxNodes/8))
}

// rootNode is the catalog's one leaf: the root folder and its thread.
func rootNode(label []byte, date uint32) []byte {
	const kindLeaf, typeFolder, typeThread, rootParent = 0xFF, 1, 3, 1
	folder, thread := make([]byte, 70), make([]byte, 46)
	folder[0], thread[0] = typeFolder, typeThread
	be.PutUint32(folder[6:], rootID)
	be.PutUint32(folder[10:], date)
	be.PutUint32(folder[14:], date)
	be.PutUint32(thread[10:], rootParent)
	copy(thread[14:], label)
	return node(kindLeaf, 1, slices.Concat(catalogKey(rootParent, label), folder), slices.Concat(catalogKey(rootID, []byte{0}), thread))
}

func catalogKey(parent uint32, name []byte) []byte {
	key := append(be.AppendUint32([]byte{0, 0}, parent), name...)
	key = append(key, make([]byte, len(key)%2)...)
	key[0] = byte(len(key) - 1)
	return key
}
