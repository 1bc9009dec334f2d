package volume

import (
	"slices"
	"strings"
)

// String joins the names with colons. The root gives the empty string.
func (p Path) String() string { return strings.Join(p, ":") }

// Child returns the path of something in folder p, and shares no memory with p.
func (p Path) Child(name string) Path { return append(slices.Clip(p), name) }

// Split returns the folder and the name of a path, which must not be the root.
func (p Path) Split() (folder Path, name string) { return p[:len(p)-1], p[len(p)-1] }
