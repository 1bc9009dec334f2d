package hfs

import "floppyd/internal/volume"

// treeWalk visits a tree's nodes from its root, in the order of their keys. Each
// must link back to the one before it, so none can be visited twice.
type treeWalk struct {
	*tree
	count     uint32             // of the nodes reached
	last      [maxDepth + 1]node // on each level
	firstLeaf uint32
	records   []record
	loose     bool // some index key is lower than it need be
}

// checkTree returns the tree's records, or those that can be salvaged. One fault in a
// tree's structure brings many, so it reports only the first.
func (c *checker) checkTree(t *tree) []record {
	w := treeWalk{tree: t}
	if t.load() == nil {
		if err := w.walk(); err != nil {
			t.giveUp(err)
		}
	}
	if t.damage != nil {
		c.reportDamage(item{}, t.damage)
		return t.salvage()
	}
	if w.loose {
		c.report(harmless, "the %s's index has keys that are no longer in use", t.fork)
	}
	if int(t.Records) != len(w.records) {
		c.report(serious, "the %s counts %d records, but has %d", t.fork, t.Records, len(w.records))
	}
	free := uint32(t.used.countFree(int(t.Nodes)))
	if t.FreeNodes != free {
		c.report(serious, "the %s counts %d free nodes, but has %d", t.fork, t.FreeNodes, free)
	}
	if lost := t.Nodes - free - w.count; lost > 0 {
		c.report(harmless, "%d nodes of the %s are marked as used, but are not", lost, t.fork)
	}
	return w.records
}

func (w *treeWalk) walk() error {
	for _, part := range w.maps {
		if !w.used.has(int(part.number)) {
			return w.nodeDamage(part.number, "is in use, but marked free")
		}
		w.count++
	}
	if w.Depth > 0 {
		if err := w.visit(w.Root, int(w.Depth), nil); err != nil {
			return err
		}
	}
	for _, n := range w.last {
		if n.next != 0 {
			return w.nodeDamage(n.number, "is linked to the wrong node")
		}
	}
	if w.FirstLeaf != w.firstLeaf || w.LastLeaf != w.last[1].number {
		return volume.Damaged("the %s's header names the wrong first or last leaf", w.fork)
	}
	return nil
}

// visit checks a node and all beneath it, which the index knows by indexKey.
func (w *treeWalk) visit(number uint32, height int, indexKey []byte) error {
	n, err := w.node(number, height)
	if err != nil {
		return err
	}
	before := w.last[height]
	if n.previous != before.number || before.number != 0 && before.next != number {
		return w.nodeDamage(number, "is linked to the wrong node")
	}
	if indexKey != nil {
		order := w.compare(indexKey, n.firstKey())
		if order > 0 || len(w.records) > 0 && w.compare(w.last[1].lastKey(), indexKey) >= 0 {
			return w.nodeDamage(number, "has keys out of order with the index")
		}
		w.loose = w.loose || order < 0
	}
	w.last[height] = n
	w.count++
	if height == 1 {
		if before.number == 0 {
			w.firstLeaf = number
		}
		w.records = append(w.records, n.records...)
		return nil
	}
	for _, r := range n.records {
		if err := w.visit(r.child(), height-1, r.key); err != nil {
			return err
		}
	}
	return nil
}
