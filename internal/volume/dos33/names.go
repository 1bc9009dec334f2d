package dos33

import (
	"cmp"
	"strings"

	"floppyd/internal/volume/apple2"
)

const longestName = 30

// names is volume.Names for those that can be typed in a command. Case matters.
type names struct{}

func (names) Fit(name, suffix string) string {
	legal := func(r rune) bool { return r >= ' ' && r <= '~' && r != ',' }
	name = cmp.Or(strings.Trim(apple2.Simplify(name, legal, '.'), " "), "UNTITLED")
	if name[0] < '@' {
		name = "A" + name
	}
	if suffix != "" {
		suffix = " " + suffix
	}
	return strings.TrimRight(name[:min(len(name), max(1, longestName-len(suffix)))], " ") + suffix
}

func (names) Key(name string) string { return name }

// decodeName gives inverse and flashing characters as plain ones.
func decodeName(field []byte) string {
	name := make([]byte, len(field))
	for i, c := range field {
		if name[i] = c & 0x7F; c < 0x80 {
			name[i] = (c-' ')&0x3F + ' '
		}
	}
	return strings.TrimRight(string(name), " ")
}

func encodeName(field []byte, name string) {
	for i, c := range []byte(name + strings.Repeat(" ", len(field)-len(name))) {
		field[i] = c | 0x80
	}
}
