package store

import (
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"syscall"
	"time"

	"floppyd/internal/safefile"
)

// mediumBlock is what a medium writes whole, or not at all.
const mediumBlock = 512

// cutFS works on real files, and keeps track of what a power cut could leave of
// them. Around every operation it makes up such a state, and has it checked.
type cutFS struct {
	safefile.OS
	mu     sync.Mutex
	random *rand.Rand
	check  func(files map[string][]byte)
	cuts   int

	inodes  map[uint64]*inode
	names   map[string]*inode // the durable ones
	renames []rename          // since their folder's last sync
}

type inode struct {
	durable []byte
	writes  []write // since the last sync
}

type write struct {
	offset int
	data   []byte
}

type rename struct {
	to   string
	file *inode
}

// newCutFS takes the files that exist under the folders to be durable.
func newCutFS(seed uint64, check func(map[string][]byte), folders ...string) *cutFS {
	c := &cutFS{random: rand.New(rand.NewPCG(seed, 0)), check: check, inodes: map[uint64]*inode{}, names: map[string]*inode{}}
	for _, folder := range folders {
		filepath.Walk(folder, func(path string, info os.FileInfo, err error) error {
			if err == nil && info.Mode().IsRegular() {
				c.names[path] = &inode{}
				c.names[path].durable, _ = os.ReadFile(path)
				c.inodes[inodeNumber(info)] = c.names[path]
			}
			return nil
		})
	}
	return c
}

func inodeNumber(info os.FileInfo) uint64 { return info.Sys().(*syscall.Stat_t).Ino }

func (w write) applyTo(content []byte) []byte {
	content = append(content, make([]byte, max(0, w.offset+len(w.data)-len(content)))...)
	copy(content[w.offset:], w.data)
	return content
}

// survivor leaves each block as it was after any one of the unsynced writes, or before all.
func (c *cutFS) survivor(n *inode) []byte {
	cache, medium := slices.Clone(n.durable), slices.Clone(n.durable)
	for _, w := range n.writes {
		cache = w.applyTo(cache)
		for at := w.offset / mediumBlock * mediumBlock; at < w.offset+len(w.data); at += mediumBlock {
			if c.random.IntN(2) == 0 {
				medium = write{at, cache[at:min(at+mediumBlock, len(cache))]}.applyTo(medium)
			}
		}
	}
	return medium
}

func (c *cutFS) cut() {
	names := maps.Clone(c.names)
	for _, r := range c.renames {
		if c.random.IntN(2) == 0 {
			names[r.to] = r.file
		}
	}
	files := map[string][]byte{}
	for _, name := range slices.Sorted(maps.Keys(names)) {
		// A deletion is taken to be durable at once, which is the worst case.
		if _, err := os.Stat(name); err == nil {
			files[name] = c.survivor(names[name])
		}
	}
	c.cuts++
	c.check(files)
}

// cutNow is for moments between operations.
func (c *cutFS) cutNow() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.cut()
}

func (c *cutFS) WriteAt(f *os.File, data []byte, offset int64) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	info, _ := f.Stat()
	if info.Size() == 0 {
		c.inodes[inodeNumber(info)] = &inode{}
	}
	n := c.inodes[inodeNumber(info)]
	n.writes = append(n.writes, write{int(offset), slices.Clone(data)})
	c.cut()
	return safefile.OS{}.WriteAt(f, data, offset)
}

// Sync takes 20 ms, and covers only what was written before it began.
func (c *cutFS) Sync(f *os.File) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	info, _ := f.Stat()
	n, covered := c.inodes[inodeNumber(info)], 0
	if !info.IsDir() {
		covered = len(n.writes)
	}
	c.mu.Unlock()
	time.Sleep(20 * time.Millisecond)
	c.mu.Lock()
	c.cut()
	if info.IsDir() {
		c.renames = slices.DeleteFunc(c.renames, func(r rename) bool {
			inside := filepath.Dir(r.to) == f.Name()
			if inside {
				c.names[r.to] = r.file
			}
			return inside
		})
		return nil
	}
	for _, w := range n.writes[:covered] {
		n.durable = w.applyTo(n.durable)
	}
	n.writes = n.writes[covered:]
	return nil
}

func (c *cutFS) Rename(root *os.Root, from, to string) error {
	return c.name(root, from, to, root.Rename)
}
func (c *cutFS) Link(root *os.Root, from, to string) error { return c.name(root, from, to, root.Link) }

func (c *cutFS) name(root *os.Root, from, to string, give func(from, to string) error) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	info, _ := root.Stat(from)
	if err := give(from, to); err != nil {
		return err
	}
	c.renames = append(c.renames, rename{filepath.Join(root.Name(), to), c.inodes[inodeNumber(info)]})
	c.cut()
	return nil
}
