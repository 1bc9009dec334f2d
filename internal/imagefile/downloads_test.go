package imagefile

import (
	"bytes"
	"errors"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"floppyd/diskimage"
	"floppyd/internal/tests/pack"
)

func TestGzipPaddedByATransfer(t *testing.T) {
	data := disk("A")
	parts := slices.Concat(gzipped(data[:9001]), gzipped(nil), gzipped(data[9001:]))
	for padding := range 12 {
		f, err := load(slices.Concat(parts, slices.Repeat([]byte{0x1A}, padding)), "")
		wantDisk(t, f, err, "A")
	}
}

func TestForksOfAZipThatWasUnpackedWithItsFolders(t *testing.T) {
	data, resource := ndif("A")
	image, fork := named{"top/Set/Disks/a", data}, named{"top/__MACOSX/Set/Disks/._a", pack.AppleDouble("", resource)}
	t.Chdir(filepath.Dir(save(t, image, fork)))
	f, err := Open("a", Options{})
	wantDisk(t, f, err, "A")
	f, err = load(zipped(image, fork), "")
	wantDisk(t, f, err, "A")
}

func TestAFluxCaptureBesideAnImageNeedsNoChoice(t *testing.T) {
	extras := named{"Game extras.zip", zipped(named{"Game.a2r", []byte("A2R2\xFF\n\r\n")})}
	f, err := load(zipped(extras, named{"Game.dsk", disk("A")}), "")
	if wantDisk(t, f, err, "A"); len(f.Warnings) != 1 || !strings.Contains(f.Warnings[0], "Game.a2r is passed over") {
		t.Errorf("warnings %q", f.Warnings)
	}
	_, err = load(zipped(extras), "")
	wantError(t, err, diskimage.ErrUnsupported, "Game.a2r: an Applesauce")

	_, err = load(zipped(extras, named{"1", disk("A")}, named{"2", []byte("\x28\xB5\x2F\xFD")}), "")
	if choice, ok := errors.AsType[*ChoiceError](err); !ok || !slices.Equal(choice.Members, []string{"1", "2"}) {
		t.Errorf("with an unreadable second disk, got %v", err)
	}
}

func TestAWrappedProgramIsNotCalledABadDownload(t *testing.T) {
	_, err := load(binHex(nil, []byte("CODE")), "")
	wantError(t, err, diskimage.ErrUnrecognized, "1 Macintosh file and no disk image")
}

func TestSeveralBinHexFilesInOneMail(t *testing.T) {
	mail := slices.Concat([]byte("Subject: "+pack.BinHexBanner+" first)\n\n:-) enjoy\n"), binHex(disk("A"), nil))
	for _, text := range [][]byte{mail, bytes.ReplaceAll(mail, []byte("\n"), []byte(" "))} {
		f, err := load(text, "")
		wantDisk(t, f, err, "A")
	}
	mail = slices.Concat(mail, []byte("And the second:\n"), binHex(disk("B"), nil))
	_, err := load(mail, "")
	wantError(t, err, nil, "holds 2 images")
	f, err := load(mail, "2")
	wantDisk(t, f, err, "B")
}

func TestAGzippedNDIFFindsTheForkThatWasLeftBehind(t *testing.T) {
	data, resource := ndif("A")
	f, err := Open(save(t, named{"a.gz", gzipped(data)}, named{"._a", pack.AppleDouble("", resource)}), Options{})
	wantDisk(t, f, err, "A")
}

func TestAGzippedMacBinaryIOfALargeBitstream(t *testing.T) {
	moof, err := diskimage.Encode(diskimage.Blank(diskimage.GCR400K), diskimage.MOOF)
	if err != nil {
		t.Fatal(err)
	}
	file := pack.MacBinary(moof, make([]byte, 2<<20))
	clear(file[124:126])
	if f, err := load(gzipped(file), ""); err != nil || f.Container != diskimage.MOOF {
		t.Errorf("got %v", err)
	}
}

func TestAnArchiveOfAShortImageSaysWhatIsWrongWithIt(t *testing.T) {
	_, err := load(zipped(named{"notes", []byte("x")}, named{"a.dsk", disk("A")[:400_000]}), "")
	wantError(t, err, diskimage.ErrUnrecognized, "a.dsk: not a disk image that floppyd knows: 400000 bytes")
}
