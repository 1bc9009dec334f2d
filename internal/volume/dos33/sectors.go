package dos33

import (
	"fmt"

	"floppyd/internal/volume"
)

// Here a sector is known by one number: its track times 16, plus DOS's number for it.
const (
	sectorSize      = 256
	sectorsPerTrack = 16
)

func describeSector(sector int) string {
	return fmt.Sprintf("track %d sector %d", sector/sectorsPerTrack, sector%sectorsPerTrack)
}

// sectors shows a device as DOS's sectors, and keeps every block that it has read.
type sectors struct {
	device  volume.Device
	count   int
	blocks  map[int][]byte
	changed map[int]bool
}

func newSectors(d volume.Device, tracks int) *sectors {
	return &sectors{d, tracks * sectorsPerTrack, map[int][]byte{}, map[int]bool{}}
}

// place returns the block that holds a sector, and where in it. ProDOS's order runs
// against DOS's, but for the first and last sectors of a track.
func place(sector int) (block, at int) {
	const last = sectorsPerTrack - 1
	if n := sector % sectorsPerTrack; n != 0 && n != last {
		sector ^= last
	}
	return sector / 2, sector % 2 * sectorSize
}

// read returns a sector's bytes, which may be altered if touch is called too.
func (s *sectors) read(sector int) ([]byte, error) {
	block, at := place(sector)
	if s.blocks[block] == nil {
		bytes, err := volume.ReadBlocks(s.device, block, 1)
		if err != nil {
			return nil, err
		}
		s.blocks[block] = bytes
	}
	return s.blocks[block][at : at+sectorSize], nil
}

func (s *sectors) touch(sector int) {
	block, _ := place(sector)
	s.changed[block] = true
}

// write fills a sector with p and then zeros.
func (s *sectors) write(sector int, p []byte) error {
	bytes, err := s.read(sector)
	if err != nil {
		return err
	}
	clear(bytes[copy(bytes, p):])
	s.touch(sector)
	return nil
}

func (s *sectors) flush() error {
	for block := range s.changed {
		if err := volume.WriteBlocks(s.device, block, s.blocks[block]); err != nil {
			return err
		}
	}
	clear(s.changed)
	return nil
}

// follow reads a track and a sector number. Track 0 stands for nothing, and gives 0.
func (s *sectors) follow(link []byte) (int, error) {
	sector := int(link[0])*sectorsPerTrack + int(link[1])
	if link[0] == 0 {
		return 0, nil
	}
	if link[1] >= sectorsPerTrack || sector >= s.count {
		return 0, volume.Damaged("it leads to track %d sector %d, which does not exist", link[0], link[1])
	}
	return sector, nil
}

func setLink(link []byte, sector int) {
	link[0], link[1] = byte(sector/sectorsPerTrack), byte(sector%sectorsPerTrack)
}

// nextAt is where the table of contents, the catalog's sectors and files' lists link on.
const nextAt = 1

// chain visits linked sectors, from the one that link names, until they end or go wrong.
func (s *sectors) chain(link []byte, visit func(sector int, bytes []byte)) error {
	seen := make([]bool, s.count)
	for {
		sector, err := s.follow(link)
		if sector == 0 {
			return err
		}
		if seen[sector] {
			return volume.Damaged("it loops back to %s", describeSector(sector))
		}
		seen[sector] = true
		bytes, err := s.read(sector)
		if err != nil {
			return err
		}
		visit(sector, bytes)
		link = bytes[nextAt:]
	}
}
