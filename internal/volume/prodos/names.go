package prodos

import (
	"cmp"
	"strings"

	"floppyd/internal/volume"
	"floppyd/internal/volume/apple2"
)

const longestName = 15

var errName = volume.BadName("ProDOS takes up to %d letters, digits and periods, starting with a letter", longestName)

// names is volume.Names for files, folders and volumes.
type names struct{}

func lowerCase(r rune) bool { return r >= 'a' && r <= 'z' }
func letter(r rune) bool    { return lowerCase(r) || r >= 'A' && r <= 'Z' }

func legalName(name string) bool { return name == names{}.Fit(name, "") }

func (names) Fit(name, suffix string) string {
	legal := func(r rune) bool { return letter(r) || r >= '0' && r <= '9' || r == '.' }
	name = cmp.Or(apple2.Simplify(name, legal, '.'), "UNTITLED")
	if !letter(rune(name[0])) {
		name = "A" + name
	}
	if suffix != "" {
		suffix = "." + suffix
	}
	return name[:min(len(name), max(1, longestName-len(suffix)))] + suffix
}

func (names) Key(name string) string {
	return strings.Map(func(r rune) rune {
		if lowerCase(r) {
			return r - 'a' + 'A'
		}
		return r
	}, name)
}
