package store

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
)

func (x *fixture) relocate(to string) error {
	return Relocate(x.path, x.state, func() (string, error) {
		from := x.path
		x.path = to
		return to, os.Rename(from, to)
	})
}

func TestHistoryAndIDFollowAMove(t *testing.T) {
	withRaw(t, func(x *fixture) {
		old := x.path
		x.session(1)
		f := x.open(Options{})
		if err := x.relocate(old + "2"); !errors.Is(err, ErrInUse) || x.path != old {
			x.Fatalf("moving an inserted image: %v", err)
		}
		x.must(f.Close())
		x.must(x.relocate(old + "2"))
		moved := x.open(Options{})
		if x.must(moved.Close()); moved.ID() != f.ID() {
			x.Error("the ID has changed")
		}
		x.must(x.undo(1))
		x.wantFile(x.path, x.original)
		if left, _ := History(old, UndoOptions{StateDir: x.state}); len(left) > 0 {
			x.Errorf("the old name still has %d versions", len(left))
		}
		x.must(Relocate(x.path, x.state, func() (string, error) { return "", os.Remove(x.path) }))
		x.wantNames(filepath.Join(x.state, "undo", "v1"))
	})
}

func TestAMoveKeepsTheHistoryOfADeletedNamesake(t *testing.T) {
	withRaw(t, func(x *fixture) {
		name, two := x.path, rawWith(x.original, filled(0, 2))
		x.session(1)
		x.must(os.Remove(name))
		x.path = name + "2"
		x.must(os.WriteFile(x.path, two, 0o666))
		x.session(3)
		x.must(x.relocate(name))
		if versions := x.history(); len(versions) != 2 || !versions[0].holds(two) || !versions[1].holds(x.original) {
			x.Errorf("the history is %+v", versions)
		}
	})
}
