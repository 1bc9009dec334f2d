package library

import (
	"bytes"
	"os"
	"path/filepath"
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
	counted := func() bool { return l.Search("both")[0].Files == 2 }
	await(t, l, counted)
	must(t, l.refresh(t.Context(), "Both.sit")) // as Add does, perhaps after the scan has met the file
	await(t, l, counted)
}

func TestAnImageIsReadAgainWhenItsForkArrives(t *testing.T) {
	dir := t.TempDir()
	data, resource := pack.NDIF(bytes.Repeat([]byte("Moof"), 100<<10))
	must(t, os.WriteFile(filepath.Join(dir, "a.img"), data, 0o666))
	l := watch(t, dir, eager)
	usable := func() bool {
		found := l.Search("a.img")
		return len(found) == 1 && found[0].Problem == "" && found[0].Format == "400K"
	}
	if usable() {
		t.Fatal("the image needs no fork")
	}
	must(t, os.WriteFile(filepath.Join(dir, "._a.img"), pack.AppleDouble("rohdddsk", resource), 0o666))
	await(t, l, usable)
}
