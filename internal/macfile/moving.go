package macfile

import (
	"path"
	"slices"
	"strings"
)

// Move is a file of the host's, and its new name.
type Move struct{ From, To string }

// CompanionMoves says what must go along when the file at an absolute path is renamed.
// A file that only has a companion's name stays, and so does a second header in __MACOSX.
func CompanionMoves(from, to string) (moves []Move) {
	dir, name := path.Split(to)
	kept, alwaysPossible := Companions(to), len(Companions("/"))-1 // all but the one in __MACOSX
	for i, source := range Companions(from) {
		f, err := statHost(source)
		if err != nil {
			continue
		}
		var target string
		switch _, r := roleOf(f, existsOnHost); {
		case r == ownFile:
			continue
		case i < alwaysPossible:
			target = kept[i]
		case r == header:
			target = dir + "._" + name
		default: // a bare fork, which the new name may not call for in the same place
			target = dir + basiliskForks + "/" + name
		}
		// A file system that ignores letter case finds .rsrc twice.
		if !slices.ContainsFunc(moves, func(m Move) bool { return strings.EqualFold(m.To, target) }) {
			moves = append(moves, Move{source, target})
		}
	}
	return moves
}
