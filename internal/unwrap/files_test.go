package unwrap

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"floppyd/diskimage"
	"floppyd/internal/macfile"
	"floppyd/internal/tests/pack"
	"floppyd/internal/tests/testtool"
	"floppyd/internal/volume"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func unpack(t *testing.T, o Options, files ...pack.File) (*Download, error) {
	d, err := Unpack(must(macfile.Read(pack.Save(t, files...))).Files[0], o)
	if err == nil {
		t.Cleanup(func() { d.Close() })
	}
	return d, err
}

// brief gives a file's path, the start of its Finder info, and its forks.
func brief(f macfile.File) string {
	if f.Folder {
		return strings.Join(f.Path, "|") + "|"
	}
	return fmt.Sprintf("%s,%s,%s,%s", strings.Join(f.Path, "|"), bytes.TrimRight(f.Finder[:], "\x00"),
		must(f.Fork(volume.Data).Head(f.DataSize)), must(f.Fork(volume.Resource).Head(f.ResourceSize)))
}

func wantFiles(t *testing.T, file pack.File, want ...string) *Download {
	t.Helper()
	d, err := unpack(t, Options{}, file)
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, f := range d.Files {
		got = append(got, brief(f))
	}
	if !slices.Equal(got, want) {
		t.Errorf("%s:\ngot  %.200q\nwant %.200q", file.Name, got, want)
	}
	return d
}

func wantRefusal(t *testing.T, file []byte, kind error, text string) {
	t.Helper()
	if _, err := unpack(t, Options{}, pack.Named("a", file)); !errors.Is(err, kind) || !strings.Contains(err.Error(), text) {
		t.Errorf("got %v, want %q", err, text)
	}
}

var game = pack.Member{Name: "Game", Finder: "APPLTEST\x21", Date: 2_900_000_000, Data: []byte("data"), Resource: []byte("code")}

const briefGame = "Game,APPLTEST\x21,data,code"

func TestWrappersOfFiles(t *testing.T) {
	double := pack.AppleDouble(game.Finder, game.Resource)
	wantFiles(t, pack.Named("a.bin", game.MacBinary()), briefGame)
	wantFiles(t, pack.Named("a.hqx.gz", pack.Gzip(game.BinHex())), briefGame)
	wantFiles(t, pack.Named("a.as", pack.AppleSingle(game.Data, game.Resource)), "a,,data,code")
	wantFiles(t, pack.Named("mail", slices.Concat(game.BinHex(), game.BinHex())), briefGame, briefGame)
	wantFiles(t, pack.Named("a.zip", pack.Zip(pack.Named("d/a.bin", game.MacBinary()))), briefGame)
	wantFiles(t, pack.Named("a.zip", pack.Zip(pack.Named("d/a:b", game.Data), pack.Named("__MACOSX/d/._a:b", double), pack.Named("d/.DS_Store", nil), pack.Named("../e/", nil))),
		"d|", "d|a/b,APPLTEST\x21,data,code", "e|")
	wantFiles(t, pack.Named("a.tgz", pack.Gzip(pack.Tar(pack.Named("./._Game", double), pack.Named("./Game", game.Data), pack.Named("A#040000", nil)))),
		briefGame, "A,p\x04\x00\x00pdos,,")
	long := strings.Repeat("x", peekSize+9)
	wantFiles(t, pack.Named("long.gz", pack.Gzip([]byte(long))), "long,,"+long+",")
}

func TestMembersAndDocumentsStayAsTheyAre(t *testing.T) {
	wrapped := game.MacBinary()
	archive := pack.Zip(pack.Named("a.bin", wrapped), pack.Named("b", nil))
	wantFiles(t, pack.Named("a.zip", archive), "a.bin,,"+string(wrapped)+",", "b,,,")
	for _, file := range []pack.File{pack.Named("a.docx", archive), pack.Named("Read Me", []byte("StuffIt (c) is what packed these"))} {
		if d := wantFiles(t, file, file.Name+",,"+string(file.Data)+","); d.Wrappers != nil {
			t.Errorf("%s has wrappers %q", file.Name, d.Wrappers)
		}
	}
}

func TestDamageToAZipIsNeverMissed(t *testing.T) {
	double := pack.AppleDouble(game.Finder, game.Resource)
	wantRefusal(t, bytes.Replace(pack.Zip(pack.Named("a", nil), pack.Named("._a", double)), game.Resource, []byte("cone"), 1), diskimage.ErrCorrupt, "._a")
	d := must(unpack(t, Options{}, pack.Named("a", bytes.Replace(pack.Zip(pack.Named("a", game.Data), pack.Named("b", nil)), game.Data, []byte("date"), 1))))
	if _, err := d.Files[0].Fork(volume.Data).Head(4); !errors.Is(err, diskimage.ErrCorrupt) {
		t.Errorf("got %v", err)
	}
	wantRefusal(t, pack.Zip(pack.Named(strings.Repeat("a/", 99)+"a", nil)), ErrLimit, "deep")
}

func TestTrueNamesFromStuffIt(t *testing.T) {
	testtool.Need(t, "unar", "unar")
	var members []pack.Member
	var top, inside []string
	for roman, name := range map[string]string{"a/b": "a/b", "a_b": "a_b", `a\b`: `a\b`, "\x8E\xC4": "éƒ", "Icon\r": "Icon\r", "..": "..", "._x": "._x", "%41\x00": "%41\x00", "-o": "-o"} {
		members = append(members, pack.Member{Name: roman, Finder: "TEXTttxt", Data: []byte(name)})
		top, inside = append(top, name+",TEXTttxt,"+name+","), append(inside, "F/G|"+name+",TEXTttxt,"+name+",")
	}
	wrapped := pack.Member{Name: "a.bin", Data: game.MacBinary()}
	archive := pack.StuffIt(slices.Concat([]pack.Member{game, wrapped, {Name: "Empty", Inside: []pack.Member{}}, {Name: "F/G", Inside: members}}, members)...)
	d := wantFiles(t, pack.Named("a.sit.hqx", pack.BinHex(archive, nil)),
		slices.Concat([]string{briefGame, "a.bin,," + string(wrapped.Data) + ",", "Empty|", "F/G|"}, inside, top)...)
	if date := time.Date(1995, 11, 23, 19, 33, 20, 0, time.Local); !d.Files[0].Created.Equal(date) || !d.Files[0].Modified.Equal(date) || !d.Files[1].Modified.IsZero() {
		t.Errorf("dates %+v", d.Files[0].Entry)
	}
	wantRefusal(t, archive[:len(archive)/2], diskimage.ErrCorrupt, "cannot unpack the StuffIt")
	wantRefusal(t, bytes.Replace(archive, game.Resource, []byte("cone"), 1), diskimage.ErrCorrupt, "cannot unpack the StuffIt")
}

func TestOtherFormatsOfUnar(t *testing.T) {
	testtool.Need(t, "unar", "unar")
	wantFiles(t, pack.Named("a.cpt", game.CompactPro()), briefGame)
	wantRefusal(t, bytes.Replace(game.CompactPro(), game.Data, []byte("date"), 1), diskimage.ErrCorrupt, "Compact Pro")
	wantFiles(t, pack.Named("Game.dd", game.DiskDoubler()), briefGame)
	for _, c := range []struct{ command, debianPackage, result string }{
		{"xz a.bin", "xz-utils", "a.bin.xz"}, {"bzip2 a.bin", "bzip2", "a.bin.bz2"}, {"7zr a a.7z Game ._Game", "p7zip", "a.7z"},
	} {
		t.Run(c.result, func(t *testing.T) {
			words := strings.Fields(c.command)
			testtool.Need(t, words[0], c.debianPackage)
			dir := filepath.Dir(pack.Save(t, pack.Named("a.bin", game.MacBinary()), pack.Named("Game", game.Data), pack.Named("._Game", pack.AppleDouble(game.Finder, game.Resource))))
			testtool.Run(t, dir, words[0], words[1:]...)
			archive := must(os.ReadFile(filepath.Join(dir, c.result)))
			wantFiles(t, pack.Named(c.result, archive), briefGame)
			wantRefusal(t, archive[:len(archive)/2], diskimage.ErrCorrupt, "cannot unpack")
		})
	}
}

func TestSelfExtractors(t *testing.T) {
	testtool.Need(t, "unar", "unar")
	sea := pack.Member{Name: "a.sea", Finder: "APPLaust", Data: pack.StuffIt(game), Resource: []byte("stub")}
	itself := "a.sea,APPLaust," + string(sea.Data) + ",stub"
	if d := wantFiles(t, pack.Named("bare.sea", sea.Data), briefGame); d.Extractor != nil {
		t.Error("a data fork alone is no application")
	}
	for _, files := range [][]pack.File{{pack.Named("x", sea.MacBinary())}, {pack.Named("a.sea", sea.Data), pack.Named("._a.sea", pack.AppleDouble(sea.Finder, sea.Resource))}} {
		if d := must(unpack(t, Options{}, files...)); brief(d.Files[0]) != briefGame || brief(*d.Extractor) != itself {
			t.Errorf("got %+v", d)
		}
		if d := must(unpack(t, Options{KeepExtractor: true}, files...)); brief(d.Files[0]) != itself || d.Extractor != nil {
			t.Errorf("kept %+v", d)
		}
	}
	sea.Data = sea.Data[:100]
	wantRefusal(t, sea.MacBinary(), diskimage.ErrCorrupt, "StuffIt")
	copy(sea.Data, "ST65")
	wantFiles(t, pack.Named("installer", sea.MacBinary()), "a.sea,APPLaust,"+string(sea.Data)+",stub")
}
