package journal

import (
	"slices"
	"sort"
)

// batchSize is how much is written for each sync of the journal, and so is held in memory.
var batchSize = 8 << 20

// batch is blocks that wait to be written.
type batch struct {
	memory []byte
	spans  []span // in the file's order, and none overlaps another
}

// span is blocks that are neighbours both in the file and in memory, up to longestRun.
type span struct{ offset, place, length int64 }

func (s span) end() int64 { return s.offset + s.length }

func (b *batch) full() bool         { return len(b.memory) >= batchSize }
func (b *batch) empty()             { b.memory, b.spans = b.memory[:0], b.spans[:0] }
func (b *batch) data(s span) []byte { return b.memory[s.place:][:s.length] }

// search returns the index of the first span that ends after offset.
func (b *batch) search(offset int64) int {
	return sort.Search(len(b.spans), func(i int) bool { return b.spans[i].end() > offset })
}

// overlay copies what the batch has over p, which is the file's bytes from offset.
func (b *batch) overlay(p []byte, offset int64) {
	for _, s := range b.spans[b.search(offset):] {
		from := max(s.offset, offset)
		if from >= offset+int64(len(p)) {
			break
		}
		copy(p[from-offset:], b.data(s)[from-s.offset:])
	}
}

// hold returns the memory of one or more blocks from offset. If it is fresh, it is no
// longer than wanted, and the caller must fill it. Both numbers are of whole blocks.
func (b *batch) hold(offset, wanted int64) (data []byte, fresh bool) {
	i := b.search(offset)
	if i < len(b.spans) {
		next := b.spans[i]
		if next.offset <= offset {
			return b.data(next)[offset-next.offset:], false
		}
		wanted = min(wanted, next.offset-offset)
	}
	place := int64(len(b.memory))
	s := span{offset, place, min(wanted, longestRun, max(int64(batchSize)-place, blockSize))}
	if b.memory == nil {
		b.memory = make([]byte, 0, batchSize)
	}
	b.memory = slices.Grow(b.memory, int(s.length))[:place+s.length]
	if i > 0 && b.spans[i-1].leadsTo(s) {
		b.spans[i-1].length += s.length
	} else {
		b.spans = slices.Insert(b.spans, i, s)
	}
	return b.data(s), true
}

func (s span) leadsTo(next span) bool {
	return s.end() == next.offset && s.place+s.length == next.place && s.length+next.length <= longestRun
}
