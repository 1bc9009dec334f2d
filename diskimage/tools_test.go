package diskimage

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"floppyd/internal/tests/testtool"
)

// These tests check files against other people's programs, since a round trip
// cannot find a mistake that the encoder and the decoder share.

// withFile runs commands on a file called "disk" beside one called "out", and returns that named by result.
func withFile(t *testing.T, file []byte, result string, commands ...[]string) []byte {
	t.Helper()
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "disk"), file, 0o600); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(filepath.Join(dir, "out"), bytes.Repeat([]byte("text"), 20_000), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, command := range commands {
		testtool.Run(t, dir, command[0], command[1:]...)
	}
	file, err := os.ReadFile(filepath.Join(dir, result))
	if err != nil {
		t.Fatal(err)
	}
	return file
}

func floptool(t *testing.T, from, to string, file []byte) []byte {
	t.Helper()
	testtool.Need(t, "floptool", "mame-tools")
	return withFile(t, file, "out", []string{"floptool", "flopconvert", from, to, "disk", "out"})
}

var floptoolNames = map[Container]string{DiskCopy: "dc42", TwoMG: "apple_2mg", WOZ: "woz", WOZ1: "woz", MOOF: "moof", RawDOS: "a2_16sect_dos", NIB: "a2_nib"}

// plainest returns the container in which floptool shows the most of a format, and its name there.
func plainest(format Format) (Container, string) {
	switch format {
	case Apple140K:
		return Raw, "a2_16sect_prodos"
	case MFM1440K:
		return Raw, "pc"
	}
	return DiskCopy, "dc42"
}

// wantFloptoolToRead compares bytes, leaving out only DiskCopy's name.
func wantFloptoolToRead(t *testing.T, c Container, file []byte, want *Disk) {
	t.Helper()
	plain, name := plainest(want.Format)
	got, expected := floptool(t, floptoolNames[c], name, file), encode(t, want, plain)
	if plain == DiskCopy {
		copy(got, expected[:dcDataSize])
	}
	if !bytes.Equal(got, expected) {
		t.Errorf("floptool reads another disk (%d bytes, want %d)", len(got), len(expected))
	}
}

func TestFloptoolReadsOursAndWeWriteToIts(t *testing.T) {
	for _, c := range []struct {
		Format
		Container
	}{
		{GCR400K, WOZ}, {GCR800K, MOOF}, {GCR800K, TwoMG},
		{MFM1440K, MOOF}, {Apple140K, WOZ}, {Apple140K, RawDOS},
	} {
		t.Run(fmt.Sprint(c.Container, " ", c.Format), func(t *testing.T) {
			t.Parallel()
			want := noisy(c.Format)
			if c.Container == TwoMG {
				untagged(want)
			}
			wantFloptoolToRead(t, c.Container, encode(t, want, c.Container), want)
			plain, name := plainest(c.Format)
			s := newSaved(t, "a.do", floptool(t, name, floptoolNames[c.Container], encode(t, want, plain)))
			wantDisk(t, s.Disk, want)
			s.apply(write(s.Image, want, 100, 1))
			s.carryOut(s.Seal())
			wantFloptoolToRead(t, c.Container, s.copy, want)
		})
	}
}

func TestFloptoolReadsWrittenWOZ1AndNIB(t *testing.T) {
	for _, build := range []func(*Disk) []byte{woz1Of, nibOf} {
		want := noisy(Apple140K)
		s := newSaved(t, "", build(want))
		s.apply(write(s.Image, want, 100, 1))
		wantFloptoolToRead(t, s.Container, s.Sealed(), want)
	}
}

func TestFloptoolSeesABitstreamFormattedToOneSide(t *testing.T) {
	s, want := newSaved(t, "", encode(t, sparse(noisy(GCR800K), 0, 1, 158, 159), MOOF)), noisy(GCR400K)
	for cylinder := range 80 {
		if s.Disk.Tracks[159] == nil {
			t.Fatalf("the second side went at cylinder %d, before the first was all formatted", cylinder)
		}
		s.apply(trackOf(want, 2*cylinder))
	}
	wantFloptoolToRead(t, MOOF, s.Sealed(), want)
}

func TestRealVolumesAreNamedAndMayBeTrimmed(t *testing.T) {
	for _, c := range []struct {
		debianPackage string
		format        Format
		commands      [][]string
		want          Volume
	}{
		{"hfsutils", GCR800K, [][]string{{"hformat", "-l", "Caf\x8E/\xAA", "disk"}, {"hcopy", "-r", "out", ":a"}}, Volume{FileSystem: "HFS", Name: "Café/™"}},
		{"mtools", MFM720K, [][]string{{"mformat", "-f", "720", "-v", "MY DISK", "-i", "disk", "::"}, {"mcopy", "-i", "disk", "out", "::IO.SYS"}},
			Volume{FileSystem: "FAT12", Name: "MY DISK", Bootable: true}},
	} {
		testtool.Need(t, c.commands[0][0], c.debianPackage)
		file := withFile(t, Blank(c.format).Data, "disk", c.commands...)
		im := decode(t, "", file[:200*BlockSize])
		got := im.Disk.Volume()
		if got.size = 0; got != c.want || im.Disk.Format != c.format {
			t.Errorf("%+v on %v, want %+v", got, im.Disk.Format, c.want)
		}
		_, err := Decode("", file[:150*BlockSize])
		wantError(t, err, ErrCorrupt, "files lie in the missing part")
		if c.want.FileSystem == "HFS" { // as Disk Copy 6 stores it, without the free space
			_, err = Decode("", append(file[:200*BlockSize], file[len(file)-2*BlockSize:]...))
			wantError(t, err, ErrCorrupt, "resource fork")
		}
	}
}
