package macfile

import (
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"floppyd/internal/tests/pack"
)

func folderOf(t *testing.T, nameAndContent ...string) string {
	files := []pack.File{pack.Named(".DS_Store", nil)}
	for i := 0; i < len(nameAndContent); i += 2 {
		files = append(files, pack.Named(nameAndContent[i], []byte(nameAndContent[i+1])))
	}
	return filepath.Dir(pack.Save(t, files...))
}

var double = string(pack.AppleDouble("APPLTEST", []byte(resourceFork)))

func TestEveryConventionForForks(t *testing.T) {
	const whole = "a,APPLTEST,data," + resourceFork
	for _, c := range []struct {
		want  string
		files []string
	}{
		{whole, []string{"a", "data", "._a", double}},
		{whole, []string{"a", "data", "%a", double}},
		{whole, []string{"a", "data", "a.rsrc", double}},
		{whole, []string{"a", "data", ".AppleDouble/a", double}},
		{whole, []string{"a", "data", "__MACOSX/._a", double}},
		{whole, []string{"a", "data", ".rsrc/a", resourceFork, ".finf/a", "APPLTEST"}},
		{whole, []string{"a#4150504c54455354", "data", "a#4150504c54455354r", resourceFork}},
		{"a,,data," + resourceFork, []string{"a", "data", "a.rsrc", resourceFork}},
		{"A,p\x06\x20\x00pdos,data,r", []string{"A#062000", "data", "A#062000r", "r"}},
	} {
		dir := folderOf(t, c.files...)
		wantFiles(t, must(ReadFolder(dir)).Files, c.want)
		wantFiles(t, must(Read(filepath.Join(dir, c.files[0]))).Files, c.want)
		wantFiles(t, must(Read(filepath.Join(dir, c.files[2]), filepath.Join(dir, c.files[0]))).Files, c.want)
	}
}

func TestWhatOnlyLooksLikeACompanionIsAFile(t *testing.T) {
	dir := folderOf(t, "a", "1", "a.rsrc", "text", "%a", "2", "b.rsrc", resourceFork, "c", "3", "c.rsrc", resourceFork, "._c.rsrc", double)
	wantFiles(t, must(ReadFolder(dir)).Files, "%a,,2,", "a,,1,", "a.rsrc,,text,", "c,,3,", "c.rsrc,APPLTEST,"+resourceFork+","+resourceFork, "b.rsrc,,"+resourceFork+",")
}

func TestAResourceForkAloneIsAFile(t *testing.T) {
	dir := folderOf(t, "d/._Game", double, "d/._gone", string(pack.AppleDouble("TEXTttxt", nil)), "d/Thumbs.db", "", "d/.git/config", "", "d/Cafe\u0301:x", "")
	wantFiles(t, must(Read(filepath.Join(dir, "d"))).Files, "d|", "d|Café/x,,,", "d|Game,APPLTEST,,"+resourceFork)
}

func TestADamagedCompanionIsNamed(t *testing.T) {
	dir := folderOf(t, "a", "data", "._a", double[:60])
	for _, path := range []string{dir, filepath.Join(dir, "a")} {
		if _, err := Read(path); err == nil || !strings.Contains(err.Error(), "._a should hold") {
			t.Errorf("got %v", err)
		}
	}
}

func TestLinksDoNotLeadOutOrLoop(t *testing.T) {
	dir := folderOf(t, "in/a", "inside", "secret", "outside", "header", double)
	t.Chdir(filepath.Join(dir, "in"))
	for name, target := range map[string]string{"b": "a", "out": "../secret", "._a": "../header", "loop": ".", "self": "self"} {
		must(0, os.Symlink(target, name))
	}
	must(0, syscall.Mkfifo("pipe", 0o600))
	l := must(ReadFolder("."))
	if wantFiles(t, l.Files, "a,,inside,", "b,,inside,"); len(l.Skipped) != 5 {
		t.Errorf("skipped %q", l.Skipped)
	}
	must(0, os.Rename("out", "a"))
	if _, err := l.Files[0].Open(0); err == nil {
		t.Error("a link that was made later leads out")
	}
}

func TestGuessType(t *testing.T) {
	for _, c := range []struct{ name, data, mac, appleII string }{
		{"a.TXT", "\x00", "TEXTttxt", "p\x04\x00\x00pdos"},
		{"README", "é\n", "TEXTttxt", "p\x04\x00\x00pdos"},
		{"a.gif", "GIF89a", "GIFfogle", "p\xC0\x80\x06pdos"},
		{"a.bas", "\x0B\x08\x0A\x00", "????????", "p\xFC\x08\x01pdos"},
		{"a.bas", "10 END\n", "TEXTttxt", "p\x04\x00\x00pdos"},
		{"a", "\x00\x01", "????????", "p\x06\x20\x00pdos"},
	} {
		for machine, want := range map[Machine]string{Macintosh: c.mac, AppleII: c.appleII} {
			f, typed := newFile("", c.data, "", c.name), newFile("APPLTEST", c.data, "", c.name)
			if must(0, f.GuessType(machine)); string(f.Finder[:8]) != want || f.Machine() != machine {
				t.Errorf("%s for %v: got %q", c.name, machine, f.Finder[:8])
			}
			if must(0, typed.GuessType(machine)); typed.Finder.Type() != "APPL" {
				t.Errorf("%s lost its own type", c.name)
			}
		}
	}
}
