package hfs

import (
	"iter"
	"math/bits"
	"slices"

	"floppyd/internal/volume"
)

// bitmap marks the blocks or nodes that are in use, high bit first.
type bitmap []byte

func (b bitmap) has(i int) bool { return b[i/8]&(0x80>>(i%8)) != 0 }

// mark sets or clears the bits from start up to end.
func (b bitmap) mark(undo *journal, start, end int, used bool) {
	part := b[start/8 : (end+7)/8]
	old := slices.Clone(part)
	undo.add(func() { copy(part, old) })
	for i := start; i < end; i++ {
		if b.has(i) != used {
			b[i/8] ^= 0x80 >> (i % 8)
		}
	}
}

// next returns the first bit from start that is used or is not, or else end.
func (b bitmap) next(start, end int, used bool) int {
	flip := byte(0xFF)
	if used {
		flip = 0
	}
	for i := start; i < end; i += 8 - i%8 {
		if rest := (b[i/8] ^ flip) << (i % 8); rest != 0 {
			return min(i+bits.LeadingZeros8(rest), end)
		}
	}
	return end
}

func (b bitmap) countFree(end int) (free int) {
	for i := range end {
		if !b.has(i) {
			free++
		}
	}
	return free
}

func (d *disk) loadBitmap() error {
	if d.used != nil {
		return nil
	}
	used := make(bitmap, d.header.bitmapSectors()*sectorSize)
	if err := d.read(int64(d.header.BitmapSector), used); err != nil {
		return err
	}
	d.used = used
	return nil
}

// freeRuns yields all the free space in pieces of at most limit blocks. It begins
// where the last search ended, so that filling a volume takes linear time.
func (d *disk) freeRuns(limit int) iter.Seq[extent] {
	last := d.lastBlock()
	from := min(int(d.header.SearchFrom), last)
	return func(yield func(extent) bool) {
		for _, part := range [][2]int{{from, last}, {0, from}} {
			for at, end := part[0], part[1]; ; {
				if at = d.used.next(at, end, false); at >= end {
					break
				}
				run := d.freeRunAt(at, limit)
				if !yield(run) {
					return
				}
				at = run.end()
			}
		}
		if !d.used.has(last) {
			yield(extent{uint16(last), 1})
		}
	}
}

// lastBlock is given out only when there is no other. The Macintosh uses it, but
// Apple's later checker takes it to be past the end.
func (d *disk) lastBlock() int { return int(d.header.Blocks) - 1 }

func (d *disk) freeRunAt(start, limit int) extent {
	end := d.used.next(start, min(start+limit, d.lastBlock()), true)
	return extent{uint16(start), uint16(max(end-start, 0))}
}

// longestRun returns the first free run of limit blocks, or else the longest.
func (d *disk) longestRun(limit int) (longest extent) {
	for run := range d.freeRuns(limit) {
		if run.Count > longest.Count {
			longest = run
		}
		if int(run.Count) == limit {
			break
		}
	}
	return longest
}

// allocate takes blocks for a fork, in one piece if it can.
func (d *disk) allocate(blocks int) (extents []extent, err error) {
	if blocks == 0 {
		return nil, nil
	}
	if run := d.longestRun(blocks); int(run.Count) == blocks {
		d.take(run)
		return []extent{run}, nil
	}
	for run := range d.freeRuns(blocks) {
		run.Count = min(run.Count, uint16(blocks))
		d.take(run)
		extents = append(extents, run)
		if blocks -= int(run.Count); blocks == 0 {
			return extents, nil
		}
	}
	return nil, volume.ErrFull
}

func (d *disk) take(e extent) {
	d.used.mark(&d.undo, int(e.Start), e.end(), true)
	d.header.FreeBlocks -= e.Count
	d.header.SearchFrom = uint16(e.end() % int(d.header.Blocks))
}

func (d *disk) release(e extent) {
	d.used.mark(&d.undo, int(e.Start), e.end(), false)
	d.header.FreeBlocks += e.Count
}
