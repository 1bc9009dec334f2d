package hfs

import (
	"cmp"
	"math"
	"slices"

	"floppyd/internal/volume"
	"floppyd/internal/volume/macos"
)

// Files and folders share one series of IDs.
const (
	rootParentID = 1
	rootID       = 2
	overflowID   = 3
	catalogID    = 4
	badBlocksID  = 5
	firstUserID  = 16
)

// The first byte of a catalog record, and the record's size.
const (
	folderRecord, folderSize             = 1, 70
	fileRecord, fileSize                 = 2, 102
	folderThread, fileThread, threadSize = 3, 4, 46
)

// Offsets in a key and in the records.
const (
	keyParentAt, keyNameAt = 1, 5

	childrenAt, folderIDAt, folderDatesAt, folderFinderAt = 4, 6, 10, 22

	fileFlagsAt, fileFinderAt, fileIDAt, fileDatesAt, fileMoreFinderAt = 2, 4, 20, 44, 56

	threadTargetAt = 10 // the parent's ID and the name, as in a key
)

const (
	lockedFile, threadedFile = 0x01, 0x02

	maxChildren = math.MaxInt16
	// unknownChildren stands in a record that was made up for a lost one.
	unknownChildren = math.MaxUint16
)

// forkFields says where a file's record describes each volume.Fork.
var forkFields = [...]struct {
	kind               byte
	sizesAt, extentsAt int
}{
	volume.Data:     {dataFork, 26, 74},
	volume.Resource: {resourceFork, 36, 86},
}

var catalogKind = &treeKind{
	fork: forkID{file: catalogID}, keySize: keyNameAt + 1 + int(macos.FileNames),
	validKey: validCatalogKey, compare: compareCatalogKeys,
}

func catalogKey(parent uint32, name []byte) []byte {
	key := be.AppendUint32(make([]byte, keyParentAt, keyNameAt+1+len(name)), parent)
	return append(append(key, byte(len(name))), name...)
}

func threadKey(id uint32) []byte { return catalogKey(id, nil) }

func keyParent(key []byte) uint32 { return be.Uint32(key[keyParentAt:]) }
func keyName(key []byte) []byte   { return key[keyNameAt+1:][:key[keyNameAt]] }

func validCatalogKey(key []byte) bool {
	return len(key) > keyNameAt && int(key[keyNameAt]) <= min(len(key)-keyNameAt-1, int(macos.FileNames))
}

func compareCatalogKeys(a, b []byte) int {
	if order := cmp.Compare(keyParent(a), keyParent(b)); order != 0 {
		return order
	}
	return macos.Compare(keyName(a), keyName(b))
}

// item is the record of a file or folder. Its other methods need isFile or isFolder.
type item record

func (it item) is(kind byte, size int) bool {
	return len(it.value) >= size && it.value[0] == kind && len(keyName(it.key)) > 0
}

func (it item) isFile() bool   { return it.is(fileRecord, fileSize) }
func (it item) isFolder() bool { return it.is(folderRecord, folderSize) }

func (it item) id() uint32 {
	if it.isFolder() {
		return be.Uint32(it.value[folderIDAt:])
	}
	return be.Uint32(it.value[fileIDAt:])
}

func (it item) name() string { return macos.Decode(keyName(it.key)) }

func (it item) children() int { return int(be.Uint16(it.value[childrenAt:])) }

func (it item) setChildren(n int) { be.PutUint16(it.value[childrenAt:], uint16(n)) }

func (it item) setFolderModified(date uint32) { be.PutUint32(it.value[folderDatesAt+4:], date) }

// clone returns a copy that may be changed.
func (it item) clone() item { return item{it.key, slices.Clone(it.value)} }

func (it item) fork(which volume.Fork) fork {
	at := forkFields[which]
	return fork{
		forkID:    forkID{it.id(), at.kind},
		size:      int64(be.Uint32(it.value[at.sizesAt:])),
		allocated: int64(be.Uint32(it.value[at.sizesAt+4:])),
		first:     parseExtents(it.value[at.extentsAt:]),
	}
}

func (it item) setFork(which volume.Fork, f fork) {
	at := forkFields[which]
	be.PutUint32(it.value[at.sizesAt:], uint32(f.size))
	be.PutUint32(it.value[at.sizesAt+4:], uint32(f.allocated))
	copy(it.value[at.extentsAt:], f.first.encode())
}

func (it item) entry() volume.Entry {
	e := volume.Entry{Name: it.name(), Folder: it.isFolder()}
	dates := it.value[folderDatesAt:]
	if e.Folder {
		copy(e.Finder[:], it.value[folderFinderAt:])
	} else {
		dates = it.value[fileDatesAt:]
		copy(e.Finder[:16], it.value[fileFinderAt:])
		copy(e.Finder[16:], it.value[fileMoreFinderAt:])
		e.DataSize, e.ResourceSize = it.fork(volume.Data).size, it.fork(volume.Resource).size
		e.Locked = it.value[fileFlagsAt]&lockedFile != 0
	}
	e.Created, e.Modified = macos.Time(be.Uint32(dates)), macos.Time(be.Uint32(dates[4:]))
	return e
}

func putDates(raw []byte, e volume.Entry) {
	be.PutUint32(raw, macos.Seconds(e.Created))
	be.PutUint32(raw[4:], macos.Seconds(e.Modified))
}

func newFolder(key []byte, id uint32, e volume.Entry) item {
	raw := make([]byte, folderSize)
	raw[0] = folderRecord
	be.PutUint32(raw[folderIDAt:], id)
	putDates(raw[folderDatesAt:], e)
	copy(raw[folderFinderAt:], e.Finder[:])
	return item{key, raw}
}

func lostFolder(key []byte, id uint32) item {
	folder := newFolder(key, id, volume.Entry{})
	folder.setChildren(unknownChildren)
	return folder
}

// newFile makes a record whose forks are empty.
func newFile(key []byte, id uint32, e volume.Entry) item {
	raw := make([]byte, fileSize)
	raw[0] = fileRecord
	if e.Locked {
		raw[fileFlagsAt] = lockedFile
	}
	be.PutUint32(raw[fileIDAt:], id)
	putDates(raw[fileDatesAt:], e)
	copy(raw[fileFinderAt:], e.Finder[:16])
	copy(raw[fileMoreFinderAt:], e.Finder[16:])
	return item{key, raw}
}

// thread is the record that leads from an ID to its item. Every folder has one, and
// System 7 gives one to a file that has an alias.
type thread record

func (th thread) valid() bool {
	return len(th.value) > threadTargetAt && (th.value[0] == folderThread || th.value[0] == fileThread) &&
		len(keyName(th.key)) == 0 && validCatalogKey(th.target())
}

func (th thread) id() uint32     { return keyParent(th.key) }
func (th thread) ofFolder() bool { return th.value[0] == folderThread }

// target returns the item's key.
func (th thread) target() []byte { return th.value[threadTargetAt-keyParentAt:] }

func (th thread) leadsTo(it item) bool {
	return th.valid() && th.ofFolder() == it.isFolder() && compareCatalogKeys(th.target(), it.key) == 0
}

func newThread(folder item) record {
	raw := make([]byte, threadSize)
	raw[0] = folderThread
	copy(raw[threadTargetAt:], folder.key[keyParentAt:])
	return record{threadKey(folder.id()), raw}
}
