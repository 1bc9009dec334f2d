package library

import (
	"bytes"
	"testing"

	"floppyd/internal/tests/pack"
	"floppyd/internal/tests/testtool"
)

func TestDownloadsOfFilesAreTakenAndCounted(t *testing.T) {
	testtool.Need(t, "unar", "unar")
	game := pack.Member{Name: "Game", Finder: "APPLTEST", Resource: []byte("code")}
	notes := pack.Member{Name: "Notes", Finder: "TEXTttxt", Data: []byte("text")}
	l := watch(t, folderOf(t, "Game.dsk"), eager)

	entry, err := l.Add("Game.bin", bytes.NewReader(game.MacBinary()))
	if err != nil || entry.Holds != "1 Macintosh file" || entry.Problem != "" {
		t.Errorf("added %+v, %v", entry, err)
	}
	if name, err := l.Find(t.Context(), "game"); name != "Game.dsk" {
		t.Errorf("found %q, %v", name, err)
	}
	_, err = l.Add("Both.sit", bytes.NewReader(pack.StuffIt(game, notes)))
	must(t, err)
	await(t, l, func() bool { return l.Search("both")[0].Files == 2 })
}
