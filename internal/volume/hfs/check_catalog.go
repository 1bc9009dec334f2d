package hfs

import (
	"bytes"

	"floppyd/internal/volume/macos"
)

// checkCatalog returns the files and folders that have IDs of their own.
func (c *checker) checkCatalog(records []record) (items []item) {
	var threads []thread
	var misfits []item
	children := map[uint32]int{}
	for _, r := range records {
		switch it := item(r); {
		case thread(r).valid():
			threads = append(threads, thread(r))
		case !it.isFile() && !it.isFolder() || c.items[it.id()].key != nil:
			misfits = append(misfits, it)
		default:
			c.items[it.id()], items = it, append(items, it)
			children[keyParent(it.key)]++
		}
	}
	for _, it := range misfits {
		if it.isFile() || it.isFolder() {
			c.reportOn(it, serious, "it has the same ID as %q", c.items[it.id()].name())
			children[keyParent(it.key)]++
		} else {
			c.reportOn(it, serious, "its record in the catalog is garbled")
		}
	}
	for _, it := range items {
		if it.isFolder() && it.children() != children[it.id()] {
			c.reportOn(it, serious, "the folder should hold %d items, but %d can be found", it.children(), children[it.id()])
		}
	}
	c.checkRoot()
	c.checkHierarchy(items)
	c.checkThreads(threads, items)
	c.checkCounts(items)
	return items
}

func (c *checker) checkRoot() {
	root := c.items[rootID]
	if !root.isFolder() || keyParent(root.key) != rootParentID {
		c.report(serious, "the root folder's record is missing")
	} else if !bytes.Equal(keyName(root.key), c.header.name()) {
		c.report(harmless, "the volume is called %q, but its root folder %q", macos.Decode(c.header.name()), root.name())
	}
	if blessed := c.header.FinderFolders[0]; blessed != 0 && !c.items[blessed].isFolder() {
		c.report(harmless, "the folder that held the System is gone")
	}
}

// checkHierarchy sees that the root leads to everything.
func (c *checker) checkHierarchy(items []item) {
	// Each climb marks the folders that it passes, and stops at any earlier mark.
	climb := map[uint32]int{rootID: -1}
	for i, it := range items {
		if it.id() == rootID {
			continue
		}
		if it.id() < firstUserID {
			c.reportOn(it, serious, "it has the reserved ID %d", it.id())
		}
		id := keyParent(it.key)
		if id != rootID && !c.items[id].isFolder() {
			c.reportOn(it, serious, "the folder that holds it is missing")
		}
		for ; climb[id] == 0 && c.items[id].isFolder(); id = keyParent(c.items[id].key) {
			climb[id] = i + 1
		}
		if climb[id] == i+1 {
			c.reportOn(c.items[id], serious, "the folder is inside itself")
		}
	}
}

// checkThreads goes easy on those of files, which System 6 leaves behind when it
// renames, moves or deletes.
func (c *checker) checkThreads(threads []thread, items []item) {
	threaded := make(map[uint32]bool, len(threads))
	for _, th := range threads {
		threaded[th.id()] = true
		switch it := c.items[th.id()]; {
		case it.key == nil:
			c.report(!th.ofFolder() && th.id() < c.header.NextID, "the catalog has a thread for %q, which is missing", macos.Decode(keyName(th.target())))
		case !th.leadsTo(it):
			c.reportOn(it, !th.ofFolder() && it.isFile(), "its thread in the catalog leads elsewhere")
		}
	}
	for _, it := range items {
		if !threaded[it.id()] && (it.isFolder() || it.value[fileFlagsAt]&threadedFile != 0) {
			c.reportOn(it, it.isFile(), "its thread in the catalog is missing")
		}
	}
}

// checkCounts compares the header with the catalog. The Macintosh writes the header
// first, so this is what shows a flush that was cut short.
func (c *checker) checkCounts(items []item) {
	var found header
	lastID := uint32(firstUserID - 1)
	for _, it := range items {
		lastID = max(lastID, it.id())
		if it.id() != rootID {
			found.count(keyParent(it.key), it.isFolder(), +1)
		}
	}
	h := &c.header
	if h.Files != found.Files || h.Folders != found.Folders {
		c.report(serious, "the volume counts %d files and %d folders, but has %d and %d", h.Files, h.Folders, found.Files, found.Folders)
	}
	if h.RootFiles != found.RootFiles || h.RootFolders != found.RootFolders {
		c.report(harmless, "the volume counts %d files and %d folders in its root, but has %d and %d", h.RootFiles, h.RootFolders, found.RootFiles, found.RootFolders)
	}
	if h.NextID <= lastID {
		c.report(serious, "the ID for the next new file, %d, is not above all those in use", h.NextID)
	}
}
