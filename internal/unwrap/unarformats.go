package unwrap

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"

	"floppyd/internal/macfile"
)

// unarFormat is a kind of archive that unar opens. It opens more, but those are
// documents, such as PDF, or cannot be told from other files by their start.
type unarFormat struct {
	name       string
	at         int // of the signatures
	signatures []string

	macintosh bool   // its names and dates are a Macintosh's
	extension string // set if it holds one file, which has its name without this
}

var compactPro = unarFormat{name: "Compact Pro", macintosh: true}

var unarFormats = []unarFormat{
	{name: "StuffIt", at: 10, signatures: []string{"rLau"}, macintosh: true},
	{name: "StuffIt", signatures: []string{"StuffIt (c)", "StuffIt!", "StuffIt?"}, macintosh: true},
	{name: "DiskDoubler", signatures: []string{"\xAB\xCD\x00\x54"}, macintosh: true, extension: ".dd"},
	{name: "DiskDoubler", signatures: []string{"DDAR", "DDA2"}, macintosh: true},
	{name: "PackIt", signatures: []string{"PMag", "PMa4", "PMa5", "PMa6"}, macintosh: true},
	{name: "7-Zip", signatures: []string{"7z\xBC\xAF\x27\x1C"}},
	{name: "RAR", signatures: []string{"Rar!\x1A\x07"}},
	{name: "LHA", at: 2, signatures: []string{"-lh0-", "-lh1-", "-lh4-", "-lh5-", "-lh6-", "-lh7-", "-lhd-"}},
	{name: "Zoo", at: 20, signatures: []string{"\xDC\xA7\xC4\xFD"}},
	{name: "Cabinet", signatures: []string{"MSCF\x00\x00\x00\x00"}},
	{name: "xz", signatures: []string{"\xFD7zXZ\x00"}, extension: ".xz"},
	{name: "bzip2", at: 4, signatures: []string{"1AY&SY"}, extension: ".bz2"},
	{name: "compress", signatures: []string{"\x1F\x9D\x8C", "\x1F\x9D\x8D", "\x1F\x9D\x8E", "\x1F\x9D\x90"}, extension: ".Z"},
}

func unarFormatOf(head []byte, size int64) (unarFormat, bool) {
	if macfile.LooksLikeText(head[:min(len(head), 256)]) { // a read-me file may begin with an archiver's name
		return unarFormat{}, false
	}
	for _, format := range unarFormats {
		for _, signature := range format.signatures {
			if len(head) > format.at && bytes.HasPrefix(head[format.at:], []byte(signature)) {
				return format, true
			}
		}
	}
	if isCompactPro(head, size) {
		return compactPro, true
	}
	return unarFormat{}, false
}

// isCompactPro goes by the directory at the end, since the header is only two ones
// and the directory's place.
func isCompactPro(head []byte, size int64) bool {
	const headerSize, crcSize, longestDirectory = 8, 4, 1 << 20
	const folderFlag, folderFields, fileFields = 0x80, 2, 45
	be := binary.BigEndian
	if len(head) < headerSize || head[0] != 1 || head[1] != 1 {
		return false
	}
	at := int64(be.Uint32(head[4:]))
	if size != int64(len(head)) {
		return at < size && size-at < longestDirectory || size < 0 && at > int64(len(head))-longestDirectory && at < MaxSize
	}
	if at < headerSize || at+crcSize+3 > size {
		return false
	}
	directory := head[at+crcSize:]
	end := 3 + int(directory[2]) // the count, and a comment
	for range be.Uint16(directory) {
		switch {
		case end >= len(directory):
			return false
		case directory[end]&folderFlag != 0:
			end += 1 + int(directory[end]&^folderFlag) + folderFields
		default:
			end += 1 + int(directory[end]) + fileFields
		}
	}
	return end <= len(directory) && ^crc32.ChecksumIEEE(directory[:end]) == be.Uint32(head[at:])
}
