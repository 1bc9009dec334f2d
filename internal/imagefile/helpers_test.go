package imagefile

import (
	"bytes"
	"errors"
	"os"
	"strings"
	"testing"

	"floppyd/internal/tests/pack"
)

// disk returns a raw 400K image that says which it is.
func disk(label string) []byte {
	data := make([]byte, 400<<10)
	copy(data[9000:], label+"\x90\x90\x90\x90 has BinHex's run marker")
	return data
}

// ndif returns the forks of a Disk Copy 6 image of disk(label), which is nothing without its resource fork.
func ndif(label string) (data, resource []byte) { return pack.NDIF(disk(label)) }

type named struct {
	name string
	data []byte
}

func forPack(files []named) (all []pack.File) {
	for _, f := range files {
		all = append(all, pack.Named(f.name, f.data))
	}
	return all
}

func save(t testing.TB, files ...named) string { return pack.Save(t, forPack(files)...) }

func zipped(files ...named) []byte { return pack.Zip(forPack(files)...) }

var gzipped, binHex = pack.Gzip, pack.BinHex

func load(data []byte, member string) (*File, error) {
	return Load("missing/file", bytes.NewReader(data), int64(len(data)), Options{Member: member})
}

func wantDisk(t *testing.T, f *File, err error, label string) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	if !bytes.Equal(f.Disk.Data, disk(label)) {
		t.Fatalf("got disk %.10q, want %q", f.Disk.Data[9000:], label)
	}
}

func wantError(t *testing.T, err, kind error, text string) {
	t.Helper()
	if err == nil || kind != nil && !errors.Is(err, kind) || !strings.Contains(err.Error(), text) {
		t.Errorf("got error %v, want %v with %q", err, kind, text)
	}
}

func stat(path string) (Info, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return Info{}, err
	}
	return StatAt(path, bytes.NewReader(data), int64(len(data)))
}
