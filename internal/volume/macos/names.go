// Package macos holds what MFS, HFS and Macintosh files share: Mac Roman text, the
// order of names, and dates.
package macos

import (
	"cmp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"

	"floppyd/internal/volume"
)

// Decode turns Mac Roman into UTF-8.
func Decode(roman []byte) string {
	var s strings.Builder
	s.Grow(len(roman))
	for _, b := range roman {
		s.WriteRune(charmap.Macintosh.DecodeByte(b))
	}
	return s.String()
}

// Encode turns UTF-8, composed or not, into Mac Roman. A character that has no such
// form loses its accents or else becomes substitute, and then exact is false.
func Encode(text string, substitute byte) (roman []byte, exact bool) {
	roman, exact = make([]byte, 0, len(text)), true
	for _, r := range norm.NFC.String(text) {
		b, ok := byte(r), r <= unicode.MaxASCII
		if !ok {
			b, ok = charmap.Macintosh.EncodeRune(r)
		}
		if !ok {
			if exact = false; unicode.Is(unicode.Mn, r) && len(roman) > 0 {
				continue // an accent that composes with nothing
			}
			if b, ok = charmap.Macintosh.EncodeRune([]rune(norm.NFD.String(string(r)))[0]); !ok {
				b = substitute
			}
		}
		roman = append(roman, b)
	}
	return roman, exact
}

// Names is volume.Names for names of up to so many bytes.
type Names int

// The longest names that floppyd writes.
const (
	FileNames   Names = 31
	VolumeNames Names = 27
)

// Encode returns a name in Mac Roman, and whether it is legal.
func (n Names) Encode(name string) (roman []byte, legal bool) {
	roman, exact := Encode(name, '_')
	return roman, exact && len(roman) > 0 && len(roman) <= int(n) && !slices.Contains(roman, ':')
}

// Refusal returns the volume.ErrName for a name that is not legal.
func (n Names) Refusal() error {
	return volume.BadName("it must have 1 to %d of the Macintosh's characters, and no colon", int(n))
}

// Fit implements volume.Names. It keeps a short extension, after the suffix.
func (n Names) Fit(name, suffix string) string {
	const longestExtension = len(".image")
	roman, _ := Encode(strings.ReplaceAll(cmp.Or(name, "Untitled"), ":", "/"), '_')
	stem, extension := string(roman), ""
	if dot := strings.LastIndexByte(stem, '.'); dot > 0 && len(stem)-dot <= longestExtension {
		stem, extension = stem[:dot], stem[dot:]
	}
	if suffix != "" {
		extension = " " + suffix + extension
	}
	return Decode([]byte(stem[:min(len(stem), int(n)-len(extension))] + extension))
}

// Key implements volume.Names.
func (Names) Key(name string) string {
	key, _ := Encode(name, '_')
	for i, b := range key {
		key[i] = rank[b]
	}
	return string(key)
}

// Compare orders names in Mac Roman as the ROM does.
func Compare(a, b []byte) int {
	for i := range min(len(a), len(b)) {
		if x, y := rank[a[i]], rank[b[i]]; x != y {
			return cmp.Compare(x, y)
		}
	}
	return cmp.Compare(len(a), len(b))
}

// rank is each byte's place in the order of names.
var rank = func() (rank [256]byte) {
	// The bytes that follow one, in groups that count as the same.
	after := map[byte][]string{
		'"': {"\xD2", "\xD3", "\xC7", "\xC8"}, '\'': {"\xD4", "\xD5"},
		'A': {"\x88\xCB", "\x80\x8A", "\x8B\xCC", "\x81\x8C", "\xAE\xBE", "\x60", "\x87", "\x89", "\xBB"},
		'C': {"\x82\x8D"}, 'E': {"\x83\x8E", "\x8F", "\x90", "\x91"}, 'I': {"\x92", "\x93", "\x94", "\x95"},
		'N': {"\x84\x96"}, 'O': {"\x85\x9A", "\x9B\xCD", "\xAF\xBF", "\xCE\xCF", "\x97", "\x98", "\x99", "\xBC"},
		'S': {"\xA7"}, 'U': {"\x86\x9F", "\x9C", "\x9D", "\x9E"}, 'Y': {"\xD8"},
	}
	var placed [256]bool
	var next byte
	for i := range 256 {
		if placed[i] {
			continue
		}
		same := []byte{byte(i)}
		if i == ' ' {
			same = append(same, 0xCA) // the space that does not break
		} else if i >= 'A' && i <= 'Z' {
			same = append(same, byte(i)-'A'+'a')
		}
		for _, group := range append([]string{string(same)}, after[byte(i)]...) {
			for _, b := range []byte(group) {
				rank[b], placed[b] = next, true
			}
			next++
		}
	}
	return rank
}()
