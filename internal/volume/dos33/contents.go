package dos33

import (
	"time"

	"floppyd/internal/volume"
	"floppyd/internal/volume/apple2"
)

// contents is the volume's table of contents, which holds its map of free sectors.
type contents []byte

const (
	catalogTrack   = 17
	contentsSector = catalogTrack * sectorsPerTrack
	systemTracks   = 3 // that DOS itself takes, on a disk that has it
)

// The table's fields.
const (
	releaseAt      = 3
	volumeNumberAt = 6
	pairsPerListAt = 39
	lastTrackAt    = 48 // from which DOS took space
	directionAt    = 49 // in which it looks for more
	tracksAt       = 52
	sectorsAt      = 53
	sectorSizeAt   = 54
	mapAt          = 56
)

func openDisk(d volume.Device) (*disk, error) {
	held := int(min(d.Size()/apple2.TrackSize, apple2.MostTracks+1))
	if held <= catalogTrack || held > apple2.MostTracks {
		return nil, volume.ErrOtherKind
	}
	s := newSectors(d, held)
	c, err := s.read(contentsSector)
	if err != nil {
		return nil, err
	}
	tracks := c[tracksAt]
	if tracks < apple2.FewestTracks || tracks > apple2.MostTracks || c[sectorsAt] != sectorsPerTrack ||
		c[nextAt] == 0 || c[nextAt] >= tracks || c[nextAt+1] >= sectorsPerTrack {
		return nil, volume.ErrOtherKind
	}
	s.count = min(held, int(tracks)) * sectorsPerTrack
	return &disk{sectors: s, contents: c}, nil
}

// mapPlace returns where a sector's bit is, which is set if the sector is free.
func mapPlace(sector int) (at int, bit byte) {
	return mapAt + sector/sectorsPerTrack*4 + 1 - sector%sectorsPerTrack/8, 1 << (sector % 8)
}

func (c contents) free(sector int) bool {
	at, bit := mapPlace(sector)
	return c[at]&bit != 0
}

func (d *disk) setFree(sector int, free bool) {
	at, bit := mapPlace(sector)
	if d.contents[at] &^= bit; free {
		d.contents[at] |= bit
	}
	d.touch(contentsSector)
}

// freeSectors returns those that files may have, in the order that DOS reads fastest:
// away from the catalog on one side and then the other, and each track backwards.
// Like DOS, it leaves out track 0 and the catalog's track.
func (d *disk) freeSectors() (free []int) {
	take := func(track int) {
		for sector := (track+1)*sectorsPerTrack - 1; sector >= track*sectorsPerTrack; sector-- {
			if d.contents.free(sector) {
				free = append(free, sector)
			}
		}
	}
	for track := catalogTrack + 1; track < d.count/sectorsPerTrack; track++ {
		take(track)
	}
	for track := catalogTrack - 1; track > 0; track-- {
		take(track)
	}
	return free
}

// format makes a disk without DOS on it, so files may use tracks 1 and 2.
func format(device volume.Device, _ string, _ time.Time) error {
	const release, usualVolumeNumber = 3, 254
	tracks := device.Size() / apple2.TrackSize
	if device.Size()%apple2.TrackSize != 0 || tracks < apple2.FewestTracks || tracks > apple2.MostTracks {
		return volume.Cannot("DOS 3.3 needs a 5.25\" disk, of 140K to 160K")
	}
	d := &disk{sectors: newSectors(device, int(tracks)), contents: make(contents, sectorSize)}
	c, lastCatalogSector := d.contents, contentsSector+sectorsPerTrack-1
	setLink(c[nextAt:], lastCatalogSector)
	c[releaseAt], c[volumeNumberAt], c[pairsPerListAt] = release, usualVolumeNumber, pairsPerList
	c[lastTrackAt], c[directionAt], c[tracksAt], c[sectorsAt] = catalogTrack, 1, byte(tracks), sectorsPerTrack
	le.PutUint16(c[sectorSizeAt:], sectorSize)
	for sector := sectorsPerTrack; sector < d.count; sector++ {
		d.setFree(sector, sector/sectorsPerTrack != catalogTrack)
	}
	written := map[int][]byte{0: apple2.BootSector(), contentsSector: c}
	for sector := lastCatalogSector; sector > contentsSector+1; sector-- {
		written[sector] = make([]byte, sectorSize)
		setLink(written[sector][nextAt:], sector-1)
	}
	for sector, bytes := range written {
		if err := d.write(sector, bytes); err != nil {
			return err
		}
	}
	return d.flush()
}
