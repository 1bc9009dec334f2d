package macfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"floppyd/internal/volume"
	"floppyd/internal/volume/macos"
)

const (
	binHexBanner   = "(This file must be converted"
	binHexAlphabet = "!\"#$%&'()*+,-012345689@ABCDEFGHIJKLMNPQRSTUVXYZ[`abcdefhijklmpqr"
	binHexRun      = 0x90
	// binHexPreamble is how much mail or description may come before the banner.
	binHexPreamble = 64 << 10
)

// binHexText returns a file's text, which an editor may have saved as UTF-16, or
// a web page given no-break spaces.
func binHexText(file []byte) []byte {
	const mostToRecode = 8 << 20
	if len(file) > mostToRecode {
		return file
	}
	file = fromUTF16(file)
	if noBreak := []byte("\u00A0"); bytes.Contains(file, noBreak) {
		file = bytes.ReplaceAll(file, noBreak, []byte(" "))
	}
	return file
}

// IsBinHex reports whether head has BinHex's banner. It wants only text before
// that, since a disk may hold a BinHex file.
func IsBinHex(head []byte) bool {
	before, _, found := bytes.Cut(binHexText(head[:min(len(head), binHexPreamble)]), []byte(binHexBanner))
	return found && bytes.IndexByte(before, 0) < 0
}

// binHexStart matches a banner that data follows, and not one that is only quoted.
var binHexStart = regexp.MustCompile(regexp.QuoteMeta(binHexBanner) + `[^\r\n:()]*\)?\s*(:[!-r]{16})`)

// SplitBinHex returns the text of each file in a mail or news article, up to so many.
// It returns none if the banner is only quoted.
func SplitBinHex(text []byte, most int) [][]byte {
	text = binHexText(text)
	starts := binHexStart.FindAllIndex(text, most)
	files := make([][]byte, len(starts))
	for i, start := range slices.Backward(starts) {
		files[i], text = text[start[0]:], text[:start[0]]
	}
	return files
}

// ErrTooLarge is for a file that would take more memory than is allowed.
var ErrTooLarge = errors.New("it is too large to hold in memory")

// ReadBinHex decodes the first file in a text into memory, unless its forks
// together have more bytes than limit.
func ReadBinHex(text []byte, limit int64) (f File, err error) {
	text = binHexText(text)
	if start := binHexStart.FindSubmatchIndex(text); start != nil {
		text = text[start[2]:]
	} else {
		text = text[max(0, bytes.Index(text, []byte(binHexBanner))):]
	}
	packed, err := unarmour(text)
	if err != nil {
		return f, err
	}
	runs := runReader{src: packed}
	const finderSize = 4 + 4 + 2               // type, creator and flags
	const fixedFields = 1 + finderSize + 4 + 4 // after a version, and before the size of each fork
	header, err := runs.checked(1 + int64(packed[0]) + fixedFields)
	if err != nil {
		return f, err
	}
	name, fields := header[1:len(header)-fixedFields], header[len(header)-fixedFields+1:]
	sizes := []int64{volume.Data: int64(be.Uint32(fields[finderSize:])), volume.Resource: int64(be.Uint32(fields[finderSize+4:]))}
	if sizes[volume.Data]+sizes[volume.Resource] > limit {
		return f, ErrTooLarge
	}
	f.Rename(macos.Decode(name))
	copy(f.Finder[:finderSize], fields)
	for fork, size := range sizes {
		content, err := runs.checked(size)
		if err != nil {
			return f, err
		}
		f.SetFork(volume.Fork(fork), Bytes(content))
	}
	return f, nil
}

var binHexValues = func() (values [256]int8) {
	for c := range values {
		values[c] = int8(strings.IndexByte(binHexAlphabet, byte(c)))
	}
	return values
}()

// unarmour decodes the characters between the colons that follow the banner.
// Archives split long files into parts, whose separators it passes over.
func unarmour(text []byte) (packed []byte, err error) {
	const partEnd, partStart = "--- end of part", "---"
	var pending, bits uint
	started, betweenParts := false, false
	packed = make([]byte, 0, len(text)*3/4)
	for line := range bytes.FieldsFuncSeq(text, func(r rune) bool { return r == '\r' || r == '\n' }) {
		line = bytes.TrimSpace(line)
		switch {
		case betweenParts:
			betweenParts = string(line) != partStart
			continue
		case bytes.HasPrefix(line, []byte(partEnd)):
			betweenParts = true
			continue
		case !started:
			if line, started = bytes.CutPrefix(line, []byte(":")); !started {
				continue
			}
		}
		for _, c := range line {
			switch value := binHexValues[c]; {
			case value >= 0:
				if pending, bits = pending<<6|uint(value), bits+6; bits >= 8 {
					bits -= 8
					packed = append(packed, byte(pending>>bits))
				}
			case c == ':' && len(packed) > 0:
				return packed, nil
			case c != ' ' && c != '\t':
				return nil, fmt.Errorf("%q is not one of its characters", []byte{c})
			}
		}
	}
	return nil, io.ErrUnexpectedEOF
}

// runReader expands BinHex's runs, which may reach from one field into the next.
type runReader struct {
	src     []byte
	last    byte
	repeats int
}

// checked reads size bytes and the CRC after them.
func (r *runReader) checked(size int64) ([]byte, error) {
	const longestRun = 255
	if size > int64(len(r.src)+2)*longestRun/2 {
		return nil, io.ErrUnexpectedEOF
	}
	field := make([]byte, size+2)
	for at := 0; at < len(field); {
		switch {
		case r.repeats > 0:
			field[at] = r.last
			at, r.repeats = at+1, r.repeats-1
		case len(r.src) > 0 && r.src[0] != binHexRun:
			r.last, r.repeats, r.src = r.src[0], 1, r.src[1:]
		case len(r.src) < 2:
			return nil, io.ErrUnexpectedEOF
		case r.src[1] == 0:
			r.last, r.repeats, r.src = binHexRun, 1, r.src[2:]
		default:
			r.repeats, r.src = int(r.src[1])-1, r.src[2:]
		}
	}
	if xmodemCRC(field) != 0 {
		return nil, errors.New("it fails its checksum")
	}
	return field[:size], nil
}
