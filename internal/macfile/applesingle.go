package macfile

import (
	"bytes"
	"errors"
	"io"
	"math"
	"time"

	"floppyd/internal/volume"
	"floppyd/internal/volume/macos"
)

// AppleDouble is AppleSingle without the data fork.
const (
	appleSingleMagic = "\x00\x05\x16\x00"
	appleDoubleMagic = "\x00\x05\x16\x07"

	asHeaderSize, asEntrySize = 26, 12
)

// The kinds of entry.
const (
	asData     = 1
	asResource = 2
	asName     = 3
	asOldInfo  = 7 // version 1's, whose layout depends on the file system in the header
	asDates    = 8
	asFinder   = 9
	asMacInfo  = 10
	asProDOS   = 11
)

const (
	asEpoch  = 946684800 // the start of 2000 in GMT
	asNoDate = math.MinInt32

	proDOSUnlocked, proDOSLocked = 0xC3, 0x01
)

// IsAppleSingle reports whether head is the start of an AppleSingle file.
func IsAppleSingle(head []byte) bool { return bytes.HasPrefix(head, []byte(appleSingleMagic)) }

// IsAppleDouble reports whether head is the start of an AppleDouble header file.
func IsAppleDouble(head []byte) bool { return bytes.HasPrefix(head, []byte(appleDoubleMagic)) }

// ReadAppleSingle reads AppleSingle or AppleDouble, of version 1 or 2. The forks are
// sections of c. The name is empty if c has none.
func ReadAppleSingle(c Content) (f File, err error) {
	const headSize, longestInfo = 4096, 255
	head, err := c.Head(headSize)
	switch {
	case err != nil:
		return f, err
	case !IsAppleSingle(head) && !IsAppleDouble(head):
		return f, errOtherFormat
	case len(head) < asHeaderSize || len(head) < asHeaderSize+asEntrySize*int(be.Uint16(head[asHeaderSize-2:])):
		return f, io.ErrUnexpectedEOF
	case be.Uint32(head[4:]) != 1<<16 && be.Uint32(head[4:]) != 2<<16:
		return f, errors.New("unknown version")
	}
	var info [asProDOS + 1][]byte
	hasResource := false
	for i := range int(be.Uint16(head[asHeaderSize-2:])) {
		e := head[asHeaderSize+i*asEntrySize:]
		id, at, size := be.Uint32(e), int64(be.Uint32(e[4:])), int64(be.Uint32(e[8:]))
		hasResource = hasResource || id == asResource
		switch {
		case size == 0 || id < asData || id > asName && id < asOldInfo || id > asProDOS:
		case at+size > c.Size:
			return f, io.ErrUnexpectedEOF
		case id == asData:
			f.SetFork(volume.Data, c.Section(at, size))
		case id == asResource:
			f.SetFork(volume.Resource, c.Section(at, size))
		case at+min(size, longestInfo) <= int64(len(head)):
			info[id] = head[at:][:min(size, longestInfo)]
		case info[id] == nil:
			if info[id], err = c.Section(at, size).Head(longestInfo); err != nil {
				return f, err
			}
		}
	}
	f.Rename(DecodeName(string(info[asName])))
	copy(f.Finder[:], info[asFinder])
	if dates := info[asDates]; len(dates) >= 8 {
		f.Created, f.Modified = appleSingleTime(dates), appleSingleTime(dates[4:])
	}
	f.Locked = len(info[asMacInfo]) >= 4 && info[asMacInfo][3]&1 != 0
	proDOS := info[asProDOS]
	switch old := info[asOldInfo]; {
	case len(old) < 16:
	case bytes.HasPrefix(head[8:], []byte("Macintosh")):
		f.Created, f.Modified, f.Locked = macos.Time(be.Uint32(old)), macos.Time(be.Uint32(old[4:])), old[15]&1 != 0
	case bytes.HasPrefix(head[8:], []byte("ProDOS")):
		f.Created, f.Modified, proDOS = ProDOSTime(be.Uint16(old), be.Uint16(old[2:])), ProDOSTime(be.Uint16(old[4:]), be.Uint16(old[6:])), old[8:]
	}
	if len(proDOS) >= 8 {
		f.Locked = f.Locked || ProDOSLocked(proDOS[1])
		if !f.typed() || f.Machine() == AppleII {
			f.Finder.SetProDOSType(proDOS[3], be.Uint16(proDOS[6:]))
			f.EmptyResource = hasResource && f.ResourceSize == 0
		}
	}
	return f, nil
}

// ProDOSLocked reports whether an access byte forbids writing.
func ProDOSLocked(access byte) bool { return access&0x02 == 0 }

// ProDOSTime reads ProDOS's words for a date and a time of day.
func ProDOSTime(date, clock uint16) time.Time {
	if date == 0 {
		return time.Time{}
	}
	year := 1900 + int(date>>9)
	if year < 1940 {
		year += 100
	}
	return time.Date(year, time.Month(date>>5&15), int(date&31), int(clock>>8&31), int(clock&63), 0, 0, time.Local)
}

func appleSingleTime(field []byte) time.Time {
	if seconds := int32(be.Uint32(field)); seconds != asNoDate {
		return time.Unix(asEpoch+int64(seconds), 0)
	}
	return time.Time{}
}

func appendAppleSingleTime(b []byte, t time.Time) []byte {
	seconds := t.Unix() - asEpoch
	if seconds < asNoDate || seconds > math.MaxInt32 {
		seconds = asNoDate
	}
	return be.AppendUint32(b, uint32(seconds))
}

// WriteAppleSingle writes all of f, as version 2.
func WriteAppleSingle(w io.Writer, f File) error {
	return writeEntries(w, appleSingleMagic, f, asEntry{asName, Bytes([]byte(f.Name))}, asEntry{asData, f.forks[volume.Data]})
}

// WriteAppleDouble writes all of f but its name and data fork, as version 2.
func WriteAppleDouble(w io.Writer, f File) error { return writeEntries(w, appleDoubleMagic, f) }

type asEntry struct {
	id uint32
	Content
}

func writeEntries(w io.Writer, magic string, f File, more ...asEntry) error {
	if max(f.DataSize, f.ResourceSize) > maxFork {
		return errForkTooLarge
	}
	var dates []byte
	for _, t := range []time.Time{f.Created, f.Modified, {}, {}} { // the last two are of a backup and of access
		dates = appendAppleSingleTime(dates, t)
	}
	locked, access := byte(0), byte(proDOSUnlocked)
	if f.Locked {
		locked, access = 1, proDOSLocked
	}
	entries := []asEntry{{asFinder, Bytes(f.Finder[:])}, {asDates, Bytes(dates)}, {asMacInfo, Bytes([]byte{0, 0, 0, locked})}}
	fileType, aux, appleII := f.Finder.ProDOSType()
	if appleII {
		entries = append(entries, asEntry{asProDOS, Bytes(be.AppendUint32([]byte{0, access, 0, fileType}, uint32(aux)))})
	}
	entries = append(entries, more...)
	if !appleII || f.ResourceSize > 0 || f.EmptyResource {
		entries = append(entries, asEntry{asResource, f.forks[volume.Resource]})
	}
	header := append([]byte(magic+"\x00\x02"), make([]byte, asHeaderSize-8)...)
	header = be.AppendUint16(header, uint16(len(entries)))
	at := int64(asHeaderSize + asEntrySize*len(entries))
	for _, e := range entries {
		header = be.AppendUint32(be.AppendUint32(be.AppendUint32(header, e.id), uint32(at)), uint32(e.Size))
		at += e.Size
	}
	parts := []Content{Bytes(header)}
	for _, e := range entries {
		parts = append(parts, e.Content)
	}
	return writeAll(w, parts...)
}
