package transfer

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"floppyd/internal/macfile"
	"floppyd/internal/mount"
	"floppyd/internal/tests/pack"
	"floppyd/internal/tests/volumetest"
	"floppyd/internal/volume"
	"floppyd/internal/volume/dos33"
	"floppyd/internal/volume/hfs"
	"floppyd/internal/volume/mfs"
	"floppyd/internal/volume/prodos"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, part string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), part) {
		t.Errorf("got %v, want an error with %q", err, part)
	}
}

func wantNote(t *testing.T, r Report, part string) {
	t.Helper()
	if !strings.Contains(strings.Join(r.Notes, "\n"), part) {
		t.Errorf("no note has %q: %q", part, r.Notes)
	}
}

func format(t *testing.T, system volume.FileSystem) (*mount.Volume, volume.Memory) {
	image := make(volume.Memory, map[bool]int{true: 400 << 10, false: 140 << 10}[system.Forks])
	v, err := mount.Format(image, system, "Disk", volumetest.Now)
	must(t, err)
	return v, image
}

// file makes a file from a path with bars, or a folder if that ends in one.
func file(path, finder string, data, resource []byte) (f macfile.File) {
	path, f.Folder = strings.CutSuffix(path, "|")
	f.Path = strings.Split(path, "|")
	f.Name = f.Path[len(f.Path)-1]
	copy(f.Finder[:], finder)
	f.SetFork(volume.Data, macfile.Bytes(data))
	f.SetFork(volume.Resource, macfile.Bytes(resource))
	return f
}

func tree(paths ...string) (files []macfile.File) {
	for _, path := range paths {
		files = append(files, file(path, "", nil, nil))
	}
	return files
}

func put(t *testing.T, v *mount.Volume, files ...macfile.File) Report {
	t.Helper()
	r, err := Put(v, nil, files, PutOptions{Now: volumetest.Now})
	must(t, err)
	must(t, v.Flush(volumetest.Now))
	must(t, v.Damage())
	return r
}

func find(t *testing.T, v *mount.Volume, typed string) Item {
	t.Helper()
	item, err := Find(v, typed)
	must(t, err)
	return item
}

func wantTree(t *testing.T, v *mount.Volume, want string) {
	t.Helper()
	var paths []string
	must(t, List(v, find(t, v, ""), true, func(item Item) error {
		paths = append(paths, item.Path.String())
		return nil
	}, func(err error) { t.Error(err) }))
	if got := strings.Join(paths, ", "); got != want {
		t.Errorf("the disk has %q, want %q", got, want)
	}
}

func TestPaths(t *testing.T) {
	v, _ := format(t, hfs.FileSystem)
	put(t, v, tree("Font|", "Font|DA", "Font|Café", "Font/DA")...)
	for typed, want := range map[string]string{
		"font:da": "Font:DA", ":Font:": "Font", "Disk:Font:DA": "Font:DA", "font/cafe\u0301": "Font:Café",
		"Font/DA": "Font/DA", "/Font/DA": "Font:DA", "/": "", ":": "", "Disk:": "",
	} {
		if got := find(t, v, typed).Path.String(); got != want {
			t.Errorf("%q is %q, want %q", typed, got, want)
		}
	}
	if _, err := Find(v, "Font:DA:x"); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a path through a file gave %v", err)
	}
	for _, typed := range []string{"font/New/Deep", ":In/Out", "Disk:Top"} {
		_, _, err := MakeFolder(v, typed, volumetest.Now)
		must(t, err)
	}
	wantTree(t, v, "Font, Font:Café, Font:DA, Font:New, Font:New:Deep, Font/DA, In/Out, Top")

	_, err := Remove(v, []Item{find(t, v, "Font")}, RemoveOptions{})
	wantError(t, err, "add -r")
	_, err = Remove(v, []Item{find(t, v, "Font"), find(t, v, "Font:New")}, RemoveOptions{Contents: true})
	must(t, err)
	wantTree(t, v, "Font/DA, In/Out, Top")

	v, _ = format(t, dos33.FileSystem)
	put(t, v, tree("A:B")...)
	find(t, v, "A:B")
}

func TestAFolderMayHaveTheDisksName(t *testing.T) {
	for typed, want := range map[string]string{":Disk": "Disk", "Disk/": "Disk", "Disk/In": "Disk:In", "/Disk/In": "In", "Disk:In": "In"} {
		v, _ := format(t, hfs.FileSystem)
		if made, _, err := MakeFolder(v, typed, volumetest.Now); err != nil || made.String() != want {
			t.Errorf("%q made %q (%v), want %q", typed, made, err, want)
		}
	}
	v, _ := format(t, hfs.FileSystem)
	put(t, v, tree("Disk|", "Read Me")...)
	for _, typed := range []string{"Disk:Read Me", ":Disk:Read Me", "Disk/Read Me", "/Disk/Read Me"} {
		if item, err := Find(v, typed); !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("%q led to %q (%v)", typed, item.Path, err)
		}
	}
}

func TestNamesAreFittedAndFoldersFlattened(t *testing.T) {
	files := tree("My Games|", "My Games|Read Me", "My Games|read me", "Read Me")
	for want, system := range map[string]volume.FileSystem{
		"My Games, My Games:Read Me, My Games:read me 2, Read Me": hfs.FileSystem,
		"Read Me, read me 2, Read Me 3":                           mfs.FileSystem,
		"My.Games, My.Games:Read.Me, My.Games:read.me.2, Read.Me": prodos.FileSystem,
		"Read Me, read me, Read Me 2":                             dos33.FileSystem,
	} {
		v, _ := format(t, system)
		r := put(t, v, files...)
		wantTree(t, v, want)
		if wantNote(t, r, "is named"); !system.Folders {
			wantNote(t, r, "has no folders")
		}
		if _, err := Put(v, nil, files, PutOptions{}); !errors.Is(err, fs.ErrExist) {
			t.Errorf("%s: putting them again gave %v", system.Name, err)
		}
		if r, err := Put(v, nil, files, PutOptions{Replace: true}); err != nil || r.Files != 3 || r.Folders != 0 {
			t.Errorf("%s: replacing them gave %+v, %v", system.Name, r, err)
		} else {
			wantNote(t, r, "replaced the")
		}
	}
}

func TestAnArchiveArrivesReadyForTheFinder(t *testing.T) {
	archive := pack.Save(t, pack.Named("Game.sit", pack.StuffIt(
		pack.Member{Name: "Game", Finder: "APPLGAME\x21\x00", Resource: []byte("abc")},
		pack.Member{Name: "Desktop", Finder: "FNDRERIK", Resource: []byte("icons")},
	)))
	v, _ := format(t, hfs.FileSystem)
	for _, packed := range []bool{false, true} {
		s, err := Gather([]string{archive}, packed)
		must(t, err)
		copy(s.Files[0].Finder[10:], "spot")
		put(t, v, s.Files...)
		s.Close()
	}
	wantTree(t, v, "Game, Game.sit")
	game := find(t, v, "Game")
	got, err := Hash(v, game)
	must(t, err)
	want := Description{
		Path: "Game", Kind: "file", Type: "APPL", Creator: "GAME", FinderFlags: "0x2000", Created: "1991-05-13T14:25:00", Modified: "1991-05-13T14:25:00",
		ResourceLength: 3, ResourceSHA256: "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad",
	}
	if got != want || [4]byte(game.Finder[10:]) != [4]byte{} {
		t.Errorf("got %+v at %q", got, game.Finder[10:14])
	}
}

func TestNoResourceForkIsDroppedInSilence(t *testing.T) {
	forked := []macfile.File{file("A", "APPLGAME", []byte("data"), []byte("fork"))}
	v, _ := format(t, dos33.FileSystem)
	_, err := Put(v, nil, forked, PutOptions{})
	wantError(t, err, "--data-only")
	r, err := Put(v, nil, forked, PutOptions{DataOnly: true})
	must(t, err)
	wantNote(t, r, "resource fork of A")
	v, _ = format(t, prodos.FileSystem)
	wantNote(t, put(t, v, forked...), "ProDOS 8 cannot open")
}

func TestTextIsConvertedOnRequest(t *testing.T) {
	for want, system := range map[string]volume.FileSystem{"\x8E\r": mfs.FileSystem, "e\r": prodos.FileSystem, "\xE5\x8D": dos33.FileSystem} {
		v, _ := format(t, system)
		letter := []macfile.File{file("a.txt", "", []byte("é\n"), nil)}
		wantNote(t, put(t, v, letter...), "--text")
		_, err := Put(v, nil, letter, PutOptions{Text: true, Replace: true})
		if got, _ := volume.ReadFork(v, volume.Path{"a.txt"}, volume.Data); err != nil || string(got) != want {
			t.Errorf("%s has %q (%v), want %q", system.Name, got, err, want)
		}
	}
}

func TestAFullDiskSaysWhatIsLacking(t *testing.T) {
	for _, system := range []volume.FileSystem{hfs.FileSystem, mfs.FileSystem, prodos.FileSystem} {
		v, _ := format(t, system)
		free := v.Summary().Free
		_, err := Put(v, nil, []macfile.File{file("A", "", volumetest.Bytes(int(free)+50<<10), nil)}, PutOptions{})
		wantError(t, err, fmt.Sprintf("about 50K more than the %dK", free>>10))
	}
}

func TestProgressCanEndAPut(t *testing.T) {
	v, _ := format(t, hfs.FileSystem)
	stop := errors.New("stop")
	files := []macfile.File{file("A", "", make([]byte, 1000), nil), file("B", "", make([]byte, 3000), nil)}
	if _, err := Put(v, nil, files, PutOptions{Progress: func(done, total int64) error {
		if done != 1000 || total != 4000 {
			t.Errorf("told of %d of %d", done, total)
		}
		return stop
	}}); err != stop {
		t.Errorf("got %v", err)
	}
}

func TestGetCopiesWhatCanBeRead(t *testing.T) {
	v, image := format(t, hfs.FileSystem)
	volumetest.Put(t, v, nil, volumetest.File{Entry: file("Desktop", "FNDRERIK", nil, nil).Entry})
	put(t, v, file("..|", "", nil, nil), file("..|Near", "", []byte("near"), []byte("fork")), file("Far", "", volumetest.Bytes(200<<10), nil))
	v, err := mount.OnDevice(image[:100<<10])
	must(t, err)
	dir := t.TempDir()
	get := func(typed string) (Report, error) {
		w, err := macfile.NewWriter(dir)
		must(t, err)
		defer w.Close()
		w.Style = macfile.DataOnly
		r, failures := Get(v, []Item{find(t, v, typed)}, w, GetOptions{})
		return r, errors.Join(failures...)
	}
	r, err := get("")
	wantError(t, err, "Far was not copied")
	wantNote(t, r, "1 resource fork")
	if copied, _ := filepath.Glob(filepath.Join(dir, "*")); len(copied) != 1 || r.Files != 1 {
		t.Errorf("it copied %q", copied)
	}
	_, err = get("Desktop")
	must(t, err)
	_, err = get("..:Near")
	must(t, err)
	if data, _ := os.ReadFile(filepath.Join(dir, "Near")); string(data) != "near" {
		t.Errorf("the copy has %q", data)
	}
	_, err = get("..:Near")
	wantError(t, err, "--force")
}

func TestGetTellsOfWhatItLeavesBehind(t *testing.T) {
	getAll := func(d volume.Device) Report {
		v, err := mount.OnDevice(d)
		must(t, err)
		w, err := macfile.NewWriter(t.TempDir())
		must(t, err)
		defer w.Close()
		r, failures := Get(v, []Item{find(t, v, "")}, w, GetOptions{})
		must(t, errors.Join(failures...))
		return r
	}
	v, image := format(t, hfs.FileSystem)
	trash := volume.Entry{Name: "Trash", Folder: true}
	trash.Finder.SetFlags(volume.FlagInvisible)
	must(t, v.Mkdir(nil, trash))
	volumetest.Put(t, v, volume.Path{"Trash"}, volumetest.Plain("Thesis", 10))
	wantNote(t, getAll(image), `1 item in "Trash"`)

	v, image = format(t, dos33.FileSystem)
	put(t, v, file("GAME", "p\x06\x20\x00pdos", bytes.Repeat([]byte("x"), 0x300), nil))
	if r := getAll(image); r.Notes != nil {
		t.Errorf("an ordinary file has the notes %q", r.Notes)
	}
	const lengthHighAt = 3
	image[bytes.Index(image, []byte("\x00\x20\x00\x03xxx"))+lengthHighAt] = 1
	wantNote(t, getAll(image), "GAME has 512 more bytes")
}

func TestGetFailsForAFileThatHasAnothersBlocks(t *testing.T) {
	v, image := format(t, prodos.FileSystem)
	put(t, v, file("FIRST", "", []byte("one"), nil), file("SECOND", "", []byte("two"), nil))
	const keyAfterName = 16
	image[bytes.Index(image, []byte("SECOND"))+keyAfterName] = image[bytes.Index(image, []byte("FIRST"))+keyAfterName]
	v, err := mount.OnDevice(image)
	must(t, err)
	w, err := macfile.NewWriter(t.TempDir())
	must(t, err)
	defer w.Close()
	r, failures := Get(v, []Item{find(t, v, "")}, w, GetOptions{})
	wantError(t, errors.Join(failures...), "the copy of SECOND may be wrong")
	if wantNote(t, r, "damaged"); r.Files != 2 {
		t.Errorf("it copied %d files", r.Files)
	}
}

func TestBless(t *testing.T) {
	boot := volumetest.Bytes(bootSize)
	copy(boot, "LK")
	copy(boot[systemNameAt:], "\x06System")
	copy(boot[finderNameAt:], "\x06Finder")
	v, image := format(t, hfs.FileSystem)
	_, _, err := Bless(v, nil, nil)
	wantError(t, err, "no System")
	put(t, v, append(tree("Old|", "New|"), file("Old|System", "ZSYSMACS", nil, pack.ResourceFork(pack.Resource{Kind: "boot", ID: 2, Data: boot})),
		file("New|System", "ZSYSMACS", nil, pack.ResourceFork(pack.Resource{Kind: "boot", ID: 1, Data: boot})))...)
	_, _, err = Bless(v, nil, nil)
	wantError(t, err, "several")
	_, _, err = Bless(v, volume.Path{"Old"}, nil)
	wantError(t, err, "--boot-from")
	_, r, err := Bless(v, volume.Path{"New"}, nil)
	must(t, err)
	wantNote(t, r, `"Finder"`)
	const blessedAt, secondFolderID = 1024 + 95, 17
	if must(t, v.Flush(volumetest.Now)); !bytes.HasPrefix(image, boot) || image[blessedAt] != secondFolderID {
		t.Error("the boot blocks or the blessed folder are wrong")
	}
}
