package imagefile

import (
	"bytes"
	"errors"
	"testing"

	"floppyd/diskimage"
	"floppyd/internal/tests/pack"
)

// fuzzWrapped checks that any file gives a disk or a refusal of a known kind. It
// never runs unar.
func fuzzWrapped(f *testing.F, seeds ...[]byte) {
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		info, err := StatAt("missing/file", bytes.NewReader(file), int64(len(file)))
		if err == nil && info.Kind == "" || err != nil && !errors.Is(err, diskimage.ErrCorrupt) && !errors.Is(err, diskimage.ErrUnsupported) {
			t.Fatalf("got %+v, %v", info, err)
		}
	})
}

// tinyImage is a blank 400K disk as DART packs it.
func tinyImage() []byte {
	file := append([]byte("\x00\x01\x01\x90"), bytes.Repeat([]byte{0, 2}, 20)...)
	return append(append(file, make([]byte, 40)...), bytes.Repeat([]byte("\xD7\x10\x00\x00"), 20)...)
}

func FuzzMacBinaryAndAppleSingle(f *testing.F) {
	_, resource := ndif("")
	versionI := pack.MacBinary(tinyImage(), resource)
	clear(versionI[124:126])
	fuzzWrapped(f, pack.MacBinary(tinyImage(), nil), versionI, pack.AppleSingle(tinyImage(), resource))
}

func FuzzBinHex(f *testing.F) {
	fuzzWrapped(f, binHex(tinyImage(), []byte("\x90\x90")), []byte(pack.BinHexBanner+"\n:!!\n--- end of part\n---\n!!:"), []byte("\xFF\xFEa\x00"))
}

func FuzzArchives(f *testing.F) {
	image := named{"d/a 1", tinyImage()}
	fuzzWrapped(f, gzipped(image.data), pack.Tar(pack.Named(image.name, image.data)), gzipped(hardDisk(true)[:2048]),
		zipped(image, named{"__MACOSX/d/._a 1", pack.AppleDouble("", []byte("r"))}, named{"b", gzipped(image.data)}))
}
