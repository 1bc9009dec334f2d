package pack

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"slices"
)

var be = binary.BigEndian

// Member is a Macintosh file or folder.
type Member struct {
	Name           string // in Mac Roman
	Finder         string // as much as is wanted of type, creator and flags
	Date           uint32 // in seconds from 1904
	Data, Resource []byte
	Inside         []Member // not nil for a folder
}

func (m Member) finder() []byte { return append([]byte(m.Finder), make([]byte, 10-len(m.Finder))...) }

// AppendWords appends big-endian words of 32 bits.
func AppendWords(b []byte, words ...int) []byte {
	for _, w := range words {
		b = be.AppendUint32(b, uint32(w))
	}
	return b
}

func withXMODEM(data []byte) []byte {
	var sum uint16
	for _, b := range data {
		sum ^= uint16(b) << 8
		for range 8 {
			sum = sum<<1 ^ sum>>15*0x1021
		}
	}
	return be.AppendUint16(slices.Clone(data), sum)
}

// MacBinary wraps a file of no type.
func MacBinary(data, resource []byte) []byte {
	return Member{Name: "Disk\xAA", Data: data, Resource: resource}.MacBinary()
}

// MacBinary wraps m in version II.
func (m Member) MacBinary() []byte {
	h := make([]byte, 124)
	h[1] = byte(copy(h[2:], m.Name))
	copy(h[65:74], m.finder())
	h[101] = m.finder()[9]
	copy(h[83:], AppendWords(nil, len(m.Data), len(m.Resource), int(m.Date), int(m.Date)))
	return slices.Concat(withXMODEM(h), []byte{0, 0}, m.Data, make([]byte, -len(m.Data)&127), m.Resource)
}

// AppleSingle wraps a file of no name or type.
func AppleSingle(data, resource []byte) []byte { return twoEntries(0, 1, data, resource) }

// AppleDouble returns a header file. Its Finder info is padded to 32 bytes.
func AppleDouble(finder string, resource []byte) []byte {
	return twoEntries(7, 9, append([]byte(finder), make([]byte, 32-len(finder))...), resource)
}

func twoEntries(magic, id int, first, resource []byte) []byte {
	const start = 50
	header := append(AppendWords(nil, 0x51600|magic, 2<<16), "Mac OS X        \x00\x02"...)
	return slices.Concat(AppendWords(header, id, start, len(first), 2, start+len(first), len(resource)), first, resource)
}

// BinHexBanner is as much of the first line as every program writes.
const BinHexBanner = "(This file must be converted"

// BinHex wraps a file with no type but, if it has data, Disk Copy's.
func BinHex(data, resource []byte) []byte {
	m := Member{Name: "Disk", Data: data, Resource: resource}
	if data != nil {
		m.Finder = "dImgdCpy"
	}
	return m.BinHex()
}

// BinHex wraps m.
func (m Member) BinHex() []byte {
	const alphabet, run = "!\"#$%&'()*+,-012345689@ABCDEFGHIJKLMNPQRSTUVXYZ[`abcdefhijklmpqr", 0x90
	header := slices.Concat([]byte{byte(len(m.Name))}, []byte(m.Name+"\x00"), AppendWords(m.finder(), len(m.Data), len(m.Resource)))
	plain := slices.Concat(withXMODEM(header), withXMODEM(m.Data), withXMODEM(m.Resource))
	var packed []byte
	for len(plain) > 0 {
		b, n := plain[0], 1
		for n < min(len(plain), 255) && plain[n] == b {
			n++
		}
		if packed, plain = append(packed, b), plain[n:]; b == run {
			packed = append(packed, 0)
		}
		if n > 1 {
			packed = append(packed, run, byte(n))
		}
	}
	text := []byte(BinHexBanner + " with BinHex 4.0)\n")
	body := ":" + base64.NewEncoding(alphabet).WithPadding(base64.NoPadding).EncodeToString(packed) + ":"
	for line := range slices.Chunk([]byte(body), 64) {
		text = fmt.Appendf(text, "%s\n", line)
	}
	return text
}

func arcCRC(data []byte) (sum uint16) {
	for _, b := range data {
		sum ^= uint16(b)
		for range 8 {
			sum = sum>>1 ^ sum&1*0xA001
		}
	}
	return sum
}

// StuffIt returns an archive of the old kind, with no compression.
func StuffIt(members ...Member) []byte {
	body := stuffItEntries(members)
	return slices.Concat(AppendWords([]byte{'S', 'I', 'T', '!', 0, byte(len(members))}, 22+len(body)), []byte("rLau\x01\x00\x00\x00\x00\x00\x00\x00"), body)
}

func stuffItEntries(members []Member) (body []byte) {
	const stored, folderStart, folderEnd = 0, 32, 33
	for _, m := range members {
		header := func(method byte) []byte {
			h := make([]byte, 112)
			h[0], h[1], h[2] = method, method, byte(copy(h[3:], m.Name))
			copy(h[66:], AppendWords(m.finder(), int(m.Date), int(m.Date), len(m.Resource), len(m.Data), len(m.Resource), len(m.Data)))
			be.PutUint16(h[100:], arcCRC(m.Resource))
			be.PutUint16(h[102:], arcCRC(m.Data))
			be.PutUint16(h[110:], arcCRC(h[:110]))
			return h
		}
		if m.Inside != nil {
			body = slices.Concat(body, header(folderStart), stuffItEntries(m.Inside), header(folderEnd))
		} else {
			body = slices.Concat(body, header(stored), m.Resource, m.Data)
		}
	}
	return body
}

// CompactPro returns an archive of m, whose forks must not have the byte that starts a run.
func (m Member) CompactPro() []byte {
	const headerSize = 8
	forks := slices.Concat(m.Resource, m.Data)
	if bytes.IndexByte(forks, 0x81) >= 0 {
		panic("pack: 0x81 in a fork for Compact Pro")
	}
	directory := slices.Concat([]byte{0, 1, 0, byte(len(m.Name))}, AppendWords([]byte(m.Name+"\x01"), headerSize),
		AppendWords(m.finder()[:8], int(m.Date), int(m.Date)), AppendWords(m.finder()[8:], int(^crc32.ChecksumIEEE(forks))),
		AppendWords([]byte{0, 0}, len(m.Resource), len(m.Data), len(m.Resource), len(m.Data)))
	return slices.Concat(AppendWords(nil, 0x01010000, headerSize+len(forks)), forks, AppendWords(nil, int(^crc32.ChecksumIEEE(directory))), directory)
}

// DiskDoubler returns m, not compressed.
func (m Member) DiskDoubler() []byte {
	h := make([]byte, 82)
	copy(h, AppendWords([]byte("\xAB\xCD\x00\x54"), len(m.Data), len(m.Data), len(m.Resource), len(m.Resource), 0, int(m.Date), int(m.Date)))
	copy(h[32:], m.finder())
	return slices.Concat(withXMODEM(h), m.Data, m.Resource)
}
