package diskimage

import "floppyd/gcr"

// The parts of a 5.25" disk.
const (
	sectorSize525 = gcr.DataSize525
	trackSize525  = gcr.Sectors525 * sectorSize525
)

// order is how a file arranges the sixteen half blocks of each 5.25" track.
type order int

const (
	blockOrder order = iota
	dosOrder
	physicalOrder
)

// place returns where the file keeps the half block that is at offset on the disk.
func (o order) place(offset int) int {
	const last = gcr.Sectors525 - 1
	sector := offset % trackSize525 / sectorSize525
	switch {
	case o == dosOrder && sector != 0 && sector != last:
		sector = last - sector
	case o == physicalOrder:
		sector = sector%8*2 + sector/8
	}
	return offset - offset%trackSize525 + sector*sectorSize525
}

func (o order) toDisk(stored []byte) []byte {
	data := make([]byte, len(stored))
	for at := 0; at < len(data); at += sectorSize525 {
		copy(data[at:at+sectorSize525], stored[o.place(at):])
	}
	return data
}

func (o order) toFile(data []byte) []byte {
	stored := make([]byte, len(data))
	for at := 0; at < len(data); at += sectorSize525 {
		copy(stored[o.place(at):], data[at:at+sectorSize525])
	}
	return stored
}

// findOrder returns the order in which a file system makes most sense, and
// whether one makes any. The claimed order wins a tie.
func findOrder(stored []byte, claimed order) (best order, sure bool) {
	best, most := claimed, coherence(claimed.toDisk(stored))
	for _, o := range []order{blockOrder, dosOrder, physicalOrder} {
		if n := coherence(o.toDisk(stored)); n > most {
			best, most = o, n
		}
	}
	return best, most > 0
}

// coherence counts the links of a disk's directory that lead where they should.
func coherence(data []byte) (links int) {
	const enough = gcr.Sectors525
	if v := ReadVolume(data); v.FileSystem == "ProDOS" {
		for block := uint16(2); links < enough; links++ {
			next := le.Uint16(data[int(block)*BlockSize+2:])
			if next == 0 || int(next) >= len(data)/BlockSize || le.Uint16(data[int(next)*BlockSize:]) != block {
				break
			}
			block = next
		}
		return enough + links
	} else if v.FileSystem != "" && v.FileSystem != "FAT12" { // whose header is in the same place in every order
		return enough
	}
	if len(data) < Apple140K.size() || len(data) > maxTracks525*trackSize525 || readDOS33(data).FileSystem == "" {
		return 0
	}
	// Each sector of a DOS catalog names the next, which is one lower.
	link := data[dosContents+1:]
	for ; links < enough && link[0] > 0 && link[0] < gcr.Tracks525 && link[1] < gcr.Sectors525; links++ {
		next := data[dosOrder.place(int(link[0])*trackSize525+int(link[1])*sectorSize525)+1:]
		if next[0] != link[0] || next[1] != link[1]-1 {
			break
		}
		link = next
	}
	return links
}
