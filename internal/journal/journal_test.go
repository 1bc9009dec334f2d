package journal

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"floppyd/internal/safefile"
	"floppyd/internal/tests/cuttest"
	"floppyd/internal/tests/volumetest"
	"floppyd/internal/volume"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// oldFile is half blank, and ends in part of a block.
func oldFile() []byte { return slices.Concat(make([]byte, 8192), volumetest.Bytes(8192+64)) }

// begin starts a change, in batches of a few blocks.
func begin(t *testing.T, fsys safefile.FS, path string) *Change {
	before := batchSize
	batchSize = 6 * blockSize
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	must(t, err)
	t.Cleanup(func() { file.Close(); batchSize = before })
	c := Begin(fsys, path, file, Header{Size: int64(len(oldFile())), Before: 1, After: 2})
	must(t, c.Watch(0, blockSize))
	return c
}

func save(t *testing.T) string {
	cuttest.Use(t, cuttest.Unsynced{})
	path := filepath.Join(t.TempDir(), "disk")
	must(t, os.WriteFile(path, oldFile(), 0o644))
	return path
}

// scribble writes at any alignment, often over earlier writes, and returns the file as it should be.
func scribble(t *testing.T, file io.WriterAt, seed uint64) []byte {
	random, want := rand.New(rand.NewPCG(seed, 0)), oldFile()
	for range 12 {
		at := blockSize + random.IntN(len(want)-blockSize)
		data := volumetest.Bytes(min(1+random.IntN(3000), len(want)-at))
		_, err := file.WriteAt(data, int64(at))
		must(t, err)
		copy(want[at:], data)
	}
	return want
}

func wantFile(t *testing.T, path string, want []byte) {
	t.Helper()
	if got, _ := os.ReadFile(path); !bytes.Equal(got, want) {
		t.Fatalf("%s has the wrong content", path)
	}
}

func TestAPowerCutLeavesAllOrNothing(t *testing.T) {
	for seed := range uint64(3) {
		path, want := save(t), scribble(t, volume.Memory(oldFile()), seed)
		medium := cuttest.New(t, seed, filepath.Dir(path))
		c := begin(t, medium, path)
		scribble(t, c, seed)
		if got, _ := io.ReadAll(io.NewSectionReader(c, 0, c.Size())); !bytes.Equal(got, want) {
			t.Fatal("the change does not read as it was written")
		}
		_, err := c.Finish()
		must(t, err)
		must(t, c.Commit())
		cuts, halfMade := medium.Cuts(), 0
		for i, cut := range cuts {
			medium.Restore(cut)
			before, _ := os.ReadFile(path)
			must(t, Recover(path))
			got, _ := os.ReadFile(path)
			if !bytes.Equal(got, want) && (i == len(cuts)-1 || !bytes.Equal(got, oldFile())) || Pending(path) {
				t.Fatalf("seed %d: cut %d of %d leaves neither version, or the journal", seed, i+1, len(cuts))
			}
			if !bytes.Equal(before, got) {
				halfMade++
			}
		}
		if halfMade < 5 {
			t.Errorf("only %d cuts needed the journal", halfMade)
		}
	}
}

func TestAPowerCutInARollbackLeavesNothing(t *testing.T) {
	path := save(t)
	c := begin(t, safefile.System, path)
	scribble(t, c, 1)
	medium := cuttest.New(t, 1, filepath.Dir(path))
	c.fsys = medium
	must(t, c.Rollback())
	for _, cut := range medium.Cuts() {
		medium.Restore(cut)
		must(t, Recover(path))
		wantFile(t, path, oldFile())
	}
}

func TestRecoveryRefusesWhatItCannotExplain(t *testing.T) {
	path := save(t)
	c := begin(t, safefile.System, path)
	scribble(t, c, 1)

	must(t, safefile.Lock(safefile.System, c.file))
	if err := Recover(path); !errors.Is(err, safefile.ErrLocked) {
		t.Errorf("during a change: %v", err)
	}
	c.file.WriteAt([]byte("a Macintosh was here"), 0)
	safefile.Release(safefile.System, c.file)
	overtaken, _ := os.ReadFile(path)
	link := filepath.Join(t.TempDir(), "link")
	must(t, os.Symlink(path, link))
	if err := Recover(link); !errors.Is(err, ErrOvertaken) {
		t.Errorf("after another program's write to a watched block: %v", err)
	}
	c.journal.WriteAt([]byte{version + 1}, int64(len(magic))+3)
	if err := Recover(path); err == nil || !strings.Contains(err.Error(), "a later floppyd") || !Pending(path) {
		t.Errorf("with a journal of a later version: %v", err)
	}
	wantFile(t, path, overtaken)
}

// What users have stored must go on opening, so this is spelt out.
func TestVersion1(t *testing.T) {
	h := Header{Size: 515, Before: 1, After: 2}
	const stored = "floppyd journal\n\x00\x00\x00\x01\x00\x00\x00\x00\x00\x00\x02\x03\x00\x00\x00\x00\x00\x00\x00\x01\x00\x00\x00\x00\x00\x00\x00\x02,q\xaeS" +
		"\x00\x00\x00\x00\x00\x00\x02\x00\x00\x00\x00\x03\x00\xd7C\xfc.old\xf2\xde\"\xfa" +
		"\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x01\x1fFnH"
	if got := string(h.appendRun(h.appendRun(h.encode(), 512, []byte("old"), []byte("new")), 0, nil, nil)); got != stored {
		t.Errorf("got %+q", got)
	}
}

func FuzzRecord(f *testing.F) {
	h := Header{Size: 2048}
	f.Add(h.appendRun(h.appendRun(nil, 512, volumetest.Bytes(600), make([]byte, 600)), 0, nil, nil))
	f.Fuzz(func(t *testing.T, runs []byte) {
		r, err := ReadRecord(bytes.NewReader(append(h.encode(), runs...)))
		must(t, err)
		file := make(volume.Memory, h.Size)
		r.Fits(file)
		if err := r.Reverse(file); unlessIncomplete(err) != nil {
			t.Fatalf("it wrote outside the file: %v", err)
		}
	})
}
