package cli

import (
	"bytes"
	"fmt"
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// readPassword returns the first line of a file byte for byte, and what else that
// line may say, since few editors mark their encoding.
func readPassword(file string) (password string, readings []string, err error) {
	content, err := os.ReadFile(file)
	if err == nil { // Windows editors begin with a byte-order mark, and may use UTF-16
		content, _, err = transform.Bytes(unicode.BOMOverride(transform.Nop), content)
	}
	if err != nil {
		return "", nil, fmt.Errorf("cannot read the web page's password: %w", err)
	}
	line, _, _ := strings.Cut(string(content), "\n")
	if password = strings.TrimSuffix(line, "\r"); password == "" {
		return "", nil, fmt.Errorf("%s: its first line should be the web page's password, but is empty", file)
	}
	for _, e := range likelyEncodings(content, password) {
		text, _ := e.NewDecoder().String(string(content))
		if end := strings.IndexAny(text, "\r\n"); end >= 0 {
			text = text[:end]
		}
		readings = append(readings, text)
	}
	return password, readings, nil
}

func likelyEncodings(content []byte, line string) []encoding.Encoding {
	switch zero := bytes.IndexByte(content, 0); {
	case zero >= 0 && zero%2 == 0:
		return []encoding.Encoding{unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)}
	case zero >= 0:
		return []encoding.Encoding{unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)}
	case utf8.ValidString(line):
		return []encoding.Encoding{encoding.Nop}
	}
	return []encoding.Encoding{charmap.Windows1252, charmap.Macintosh}
}
