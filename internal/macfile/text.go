package macfile

import (
	"bytes"
	"io"
	"strings"
	"unicode"
	"unicode/utf8"

	wide "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/unicode/norm"

	"floppyd/internal/volume"
	"floppyd/internal/volume/macos"
)

// TextEncoding is how a computer keeps text. All end a line with CR.
type TextEncoding int

// The encodings.
const (
	MacRoman  TextEncoding = iota
	ASCII                  // ProDOS's
	HighASCII              // DOS 3.3's, with the high bit set
)

// maxText is the most that is converted, which is more than ProDOS allows in a file.
const maxText = 16 << 20

// IsText reports whether the file's type says that it is text.
func (f File) IsText() bool {
	fileType, _, _ := f.Finder.ProDOSType()
	return !f.Folder && fileType == proDOSText.fileType
}

// TextToHost turns the data fork into UTF-8 with LF.
func (f *File) TextToHost() error {
	appleII := f.Machine() == AppleII
	_, err := f.convert(func(text []byte) ([]byte, bool) {
		// A IIgs writes Mac Roman, in which few bytes have the high bit. Zeros fill out DOS's records.
		high := 0
		for _, c := range text {
			high += int(c >> 7)
		}
		if appleII && high*2 > len(text)-bytes.Count(text, []byte{0}) {
			for i := range text {
				text[i] &= 0x7F
			}
		}
		return []byte(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(macos.Decode(text))), true
	})
	return err
}

// TextFromHost turns a data fork of UTF-8, or of UTF-16 with a byte order mark, into
// the computer's text. Other bytes are taken to be in its encoding already. Unless exact,
// some character had no form there, and became a similar one or a question mark.
func (f *File) TextFromHost(to TextEncoding) (exact bool, err error) {
	return f.convert(func(text []byte) ([]byte, bool) { return encodeText(text, to) })
}

func isUTF16(text []byte) bool {
	return bytes.HasPrefix(text, []byte("\xFF\xFE")) || bytes.HasPrefix(text, []byte("\xFE\xFF"))
}

func fromUTF16(text []byte) []byte {
	if isUTF16(text) {
		text, _ = wide.UTF16(wide.BigEndian, wide.UseBOM).NewDecoder().Bytes(text)
	}
	return text
}

func encodeText(text []byte, to TextEncoding) (encoded []byte, exact bool) {
	lines := strings.NewReplacer("\r\n", "\r", "\n", "\r").Replace(strings.TrimPrefix(string(fromUTF16(text)), "\uFEFF"))
	switch {
	case !utf8.ValidString(lines):
		encoded, exact = []byte(lines), true
	case to == MacRoman:
		encoded, exact = macos.Encode(lines, '?')
	default:
		encoded = []byte(strings.Map(nearestASCII, norm.NFKD.String(lines)))
		exact = string(encoded) == lines
	}
	if to == HighASCII {
		for i := range encoded {
			encoded[i] |= 0x80
		}
	}
	return encoded, exact
}

func nearestASCII(r rune) rune {
	switch {
	case r < utf8.RuneSelf:
		return r
	case unicode.Is(unicode.Mn, r):
		return -1
	case unicode.Is(unicode.Pd, r):
		return '-'
	case r == '‘' || r == '’':
		return '\''
	case r == '“' || r == '”':
		return '"'
	}
	return '?'
}

// convert changes the data fork once for its size and again for each reader, so
// that a list of many files holds none of their text.
func (f *File) convert(change func([]byte) (_ []byte, exact bool)) (exact bool, err error) {
	original := f.forks[volume.Data]
	if original.Size > maxText {
		return false, ErrTooLarge
	}
	text, err := original.Head(maxText)
	if err != nil {
		return false, err
	}
	text, exact = change(text)
	f.SetFork(volume.Data, Content{Size: int64(len(text)), Stream: func() (io.ReadCloser, error) {
		text, err := original.Head(maxText)
		text, _ = change(text)
		return io.NopCloser(bytes.NewReader(text)), err
	}})
	return exact, nil
}
