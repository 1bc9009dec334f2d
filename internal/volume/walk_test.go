package volume

import (
	"errors"
	"io/fs"
	"slices"
	"testing"
)

// listing is a volume of nothing but the folders that a function lists.
type listing struct {
	Volume
	list func(Path) ([]Entry, error)
}

func (listing) Summary() Summary               { return Summary{Size: 1 << 16} }
func (listing) Stat(Path) (Entry, error)       { return Entry{Folder: true}, nil }
func (l listing) List(p Path) ([]Entry, error) { return l.list(p) }

func TestWalkGivesWhatCanBeReadAndNamesTheRest(t *testing.T) {
	v := listing{list: func(p Path) ([]Entry, error) {
		if len(p) > 0 {
			return []Entry{{Name: "saved"}}, Damaged("cut short")
		}
		return []Entry{{Name: "a", Folder: true}, {Name: "skip", Folder: true}, {Name: "a", Folder: true}, {Name: "z"}}, nil
	}}
	var got []string
	err := Walk(v, nil, func(p Path, e Entry, err error) error {
		if got = append(got, p.String()); errors.Is(err, ErrDamaged) {
			got[len(got)-1] += "!"
		}
		if e.Name == "skip" {
			return fs.SkipDir
		}
		return nil
	})
	if want := []string{"a", "a!", "a:saved", "skip", "a!", "z"}; err != nil || !slices.Equal(got, want) {
		t.Errorf("visited %q, want %q: %v", got, want, err)
	}
}

func TestWalkEndsInFoldersThatContainThemselves(t *testing.T) {
	loops := []Entry{{Name: "a", Folder: true}, {Name: "b", Folder: true}}
	for count := 1; count <= len(loops); count++ {
		v := listing{list: func(Path) ([]Entry, error) { return loops[:count], nil }}
		var told error
		err := Walk(v, nil, func(_ Path, _ Entry, err error) error {
			if err != nil {
				told = err
			}
			return nil
		})
		if !errors.Is(told, ErrDamaged) || errors.Is(err, ErrDamaged) != (count > 1) {
			t.Errorf("%d loops: visit was told %v, and Walk returned %v", count, told, err)
		}
	}
}
