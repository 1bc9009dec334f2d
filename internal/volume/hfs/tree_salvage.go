package hfs

import (
	"maps"
	"slices"
)

// giveUp stops trusting the tree's structure.
func (t *tree) giveUp(damage error) {
	t.damage, t.salvaged = damage, t.salvage()
	if t.fork.file == catalogID {
		t.salvaged = t.inOrder(append(t.salvaged, lostFolders(t.salvaged)...))
	}
}

// salvage gathers the records of every live leaf, without the index. A freed leaf may
// still hold old records, so the map or a neighbour must vouch for each.
func (t *tree) salvage() (records []record) {
	leaves := map[uint32]node{}
	for number := range t.capacity() {
		if n, _ := t.anyNode(number); n.height == 1 && len(n.records) > 0 {
			leaves[number] = n
		}
	}
	for _, number := range slices.Sorted(maps.Keys(leaves)) {
		n := leaves[number]
		mapped := int(number) < 8*len(t.used)
		linked := leaves[n.next].previous == number || leaves[n.previous].next == number
		alone := len(leaves) == 1 && (!mapped || number == t.Root)
		if mapped && t.used.has(int(number)) || linked || alone {
			records = append(records, n.records...)
		}
	}
	return t.inOrder(records)
}

// inOrder sorts records, and keeps the first of any that share a key.
func (t *tree) inOrder(records []record) []record {
	slices.SortStableFunc(records, func(a, b record) int { return t.compare(a.key, b.key) })
	return slices.CompactFunc(records, func(a, b record) bool { return t.compare(a.key, b.key) == 0 })
}

// lostFolders makes a record for each folder of which only the thread is left, so
// that what it holds can still be reached.
func lostFolders(catalog []record) (folders []record) {
	present := map[uint32]bool{}
	for _, r := range catalog {
		if it := item(r); it.isFolder() {
			present[it.id()] = true
		}
	}
	for _, r := range catalog {
		if th := thread(r); th.valid() && th.ofFolder() && !present[th.id()] {
			folders = append(folders, record(lostFolder(th.target(), th.id())))
		}
	}
	return folders
}
