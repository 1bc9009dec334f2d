package dos33

import (
	"bytes"
	"cmp"
	"io"
	"math"
	"slices"

	"floppyd/internal/volume"
	"floppyd/internal/volume/apple2"
)

// kind is one of DOS's file types.
type kind struct {
	dos, proDOS byte
	header      int // bytes before the data, of which the last two are its length
}

const textType, applesoftType, binaryType = 0x00, 0x02, 0x04

var binaryKind = kind{binaryType, apple2.Binary, 4}

// kinds are in falling order, since the highest bit of a type decides. Those that
// ProDOS lacks get three of its types for users.
var kinds = []kind{
	{0x40, 0xF4, 0}, {0x20, 0xF3, 0}, {0x10, apple2.Relocatable, 0}, {0x08, 0xF2, 0},
	binaryKind, {applesoftType, apple2.Applesoft, 2}, {0x01, apple2.Integer, 2}, {textType, apple2.Text, 0},
}

func (e entry) kind() kind {
	return kinds[slices.IndexFunc(kinds, func(k kind) bool { return e[typeAt]&k.dos == k.dos })]
}

// file is a file whose length has been worked out.
type file struct {
	kind
	layout
	length int64
	aux    uint16
}

// readFile fails if the length cannot be known.
func (d *disk) readFile(e entry) (f file, err error) {
	f = file{kind: e.kind(), layout: d.readLayout(e)}
	switch {
	case len(f.data) == 0:
		return f, f.damage
	case f.header > 0:
		first, err := d.piece(f, 0)
		if err != nil {
			return f, err
		}
		f.length = int64(le.Uint16(first[f.header-2:]))
		if f.dos == binaryType {
			f.aux = le.Uint16(first)
		} else if f.dos == applesoftType {
			f.aux = applesoftAddress(first[f.header:][:min(f.length, int64(sectorSize-f.header))])
		}
	case f.damage != nil:
		f.length = int64(len(f.data)+1) * sectorSize // so that reading gives what there is, and then fails
	case f.dos == textType:
		f.length, err = d.textLength(f)
	default:
		f.length = int64(len(f.data)) * sectorSize
	}
	return f, err
}

// textLength does not stop at the first zero, since a file of records has them in between.
func (d *disk) textLength(f file) (int64, error) {
	for i, sector := range slices.Backward(f.data) {
		if sector == 0 {
			continue
		}
		piece, err := d.read(sector)
		if err != nil {
			return 0, err
		}
		if n := len(bytes.TrimRight(piece, "\x00")); n > 0 {
			return int64(i*sectorSize + n), nil
		}
	}
	return 0, nil
}

// applesoftAddress works out where a program was in memory, which ProDOS needs and DOS
// does not record. Each line begins with the address of the next, and ends in a zero.
func applesoftAddress(program []byte) uint16 {
	const usual, textAt = 0x0801, 4
	if len(program) > textAt {
		if end := bytes.IndexByte(program[textAt:], 0); end >= 0 {
			if address := int(le.Uint16(program)) - (textAt + end + 1); address > usual && address%256 == 1 {
				return uint16(address)
			}
		}
	}
	return usual
}

// piece returns one of a file's sectors, by its position.
func (d *disk) piece(f file, i int) ([]byte, error) {
	if i < len(f.data) && f.data[i] != 0 {
		return d.read(f.data[i])
	}
	if i < len(f.data) && f.header == 0 {
		return make([]byte, sectorSize), nil
	}
	return nil, cmp.Or(f.damage, volume.Damaged("its sectors end after %d bytes, short of its length", max(0, i*sectorSize-f.header)))
}

func (d *disk) openFile(f file) io.Reader {
	return volume.Pieces(f.length, func(i int) ([]byte, error) {
		piece, err := d.piece(f, i)
		if i == 0 && err == nil {
			piece = piece[f.header:]
		}
		return piece, err
	})
}

func (d *disk) describe(s *slot) (volume.Entry, error) {
	f, err := d.readFile(s.entry)
	if err != nil {
		return volume.Entry{}, err
	}
	info := volume.Entry{Name: s.name, DataSize: f.length, Locked: s.entry[typeAt]&locked != 0}
	info.Finder.SetProDOSType(f.proDOS, f.aux)
	// DOS writes one byte more than the length says.
	if needed := volume.Units(int64(f.header)+f.length+1, sectorSize); f.header > 0 && len(f.data) > needed {
		info.Surplus = int64(len(f.data)-needed) * sectorSize
	}
	return info, nil
}

// encodeFile returns a file as DOS stores it. A type that DOS lacks becomes binary.
func encodeFile(info volume.Entry, data io.Reader) (k kind, stored []byte, err error) {
	const systemAddress = 0x2000
	fileType, address, _ := info.Finder.ProDOSType()
	if fileType == apple2.System {
		address = systemAddress
	}
	k = binaryKind
	if i := slices.IndexFunc(kinds, func(k kind) bool { return k.proDOS == fileType }); i >= 0 {
		k = kinds[i]
	}
	if k.header > 0 && info.DataSize > math.MaxUint16 {
		return k, nil, volume.Cannot("under DOS 3.3 a program or binary file must be smaller than 64K")
	}
	if info.DataSize > math.MaxUint16*sectorSize {
		return k, nil, volume.ErrFull
	}
	if k.dos == binaryType {
		stored = le.AppendUint16(stored, address)
	}
	if k.header > 0 {
		stored = le.AppendUint16(stored, uint16(info.DataSize))
	}
	contents, err := volume.ReadSource(data, info.DataSize)
	return k, append(stored, contents...), err
}
