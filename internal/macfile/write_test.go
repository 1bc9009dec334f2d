package macfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"floppyd/internal/volume"
)

func write(dir string, style Style, force bool, files ...File) (err error) {
	w := must(NewWriter(dir))
	w.Style, w.Force = style, force
	for _, f := range files {
		_, failed := w.Write(f)
		err = errors.Join(err, failed)
	}
	return errors.Join(err, w.Close())
}

func namesIn(dir string) (names []string) {
	for _, e := range must(os.ReadDir(dir)) {
		names = append(names, e.Name())
	}
	return names
}

var awkwardNames = []string{".", "..", "../x", "a\x00b", "a/b", "a:b", `a\b`, "x", "._x", "%x", "x.rsrc", "Icon\r", "Icon%0D", "100%", "A%~2",
	".DS_Store", "__MACOSX", ".rsrc", "A#062000", "A#062000r", "readme.txt", "README.TXT", "ReadMe.txt", "á", "Á", "trailing "}

func TestAwkwardNamesComeBack(t *testing.T) {
	for _, style := range []Style{AppleDouble, TypeInName, Native} {
		outer := t.TempDir()
		dir := filepath.Join(outer, "target")
		must(0, os.Mkdir(dir, 0o700))
		var files []File
		want := []string{"files|", "folders|"}
		for _, name := range awkwardNames {
			files = append(files, newFile("TEXTttxt", resourceFork+name, "r", "files", name), newFile("TEXTttxt", name, "", "folders", name, "f"))
			want = append(want, brief(files[len(files)-2]), brief(files[len(files)-1]), "folders|"+name+"|")
		}
		if err := write(dir, style, false, files...); errors.Is(err, errors.ErrUnsupported) && style == Native {
			continue
		} else if err != nil {
			t.Fatal(err)
		}
		got := must(ReadFolder(dir)).Files
		slices.SortFunc(got, func(a, b File) int { return strings.Compare(brief(a), brief(b)) })
		slices.Sort(want)
		if wantFiles(t, got, want...); len(namesIn(outer)) != 1 {
			t.Errorf("it wrote outside: %q", namesIn(outer))
		}
		names := namesIn(filepath.Join(dir, "files"))
		for i, name := range names {
			if slices.ContainsFunc(names[:i], func(other string) bool { return strings.EqualFold(name, other) }) {
				t.Errorf("%q differs from another only in case", name)
			}
		}
	}
}

func TestStyles(t *testing.T) {
	appleII := newFile("p\x06\x20\x00pdos", "code", "", "GAME")
	appleII.EmptyResource, appleII.Created = true, appleII.Modified
	for _, c := range []struct {
		style Style
		file  File
		names []string
	}{
		{AppleDouble, application(), []string{"._Café ƒ", "Café ƒ"}},
		{AppleDouble, appleII, []string{"._GAME", "GAME"}},
		{TypeInName, appleII, []string{"GAME#062000", "GAME#062000r"}},
		{MacBinary, application(), []string{"Café ƒ.bin"}},
	} {
		dir := t.TempDir()
		if must(0, write(dir, c.style, false, c.file)); !slices.Equal(namesIn(dir), c.names) {
			t.Errorf("wrote %q", namesIn(dir))
		}
		got := must(ReadFolder(dir)).Files[0]
		if c.style == MacBinary {
			got = must(ReadMacBinary(got.Fork(volume.Data)))
		}
		wantSame(t, got, c.file)
	}
}

func TestAFolderKeepsItsIconAndDate(t *testing.T) {
	dir, folder := t.TempDir(), newFile("", "", "", "d")
	folder.Folder = true
	folder.Finder.SetFlags(volume.FlagCustomIcon)
	must(0, write(dir, AppleDouble, false, folder, newFile("", "", "r", "d", "Icon\r")))
	if got := must(ReadFolder(dir)).Files[0]; got.Finder != folder.Finder || !got.Modified.Equal(folder.Modified) {
		t.Errorf("got %+v", got.Entry)
	}
}

func TestNothingIsReplacedUnlessForced(t *testing.T) {
	f := newFile("TEXTttxt", "new", "", "a")
	for _, existing := range []string{"a", "._a"} {
		dir := folderOf(t, existing, double)
		if err := write(dir, AppleDouble, false, f); !errors.Is(err, fs.ErrExist) || len(namesIn(dir)) != 2 || string(must(os.ReadFile(filepath.Join(dir, existing)))) != double {
			t.Errorf("got %v and %q", err, namesIn(dir))
		}
		must(0, write(dir, DataOnly, true, f))
		wantFiles(t, must(ReadFolder(dir)).Files, "a,,new,")
	}
}

func TestAFailedWriteLeavesWhatWasThere(t *testing.T) {
	dir := folderOf(t, "a", "old", "._a", double)
	for _, name := range []string{"a", "b"} {
		f := newFile("TEXTttxt", "", "new", name)
		f.SetFork(volume.Data, streamed([]byte("half"), 8, volume.ErrDamaged))
		if err := write(dir, AppleDouble, true, f); !errors.Is(err, volume.ErrDamaged) || len(namesIn(dir)) != 3 {
			t.Errorf("got %v and %q", err, namesIn(dir))
		}
	}
	wantFiles(t, must(ReadFolder(dir)).Files, "a,APPLTEST,old,"+resourceFork)
}

func TestLinksInTheTargetAreNotWrittenThrough(t *testing.T) {
	dir, outside := t.TempDir(), folderOf(t, "a", "old")
	must(0, errors.Join(os.Symlink(outside, filepath.Join(dir, "d")), os.Symlink(filepath.Join(outside, "a"), filepath.Join(dir, "a"))))
	if write(dir, AppleDouble, true, newFile("", "new", "", "d", "a")) == nil {
		t.Error("it wrote through a link to a folder")
	}
	must(0, write(dir, AppleDouble, true, newFile("", "new", "", "a")))
	wantFiles(t, must(ReadFolder(outside)).Files, "a,,old,")
}

func FuzzHostName(f *testing.F) {
	for _, name := range awkwardNames {
		f.Add(name)
	}
	f.Fuzz(func(t *testing.T, name string) {
		name = DecodeName(name + "\u0301"[:len(name)%2*2])
		host := HostName(name)
		if !filepath.IsLocal(host) || strings.ContainsAny(host, "/\x00\r") || isHidden(host) || strings.HasPrefix(host, "._") || typeSuffix.MatchString(host) {
			t.Errorf("%q is not safe", host)
		}
		if name != "" && (NameFromHost(host) != name || NameFromHost(numbered(host, 2)) != name) {
			t.Errorf("%q became %q and then %q", name, host, NameFromHost(host))
		}
	})
}

func manyFiles() (files []File) {
	data := strings.Repeat("x", 4000)
	for i := range 5000 {
		files = append(files, newFile("TEXTttxt", data, resourceFork, fmt.Sprint("Folder ", i/100), fmt.Sprint("File ", i)))
	}
	return files
}

func BenchmarkWrite5000(b *testing.B) {
	files := manyFiles()
	b.ReportAllocs()
	for b.Loop() {
		must(0, write(b.TempDir(), AppleDouble, false, files...))
	}
}

func BenchmarkRead5000(b *testing.B) {
	dir := b.TempDir()
	must(0, write(dir, AppleDouble, false, manyFiles()...))
	b.ReportAllocs()
	for b.Loop() {
		for _, f := range must(ReadFolder(dir)).Files {
			must(0, writeAll(io.Discard, f.Fork(volume.Data), f.Fork(volume.Resource)))
		}
	}
}
