package prodos

import (
	"math"
	"time"

	"floppyd/internal/volume"
	"floppyd/internal/volume/apple2"
)

func format(d volume.Device, name string, now time.Time) error {
	const smallest, largest = 16 << 10, 32 << 20
	const bitmapBlock = rootBlock + 4
	if !legalName(name) {
		return errName
	}
	if d.Size() < smallest || d.Size() > largest {
		return volume.Cannot("a ProDOS volume has from 16K to 32 MB")
	}
	total := min(int(d.Size()/volume.BlockSize), math.MaxUint16)
	used := bitmapBlock + bitmapBlocks(total)
	start := make([]byte, used*volume.BlockSize)
	if d.Size() <= apple2.MostTracks*apple2.TrackSize { // other drives' firmware refuses zeros by itself
		copy(start, apple2.BootSector())
	}
	for block := rootBlock + 1; block < bitmapBlock; block++ {
		setWord(start, (block-1)*volume.BlockSize+nextAt, block)
		setWord(start, block*volume.BlockSize+previousAt, block-1)
	}
	h := newHeader(start[rootBlock*volume.BlockSize:], volumeHeader)
	h.setName(name)
	encodeTime(h[createdAt:], now)
	setWord(h, bitmapAt, bitmapBlock)
	setWord(h, totalBlocksAt, total)
	space := bitmap{bits: start[bitmapBlock*volume.BlockSize:]}
	for block := used; block < total; block++ {
		space.release(block)
	}
	return volume.WriteBlocks(d, 0, start)
}
