package store

import (
	"bytes"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"floppyd/diskimage"
	"floppyd/internal/safefile"
)

// hookedFS is the real file system, without its syncs, behind a hook that can
// delay or fail an operation.
type hookedFS struct {
	safefile.OS
	mu   sync.Mutex
	hook func(op, path string) error
}

func (h *hookedFS) setHook(hook func(op, path string) error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.hook = hook
}

func (h *hookedFS) call(op, path string) error {
	h.mu.Lock()
	hook := h.hook
	h.mu.Unlock()
	if hook == nil {
		return nil
	}
	return hook(op, path)
}

// WriteAt writes half of the data if it fails, as a filling disk may.
func (h *hookedFS) WriteAt(f *os.File, data []byte, offset int64) error {
	if err := h.call("write", f.Name()); err != nil {
		f.WriteAt(data[:len(data)/2], offset)
		return err
	}
	return safefile.OS{}.WriteAt(f, data, offset)
}

func (h *hookedFS) Sync(f *os.File) error { return h.call("sync", f.Name()) }

func (h *hookedFS) Rename(root *os.Root, from, to string) error {
	if err := h.call("rename", filepath.Join(root.Name(), to)); err != nil {
		return err
	}
	return root.Rename(from, to)
}

func (h *hookedFS) Link(root *os.Root, from, to string) error {
	if err := h.call("rename", filepath.Join(root.Name(), to)); err != nil {
		return err
	}
	return root.Link(from, to)
}

// fixture is an image file in a folder of its own, and a state folder.
type fixture struct {
	*testing.T
	hookedFS
	fsys             safefile.FS
	dir, path, state string
	original         []byte

	noticesMu sync.Mutex
	notices   []string
}

// withImage runs a test in virtual time.
func withImage(t *testing.T, name string, content []byte, test func(*fixture)) {
	synctest.Test(t, func(t *testing.T) {
		x := &fixture{T: t, dir: safefile.Resolve(t.TempDir()), state: filepath.Join(safefile.Resolve(t.TempDir()), "state"), original: content}
		x.fsys, x.path = &x.hookedFS, filepath.Join(x.dir, name)
		x.overwrite(x.path, content)
		test(x)
	})
}

func withRaw(t *testing.T, test func(*fixture)) {
	withImage(t, "Disk.dsk", encode(t, randomDisk(diskimage.GCR800K, 1), diskimage.Raw), test)
}

func (x *fixture) must(err error) {
	x.Helper()
	if err != nil {
		x.Fatal(err)
	}
}

func (x *fixture) tryOpen(path string, o Options) (*File, error) {
	o.StateDir = x.state
	o.Notify = func(n Notice) {
		x.noticesMu.Lock()
		defer x.noticesMu.Unlock()
		x.notices = append(x.notices, n.Message)
	}
	f, err := open(x.fsys, path, o)
	if err == nil {
		x.Cleanup(func() { x.setHook(nil); f.ForceClose() })
	}
	return f, err
}

func (x *fixture) open(o Options) *File {
	x.Helper()
	f, err := x.tryOpen(x.path, o)
	x.must(err)
	synctest.Wait()
	return f
}

// offer returns when the saver has done all that it can without time passing.
func (x *fixture) offer(f *File, c *diskimage.Change) {
	x.Helper()
	if !f.Offer(c) {
		x.Fatal("the queue is full")
	}
	synctest.Wait()
}

// session inserts the image, fills block 0 with a byte and ejects it.
func (x *fixture) session(fill byte) {
	x.Helper()
	f := x.open(Options{})
	x.offer(f, filled(0, fill))
	x.must(f.Close())
}

func (x *fixture) read(path string) []byte {
	x.Helper()
	data, err := os.ReadFile(path)
	x.must(err)
	return data
}

// overwrite writes a file in place, as cp does. Files' times are too coarse to
// tell two quick writes apart, so each gets a time of its own.
func (x *fixture) overwrite(path string, data []byte) {
	x.Helper()
	x.must(os.WriteFile(path, data, 0o644))
	x.must(os.Chtimes(path, time.Time{}, time.Unix(rand.Int64N(1e9), 0)))
}

func (x *fixture) wantFile(path string, want []byte) {
	x.Helper()
	if !bytes.Equal(x.read(path), want) {
		x.Errorf("%s has the wrong content", path)
	}
}

func (x *fixture) wantNames(dir string, want ...string) {
	x.Helper()
	entries, err := os.ReadDir(dir)
	x.must(err)
	var got []string
	for _, entry := range entries {
		got = append(got, entry.Name())
	}
	if !slices.Equal(got, want) {
		x.Errorf("the folder holds %q, want %q", got, want)
	}
}

func (x *fixture) wantNotice(part string) {
	x.Helper()
	x.noticesMu.Lock()
	defer x.noticesMu.Unlock()
	if n := strings.Count(strings.Join(x.notices, "\n"), part); n != 1 {
		x.Errorf("%d notices say %q, want 1: %q", n, part, x.notices)
	}
}

func (x *fixture) history() []Version {
	x.Helper()
	versions, err := historyOf(x.fsys, x.path, x.state).versions()
	x.must(err)
	return versions
}

func pass(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

func randomDisk(format diskimage.Format, seed byte) *diskimage.Disk {
	d, random := diskimage.Blank(format), rand.NewChaCha8([32]byte{seed})
	random.Read(d.Data)
	random.Read(d.Tags)
	return d
}

func encode(t testing.TB, d *diskimage.Disk, c diskimage.Container) []byte {
	t.Helper()
	data, err := diskimage.Encode(d, c)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func decode(t testing.TB, name string, data []byte) *diskimage.Image {
	t.Helper()
	im, err := diskimage.Decode(name, slices.Clone(data))
	if err != nil {
		t.Fatal(err)
	}
	return im
}

func filled(block int, fill byte) *diskimage.Change {
	c := &diskimage.Change{Kind: diskimage.BlockWritten, Block: block}
	copy(c.Data[:], bytes.Repeat([]byte{fill}, diskimage.BlockSize))
	return c
}

func reformat(format diskimage.Format) *diskimage.Change {
	return &diskimage.Change{Kind: diskimage.Reformatted, Format: format, FormatByte: diskimage.Blank(format).FormatByte}
}

// rawWith returns a raw image with blocks written.
func rawWith(image []byte, changes ...*diskimage.Change) []byte {
	image = slices.Clone(image)
	for _, c := range changes {
		copy(image[c.Block*diskimage.BlockSize:], c.Data[:])
	}
	return image
}
