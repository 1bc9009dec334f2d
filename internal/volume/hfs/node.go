package hfs

import (
	"errors"
	"fmt"
	"slices"
)

const (
	nodeSize = sectorSize
	// recordsAt is where a node's records begin. Their offsets run back from its end.
	recordsAt = 14
	// nodeRoom is what is left for records and their offsets.
	nodeRoom = nodeSize - recordsAt - 2

	indexNode  = 0
	headerNode = 1
	mapNode    = 2
	leafNode   = 0xFF

	kindAt, heightAt, recordCountAt = 8, 9, 10
)

// record is a key, less its length byte, and its value. Neither is ever changed in
// place, and nor is a node's list of them, so the journal need copy nothing.
type record struct{ key, value []byte }

// room is what a record takes of nodeRoom.
func (r record) room() int { return even(1+len(r.key)) + even(len(r.value)) + 2 }

// child is the node that an index record points to.
func (r record) child() uint32 { return be.Uint32(r.value) }

func even(n int) int { return n + n%2 }

// node is a leaf, at height 1, or an index node. One with no records is free.
type node struct {
	number         uint32
	next, previous uint32 // on the same level, or 0
	height         int
	records        []record
}

func (n node) firstKey() []byte { return n.records[0].key }
func (n node) lastKey() []byte  { return n.records[len(n.records)-1].key }

func kindFor(height int) byte {
	if height == 1 {
		return leafNode
	}
	return indexNode
}

// span returns the bounds of a node's record i, which are equal if they are impossible.
func span(raw []byte, i int) (from, to int) {
	table := nodeSize - 2*(int(be.Uint16(raw[recordCountAt:]))+1)
	if table < recordsAt || nodeSize-2*(i+2) < table {
		return 0, 0
	}
	from, to = int(be.Uint16(raw[nodeSize-2*(i+1):])), int(be.Uint16(raw[nodeSize-2*(i+2):]))
	if from < recordsAt || from > to || to > table || from%2 != 0 {
		return 0, 0
	}
	return from, to
}

// parseNode gives the records that it can, even with an error.
func (k *treeKind) parseNode(number uint32, raw []byte) (n node, err error) {
	n = node{number: number, next: be.Uint32(raw), previous: be.Uint32(raw[4:]), height: int(raw[heightAt])}
	count := int(be.Uint16(raw[recordCountAt:]))
	if n.height == 0 || raw[kindAt] != kindFor(n.height) || count > nodeRoom/2 {
		return n, errors.New("is neither a leaf nor an index node")
	}
	n.records = make([]record, 0, count)
	for i := range count {
		from, to := span(raw, i)
		if from < to && raw[from] == 0 {
			continue // a key of no length marks a deleted record
		}
		if r, ok := k.parseRecord(raw[from:to]); ok {
			n.records = append(n.records, r)
		} else {
			err = fmt.Errorf("has a garbled record at place %d", i)
		}
	}
	if err == nil && len(n.records) == 0 {
		err = errors.New("is empty")
	}
	for i := 1; err == nil && i < len(n.records); i++ {
		if k.compare(n.records[i-1].key, n.records[i].key) >= 0 {
			err = errors.New("has keys out of order")
		}
	}
	return n, err
}

func (k *treeKind) parseRecord(raw []byte) (r record, ok bool) {
	const leastValue = 4 // a node's number
	if len(raw) == 0 || even(1+int(raw[0]))+leastValue > len(raw) {
		return r, false
	}
	r = record{raw[1:][:raw[0]], raw[even(1+int(raw[0])):]}
	return r, len(r.key) <= k.keySize && k.validKey(r.key)
}

func (n node) encode() []byte {
	if len(n.records) == 0 {
		return make([]byte, nodeSize)
	}
	parts := make([][]byte, len(n.records))
	for i, r := range n.records {
		parts[i] = slices.Concat([]byte{byte(len(r.key))}, r.key, make([]byte, 1-len(r.key)%2), r.value)
	}
	raw := layOutNode(kindFor(n.height), parts...)
	be.PutUint32(raw, n.next)
	be.PutUint32(raw[4:], n.previous)
	raw[heightAt] = byte(n.height)
	return raw
}

func layOutNode(kind byte, records ...[]byte) []byte {
	raw := make([]byte, nodeSize)
	raw[kindAt] = kind
	be.PutUint16(raw[recordCountAt:], uint16(len(records)))
	at := recordsAt
	for i, r := range append(records, nil) { // the last offset is that of the free space
		be.PutUint16(raw[nodeSize-2*(i+1):], uint16(at))
		at += even(copy(raw[at:], r))
	}
	return raw
}
