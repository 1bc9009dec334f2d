package hfs

import "slices"

func (t *tree) search(records []record, key []byte) (at int, found bool) {
	return slices.BinarySearchFunc(records, key, func(r record, key []byte) int { return t.compare(r.key, key) })
}

// branch returns which record of an index node leads to key.
func (t *tree) branch(n node, key []byte) int {
	at, found := t.search(n.records, key)
	if found {
		return at
	}
	return max(at-1, 0)
}

// find returns the record with a key. If there is none, t.damage says whether it
// may have been lost.
func (t *tree) find(key []byte) (r record, found bool) {
	if t.load() == nil {
		leaf, at, err := t.seek(key)
		if err == nil {
			if at == len(leaf.records) || t.compare(leaf.records[at].key, key) != 0 {
				return r, false
			}
			return leaf.records[at], true
		}
		t.giveUp(err)
	}
	if at, found := t.search(t.salvaged, key); found {
		return t.salvaged[at], true
	}
	return r, false
}

// from returns the records from key on, for as long as their keys belong.
func (t *tree) from(key []byte, belongs func(key []byte) bool) (records []record) {
	collect := func(from []record) (more bool) {
		for _, r := range from {
			if !belongs(r.key) {
				return false
			}
			records = append(records, r)
		}
		return true
	}
	if t.load() == nil {
		leaf, at, err := t.seek(key)
		for ; err == nil && len(leaf.records) > 0 && collect(leaf.records[at:]); at = 0 {
			leaf, err = t.leafAfter(leaf)
		}
		if err == nil {
			return records
		}
		t.giveUp(err)
	}
	at, _ := t.search(t.salvaged, key)
	records = nil
	collect(t.salvaged[at:])
	return records
}

// seek returns the leaf and place where key is or would be. At the edge of a leaf it
// asks the neighbour too, so that a false index cannot make a record seem absent.
func (t *tree) seek(key []byte) (leaf node, at int, err error) {
	if t.Depth == 0 {
		return leaf, 0, nil
	}
	leaf, err = t.node(t.Root, int(t.Depth))
	for err == nil && leaf.height > 1 {
		leaf, err = t.node(leaf.records[t.branch(leaf, key)].child(), leaf.height-1)
	}
	if err != nil {
		return leaf, 0, err
	}
	at, found := t.search(leaf.records, key)
	astray := false
	switch {
	case at == len(leaf.records):
		var next node
		next, err = t.leafAfter(leaf)
		astray = len(next.records) > 0 && t.compare(next.firstKey(), key) <= 0
	case at == 0 && !found && leaf.number != t.FirstLeaf:
		var previous node
		previous, err = t.node(leaf.previous, 1)
		astray = err == nil && (previous.next != leaf.number || t.compare(previous.lastKey(), key) >= 0)
	}
	if astray {
		err = t.nodeDamage(leaf.number, "is not where the index says")
	}
	return leaf, at, err
}

// leafAfter returns an empty node after the last. Keys must rise, so no chain can loop.
func (t *tree) leafAfter(leaf node) (node, error) {
	if leaf.next == 0 && leaf.number == t.LastLeaf {
		return node{}, nil
	}
	next, err := t.node(leaf.next, 1)
	if err == nil && (next.previous != leaf.number || t.compare(leaf.lastKey(), next.firstKey()) >= 0) {
		return node{}, t.nodeDamage(leaf.number, "is linked to the wrong node")
	}
	return next, err
}
