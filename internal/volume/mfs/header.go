package mfs

import (
	"time"

	"floppyd/internal/volume"
	"floppyd/internal/volume/macos"
)

// header is the sectors that describe the volume and hold its map. Here a sector is
// one of the device's blocks, and a block is the unit in which forks get space.
type header []byte

const (
	headerSector = 2
	signature    = 0xD2D7
	volumeLocked = 0x8000
)

// The header's fields.
const (
	createdAt          = 2
	modifiedAt         = 6
	attributesAt       = 10
	fileCountAt        = 12
	directoryAt        = 14
	directorySectorsAt = 16
	blocksAt           = 18
	blockSizeAt        = 20
	clumpAt            = 24
	firstBlockSectorAt = 28
	nextNumberAt       = 30
	freeCountAt        = 34
	volumeNameAt       = 36
	mapAt              = 64
)

// The map has a link of 12 bits for each block: the fork's next block, or one of these.
const (
	freeLink     = 0
	lastLink     = 1
	firstBlock   = 2
	reservedLink = 0xFFF
)

func readHeader(d volume.Device) (header, error) {
	const largestVolume = 1<<31 - 1
	if d.Size() < (headerSector+1)*volume.BlockSize {
		return nil, volume.ErrOtherKind
	}
	first, err := volume.ReadBlocks(d, headerSector, 1)
	if err != nil {
		return nil, err
	}
	h := header(first)
	if h.word(0) != signature {
		return nil, volume.ErrOtherKind
	}
	size := int64(be.Uint32(h[blockSizeAt:]))
	if size == 0 || size%volume.BlockSize != 0 || h.blocks() == 0 || h.end() > reservedLink || size*int64(h.blocks()) > largestVolume {
		return nil, volume.Damaged("its header gives %d blocks of %d bytes", h.blocks(), size)
	}
	return volume.ReadBlocks(d, headerSector, h.sectors())
}

func (h header) word(at int) int       { return int(be.Uint16(h[at:])) }
func (h header) setWord(at, value int) { be.PutUint16(h[at:], uint16(value)) }
func (h header) blocks() int           { return h.word(blocksAt) }
func (h header) blockSize() int        { return int(be.Uint32(h[blockSizeAt:])) }

// end is the number after the last block's.
func (h header) end() int { return firstBlock + h.blocks() }

// sectors is the length of the header with its map.
func (h header) sectors() int { return volume.Units(int64(mapAt+(h.blocks()*3+1)/2), volume.BlockSize) }

// sector is where a block starts.
func (h header) sector(block int) int {
	return h.word(firstBlockSectorAt) + (block-firstBlock)*(h.blockSize()/volume.BlockSize)
}

func (h header) name() string {
	return macos.Decode(h[volumeNameAt+1:][:min(int(h[volumeNameAt]), int(macos.VolumeNames))])
}

// linkPlace returns the word that holds a block's link, and how far up in it that lies.
func linkPlace(block int) (at, shift int) { return mapAt + (block-firstBlock)*3/2, 4 - block%2*4 }

func (h header) link(block int) int {
	at, shift := linkPlace(block)
	return h.word(at) >> shift & reservedLink
}

func (h header) setLink(block, link int) {
	at, shift := linkPlace(block)
	h.setWord(at, h.word(at)&^(reservedLink<<shift)|link<<shift)
}

func (h header) freeBlocks() (free []int) {
	for block := firstBlock; block < h.end(); block++ {
		if h.link(block) == freeLink {
			free = append(free, block)
		}
	}
	return free
}

// chain returns a fork's blocks as far as they can be followed, and an error unless
// they end properly and hold its length.
func (h header) chain(f fork) (blocks []int, err error) {
	var seen [reservedLink]bool
	for block := f.first(); f.first() != 0 && block != lastLink; block = h.link(block) {
		switch {
		case block == freeLink:
			return blocks, volume.Damaged("block %d is in use but marked free", blocks[len(blocks)-1])
		case block >= h.end():
			return blocks, volume.Damaged("a fork leads to block %d, which does not exist", block)
		case seen[block]:
			return blocks, volume.Damaged("a fork loops back to block %d", block)
		}
		seen[block], blocks = true, append(blocks, block)
	}
	if held := int64(len(blocks) * h.blockSize()); held < f.length() {
		return blocks, volume.Damaged("a fork of %d bytes has blocks for only %d", f.length(), held)
	}
	return blocks, nil
}

// format lays a volume out as the Macintosh does at 400K and 800K, and in proportion
// at other sizes.
func format(d volume.Device, name string, now time.Time) error {
	const smallest, oneSide, largest = 32 << 10, 400 << 10, 32 << 20
	const headerSectors, clumpBlocks = 2, 8
	roman, legal := macos.VolumeNames.Encode(name)
	if !legal {
		return volume.BadName("a volume takes 1 to %d Mac Roman characters, and no colon", macos.VolumeNames)
	}
	if d.Size() < smallest || d.Size() > largest {
		return volume.Cannot("an MFS volume has from 32K to 32 MB")
	}
	scale := volume.Units(d.Size(), oneSide)
	directory, start, blockSectors := headerSector+headerSectors, 2+14*scale, 2*scale
	spareHeader := int(d.Size()/volume.BlockSize) - headerSectors
	h := make(header, headerSectors*volume.BlockSize)
	h.setWord(0, signature)
	be.PutUint32(h[createdAt:], macos.Seconds(now))
	be.PutUint32(h[modifiedAt:], macos.Seconds(now))
	h.setWord(directoryAt, directory)
	h.setWord(directorySectorsAt, start-directory)
	h.setWord(blocksAt, (spareHeader-start)/blockSectors)
	be.PutUint32(h[blockSizeAt:], uint32(blockSectors*volume.BlockSize))
	be.PutUint32(h[clumpAt:], uint32(clumpBlocks*h.blockSize()))
	h.setWord(firstBlockSectorAt, start)
	be.PutUint32(h[nextNumberAt:], 1)
	h.setWord(freeCountAt, h.blocks())
	h[volumeNameAt] = byte(copy(h[volumeNameAt+1:], roman))
	if err := volume.WriteBlocks(d, headerSector, h); err != nil {
		return err
	}
	return volume.WriteBlocks(d, spareHeader, h)
}
