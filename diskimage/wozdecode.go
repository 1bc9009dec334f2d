package diskimage

import (
	"hash/crc32"
	"slices"
	"sync"

	"floppyd/diskimage/internal/flux"
)

// claimedFormat returns what INFO says the disk is, or zero.
func (f *wozFile) claimedFormat() Format {
	info := f.info()
	switch kind := info[infoDiskType]; {
	case f.container == MOOF:
		return map[byte]Format{moof400K: GCR400K, moof800K: GCR800K, moof1440K: MFM1440K}[kind]
	case kind == woz525:
		return Apple140K
	case kind != woz35:
		return 0
	case f.container == WOZ1 || info[wozSides] == 1:
		return GCR400K
	}
	return GCR800K
}

// cellTicks returns the length of a cell from INFO, unless that is absurd.
func (f *wozFile) cellTicks() int {
	usual := f.claimedFormat().cellTicks()
	if ticks := int(f.info()[wozKinds[f.container].cellTicks]); f.container != WOZ1 && ticks >= usual/2 && ticks <= usual*2 {
		return ticks
	}
	return usual
}

// tracks returns the track in each slot, with flux turned into cells, and the slots
// that are empty because the map gives them an entry that is broken or is not there.
func (f *wozFile) tracks(file []byte) (tracks []*Track, lost []int) {
	tracks = make([]*Track, Slots)
	entries, broken := f.entries, f.broken
	tmap, fluxMap := f.chunk("TMAP").data, f.fluxMap(file)
	var decoding sync.WaitGroup
	for index := range entries {
		if slices.Contains(fluxMap, byte(index)) {
			decoding.Go(func() { entries[index], broken[index] = f.fluxTrack(file, index) })
		}
	}
	decoding.Wait()
	for slot := range tracks {
		index := int(tmap[f.mapIndex(slot)])
		if fluxMap != nil && fluxMap[slot] != noTrack {
			index = int(fluxMap[slot])
		}
		switch {
		case index == noTrack:
		case index >= Slots || broken[index]:
			lost = append(lost, slot)
		default:
			tracks[slot] = entries[index]
		}
	}
	return tracks, lost
}

// fluxTrack returns the cells of an entry that holds flux, or nil if there are none.
func (f *wozFile) fluxTrack(file []byte, index int) (t *Track, damaged bool) {
	timings, count, ok := f.entry(file, index)
	if !ok || count > min(int64(len(timings)), maxCells) {
		return nil, true
	}
	bits, cells, ok := flux.Cells(timings[:count], f.cellTicks(), maxCells)
	if cells == 0 {
		return nil, !ok
	}
	return &Track{bits, cells}, false
}

func (f *wozFile) disk(tracks []*Track) *Disk {
	claimed := f.claimedFormat()
	if claimed == Apple140K {
		return diskOfTracks(claimed, volumeNumber(tracks), tracks, f.cellTicks())
	}
	format, formatByte, found := claimed, claimed.usualFormatByte(), false
	if claimed.tagged() {
		format, formatByte, found = identifyGCR(tracks, claimed)
	}
	if !found { // some programs put 720K disks in files marked as GCR
		if mfmFormat := identifyMFM(tracks); mfmFormat != 0 {
			format = mfmFormat
		}
	}
	return diskOfTracks(format, formatByte, tracks, f.cellTicks())
}

func (im *Image) decodeWOZ() error {
	f := &wozFile{container: wozContainer(im.file)}
	padding, err := f.parse(im.file)
	if err != nil {
		return err
	}
	if kind := f.info()[infoDiskType]; f.container == MOOF && kind == moofTwiggy {
		return refuse(ErrUnsupported, "a MOOF image of a Lisa Twiggy disk, which no 3.5\" drive can take")
	} else if f.claimedFormat() == 0 {
		return refuse(ErrUnsupported, "a %v image of disk type %d, which floppyd does not know", f.container, kind)
	}
	tracks, lost := f.tracks(im.file)
	im.Container, im.Disk, im.writer = f.container, f.disk(tracks), f
	im.storedTags = len(im.Disk.Tags)
	switch {
	case f.fluxMap(im.file) != nil:
		im.ReadOnly = "an image with flux tracks cannot be changed in place"
	case f.overlaps(im.file):
		im.ReadOnly = "its tracks overlap in the file"
	case lost != nil && (f.container != WOZ1 || f.hasBrokenRecord()): // rewriting the file would drop what the entry points to
		im.ReadOnly = "its list of tracks is faulty"
	case f.info()[infoProtected] == 1:
		im.ReadOnly = protectedReason
	}
	switch sum := le.Uint32(im.file[wozCRC:]); {
	case sum == 0:
		im.warn("the CRC is 0, meaning not computed")
	case sum == wozChecksum(im.file) || sum == wozChecksum(im.file[:len(im.file)-padding]):
	case lost != nil:
		return corrupt("the %v image fails its CRC, and the track in slot %d is damaged", f.container, lost[0])
	case im.Disk.Unreadable != nil:
		return corrupt("the %v image fails its CRC, and %d of its blocks cannot be read", f.container, im.Disk.unreadableBlocks())
	default:
		im.warn("the CRC is wrong, although every sector reads well")
		im.ReadOnly = "its CRC is wrong, so it may be damaged"
	}
	if lost != nil {
		im.warn("its map names a track that the file does not have, first in slot %d; such places are left empty", lost[0])
	}
	if f.fluxMap(im.file) == nil {
		im.warnOfPadding(padding)
	}
	im.warnOfUnreadable()
	return nil
}

func wozChecksum(file []byte) uint32 { return crc32.ChecksumIEEE(file[wozHeaderSize:]) }
