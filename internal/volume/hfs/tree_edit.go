package hfs

import (
	"slices"

	"floppyd/internal/volume"
)

// edit is a change to one record.
type edit struct {
	record      // a nil value removes it
	exists bool // whether the key must be there already, or must not
}

func (t *tree) insert(r record) error   { return t.apply(edit{r, false}) }
func (t *tree) replace(r record) error  { return t.apply(edit{r, true}) }
func (t *tree) remove(key []byte) error { return t.apply(edit{record{key: key}, true}) }

func (t *tree) apply(e edit) error {
	_, found := t.find(e.key)
	switch {
	case t.damage != nil:
		return t.damage
	case found != e.exists:
		return volume.Damaged("the %s disagrees with the rest of the volume", t.fork)
	case !found:
		t.Records++
	case e.value == nil:
		t.Records--
	}
	if t.Depth == 0 {
		return t.addLevel([]record{e.record})
	}
	top, same, err := t.rewrite(t.Root, int(t.Depth), e)
	switch {
	case err != nil:
		return err
	case len(top) == 0 && !same:
		t.Root, t.Depth = 0, 0
	case len(top) > 1:
		return t.addLevel(top)
	}
	return t.dropLevels()
}

// rewrite makes the edit in or beneath a node. Unless its record in the index can stay
// the same, it returns those that now stand for it: none if it was emptied, and
// several if it was split.
func (t *tree) rewrite(number uint32, height int, e edit) (index []record, same bool, err error) {
	n, err := t.node(number, height)
	if err != nil {
		return nil, false, err
	}
	var from, to int
	var with []record
	if height == 1 {
		from, _ = t.search(n.records, e.key)
		if to = from; e.exists {
			to++
		}
		if e.value != nil {
			with = []record{e.record}
		}
	} else {
		from = t.branch(n, e.key)
		to = from + 1
		if with, same, err = t.rewrite(n.records[from].child(), height-1, e); err != nil || same {
			return nil, same, err
		}
	}
	oldKey, appended := n.firstKey(), n.next == 0 && to == len(n.records)
	n.records = slices.Concat(n.records[:from], with, n.records[to:])
	if len(n.records) == 0 {
		t.freeNode(n.number)
		return nil, false, t.join(n.previous, n.next, height)
	}
	shares := divide(n.records, appended)
	if len(shares) == 1 && t.compare(n.firstKey(), oldKey) == 0 {
		t.store(n)
		return nil, true, nil
	}
	index, err = t.spread(n, shares)
	return index, false, err
}

// divide shares records among as many nodes as they need. When a tree grows at its
// end, as it does while a folder is copied in, the nodes left behind are left full.
func divide(records []record, appended bool) (shares [][]record) {
	total := 0
	for _, r := range records {
		total += r.room()
	}
	enough := nodeRoom
	if total > nodeRoom && !appended {
		enough = total / 2
	}
	start, filled := 0, 0
	for i, r := range records {
		if filled >= enough || filled+r.room() > nodeRoom {
			shares, start, filled = append(shares, records[start:i]), i, 0
		}
		filled += r.room()
	}
	return append(shares, records[start:])
}

// spread stores the first share in n, and the others in new nodes after it.
func (t *tree) spread(n node, shares [][]record) (index []record, err error) {
	following := n.next
	for i, share := range shares {
		if i > 0 {
			n.previous, n.number = n.number, n.next
		}
		n.records, n.next = share, following
		if i < len(shares)-1 {
			if n.next, err = t.newNode(); err != nil {
				return nil, err
			}
		}
		t.store(n)
		index = append(index, t.indexRecord(n))
	}
	if len(shares) > 1 {
		err = t.join(n.number, following, n.height)
	}
	return index, err
}

// join makes two nodes neighbours. Either may be 0, for an end of the level.
func (t *tree) join(left, right uint32, height int) error {
	if left != 0 {
		n, err := t.node(left, height)
		if err != nil {
			return err
		}
		n.next = right
		t.store(n)
	} else if height == 1 {
		t.FirstLeaf = right
	}
	if right != 0 {
		n, err := t.node(right, height)
		if err != nil {
			return err
		}
		n.previous = left
		t.store(n)
	} else if height == 1 {
		t.LastLeaf = left
	}
	return nil
}

// addLevel makes a new root.
func (t *tree) addLevel(records []record) (err error) {
	if t.Depth == maxDepth {
		return volume.Full("its %s can hold no more", t.fork)
	}
	if t.Root, err = t.newNode(); err != nil {
		return err
	}
	if t.Depth++; t.Depth == 1 {
		t.FirstLeaf, t.LastLeaf = t.Root, t.Root
	}
	t.store(node{number: t.Root, height: int(t.Depth), records: records})
	return nil
}

// dropLevels frees each root that has only one child.
func (t *tree) dropLevels() error {
	for t.Depth > 1 {
		root, err := t.node(t.Root, int(t.Depth))
		if err != nil || len(root.records) > 1 {
			return err
		}
		t.freeNode(t.Root)
		t.Root, t.Depth = root.records[0].child(), t.Depth-1
	}
	return nil
}

func (t *tree) indexRecord(n node) record {
	raw := make([]byte, t.keySize, t.keySize+4)
	copy(raw, n.firstKey())
	raw = be.AppendUint32(raw, n.number)
	return record{raw[:t.keySize], raw[t.keySize:]}
}

func (t *tree) store(n node) {
	old, had := t.changed[n.number]
	t.disk.undo.add(func() {
		if had {
			t.changed[n.number] = old
		} else {
			delete(t.changed, n.number)
		}
	})
	t.changed[n.number] = n
}
