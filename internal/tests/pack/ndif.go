package pack

import "encoding/binary"

// NDIF returns the forks of a Disk Copy 6 image of a disk whose blocks after the
// twentieth are empty. It is nothing without its resource fork.
func NDIF(disk []byte) (data, resource []byte) {
	const blockSize, stored = 512, 20
	blocks := len(disk) / blockSize
	bcem := make([]byte, 128)
	binary.BigEndian.PutUint16(bcem, 11)
	binary.BigEndian.PutUint32(bcem[68:], uint32(blocks))
	binary.BigEndian.PutUint32(bcem[124:], 3)
	bcem = AppendWords(bcem, 0x02, 0, stored*blockSize, stored<<8, 0, 0, blocks<<8|0xFF, 0, 0)
	return disk[:stored*blockSize], ResourceFork(Resource{Kind: "bcem", ID: 128, Data: bcem})
}
