package dos33

import (
	"slices"

	"floppyd/internal/volume"
)

// A list names up to 122 of a file's sectors, by track and sector.
const (
	positionAt   = 5 // in the file, of the list's first sector
	pairsAt      = 12
	pairsPerList = 122
)

// layout is where a file's sectors are, as far as they can be found.
type layout struct {
	lists      []int
	data       []int // in order, with 0 for a hole, and none of those at the end
	misordered bool  // a list has the wrong position
	damage     error
}

func (d *disk) readLayout(e entry) (l layout) {
	broken := d.chain(e, func(list int, bytes []byte) {
		if l.damage != nil {
			return
		}
		l.lists = append(l.lists, list)
		l.misordered = l.misordered || int(le.Uint16(bytes[positionAt:])) != len(l.data)
		for at := pairsAt; at < sectorSize && l.damage == nil; at += 2 {
			var sector int
			sector, l.damage = d.follow(bytes[at:])
			l.data = append(l.data, sector)
		}
	})
	if l.damage == nil {
		l.damage = broken
	}
	for len(l.data) > 0 && l.data[len(l.data)-1] == 0 {
		l.data = l.data[:len(l.data)-1]
	}
	return l
}

// all returns every sector that the file takes.
func (l layout) all() []int {
	return slices.DeleteFunc(slices.Concat(l.lists, l.data), func(sector int) bool { return sector == 0 })
}

// writeFile stores bytes, if there is room, and returns their first list and how many
// sectors they take. If sparse, sectors of zeros become holes.
func (d *disk) writeFile(stored []byte, sparse bool) (firstList, count int, err error) {
	pieces := slices.Collect(slices.Chunk(stored, sectorSize))
	lists := max(1, volume.Units(int64(len(pieces)), pairsPerList))
	count = lists
	for i, piece := range pieces {
		if sparse && slices.Max(piece) == 0 {
			pieces[i] = nil
		} else {
			count++
		}
	}
	free := d.freeSectors()
	if count > len(free) {
		return 0, 0, volume.ErrFull
	}
	firstList = free[0]
	take := func() (sector int) {
		sector, free = free[0], free[1:]
		d.setFree(sector, false)
		return sector
	}
	for i := range lists {
		sector, list, position := take(), make([]byte, sectorSize), i*pairsPerList
		le.PutUint16(list[positionAt:], uint16(position))
		for j, piece := range pieces[position:min(len(pieces), position+pairsPerList)] {
			if piece == nil {
				continue
			}
			data := take()
			setLink(list[pairsAt+2*j:], data)
			if err := d.write(data, piece); err != nil {
				return 0, 0, err
			}
		}
		if i < lists-1 {
			setLink(list[nextAt:], free[0])
		}
		if err := d.write(sector, list); err != nil {
			return 0, 0, err
		}
	}
	return firstList, count, nil
}
