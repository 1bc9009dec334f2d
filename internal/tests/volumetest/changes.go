package volumetest

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
	"time"

	"floppyd/internal/volume"
)

// Changes is a test that makes random changes to a volume and to a model of it, with
// Flush and Check after each. In every round it fills the disk, makes holes all over
// it, fills those with large files, and then removes most of what is there.
type Changes struct {
	FileSystem volume.FileSystem
	Size       int64 // of the device
	Seed       uint64
	Count      int // of changes, before everything is removed
	Rounds     int // 2 if zero

	// Tame, if set, turns a random file or folder into one that the file system keeps
	// exactly. Names are legal already, and dates are whole minutes.
	Tame func(*File)

	// Slack is how many bytes beyond a file's own may be free when it is refused with
	// ErrFull. If it is zero, a sixteenth of Size may.
	Slack int64
	// RootEntries is the number of entries from which the root may be full, or zero.
	RootEntries int

	// After, if set, sees the flushed volume after each change.
	After func(image volume.Memory, v volume.Volume)
}

// Reached says what a run met with.
type Reached struct {
	Full        int   // changes refused for lack of space
	RootFull    int   // changes refused with space to spare, under RootEntries
	Collisions  int   // names refused as taken
	MostEntries int   // on the volume at once
	LostBytes   int64 // free at the start, but not once everything was removed
}

// node is a file or folder of the model.
type node struct {
	File
	path     volume.Path
	parent   *node
	children map[string]*node // by Names.Key
}

type run struct {
	Changes
	Reached
	t       testing.TB
	random  *rand.Rand
	noise   []byte
	device  *watched
	volume  volume.Volume
	nodes   []*node // all but the root
	folders []*node // the root first
	step    int
	doing   string
}

// Run runs the test.
func (c Changes) Run(t testing.TB) Reached {
	t.Helper()
	r := &run{Changes: c, t: t, random: rand.New(rand.NewPCG(c.Seed, 0)), noise: Bytes(int(c.Size))}
	r.device = &watched{Memory: Format(t, c.FileSystem, c.Size), t: t}
	r.volume = Open(t, c.FileSystem, r.device)
	r.folders = []*node{{children: map[string]*node{}}}
	free := r.volume.Summary().Free
	round := c.Count / cmp.Or(c.Rounds, 2)
	for ; r.step < c.Count; r.step++ {
		r.change(r.step%round*100/round, round)
		if r.random.IntN(8) == 0 { // several changes in one Flush
			r.change(r.step%round*100/round, round)
		}
		r.settle()
	}
	r.compareAll()
	for ; len(r.nodes) > 0; r.step++ {
		r.remove(r.nodes[len(r.nodes)-1]) // contents are younger than their folders
		r.settle()
	}
	r.compareAll()
	r.LostBytes = free - r.volume.Summary().Free
	return r.Reached
}

func (r *run) fail(format string, args ...any) {
	r.t.Helper()
	r.t.Fatalf("seed %d, change %d (%s): %s", r.Seed, r.step, r.doing, fmt.Sprintf(format, args...))
}

// change makes one change, of a kind that suits how far the round has come.
func (r *run) change(percent, round int) {
	small, large := int(r.Size)*4/round, int(r.Size)/4
	removals, largest := 5, small
	switch {
	case percent >= 75:
		removals = 90
	case percent >= 55:
		removals, largest = 50, large
	case percent >= 45:
		removals = 90
	case percent >= 40:
		largest = large
	}
	switch {
	case r.random.IntN(25) == 0:
		r.mistake()
	case r.random.IntN(100) < removals && len(r.nodes) > 0:
		r.remove(pick(r, r.nodes))
	default:
		folder := pick(r, r.folders[:1+r.random.IntN(len(r.folders))]) // old folders grow large
		r.add(folder, r.file(folder, largest))
	}
}

func pick[T any](r *run, from []T) T { return from[r.random.IntN(len(from))] }

// nameParts make names that differ only in case or accents, or that sort oddly.
var nameParts = []string{
	"a", "A", "b", "B", "z", "Z", "é", "É", "è", "ä", "Ä", "á", "`", "æ", "ß", "ÿ", "ø", "Œ", " ", "\u00A0",
	".", "..", "/", ":", ",", "\"", "“", "’", "\x00", "\r", "~", "ƒ", "™", "日", "0", "9", "Read Me", "a rather long name",
}

func (r *run) name() string {
	var name, suffix string
	for range 1 + r.random.IntN(4) {
		name += pick(r, nameParts)
	}
	if r.random.IntN(2) == 0 {
		suffix = strconv.Itoa(r.random.IntN(1000))
	}
	names := r.FileSystem.Names
	name = names.Fit(name, suffix)
	if again := names.Fit(name, ""); again != name {
		r.fail("Fit turns its own %q into %q", name, again)
	}
	return name
}

func (r *run) file(folder *node, largest int) File {
	date := func() time.Time { // in the afternoon, when no zone changes its clocks
		return time.Date(1980, 1, r.random.IntN(20000), 12, r.random.IntN(300), 0, 0, time.Local)
	}
	f := File{Entry: volume.Entry{Name: r.name(), Created: date(), Modified: date()}}
	copy(f.Finder[:], r.noise[r.random.IntN(len(r.noise)/2):])
	if f.Folder = r.FileSystem.Folders && len(folder.path) < 6 && r.random.IntN(12) == 0; !f.Folder {
		f.Locked, f.Data = r.random.IntN(4) == 0, r.fork(largest)
		if r.FileSystem.Forks && r.random.IntN(3) == 0 {
			f.Resource = r.fork(largest)
		}
	}
	if r.Tame != nil {
		r.Tame(&f)
	}
	return f
}

// fork returns contents, often empty or ending near the end of a block, and sometimes with zeros.
func (r *run) fork(largest int) []byte {
	size := r.random.IntN(1 + min(largest, len(r.noise)/2)>>r.random.IntN(4))
	switch r.random.IntN(8) {
	case 0:
		return nil
	case 1, 2:
		size = max(0, size&^(volume.BlockSize-1)+r.random.IntN(6)-4)
	}
	p := slices.Clone(r.noise[r.random.IntN(len(r.noise)-size):][:size])
	if from := r.random.IntN(size + 1); r.random.IntN(6) == 0 {
		clear(p[from/2 : from+r.random.IntN(size-from+1)])
	}
	return p
}

func (r *run) add(folder *node, f File) {
	path, key := folder.path.Child(f.Name), r.FileSystem.Names.Key(f.Name)
	r.doing = fmt.Sprintf("adding %q, %d and %d bytes", path, len(f.Data), len(f.Resource))
	if folder.children[key] != nil {
		r.Collisions++
		r.refused(fs.ErrExist, func() error { return f.AddTo(r.volume, folder.path) })
		return
	}
	before := r.volume.Summary()
	switch err := f.AddTo(r.volume, folder.path); {
	case err == nil:
		n := &node{File: f, path: path, parent: folder, children: map[string]*node{}}
		folder.children[key], r.nodes = n, append(r.nodes, n)
		if f.Folder {
			r.folders = append(r.folders, n)
		}
		r.MostEntries = max(r.MostEntries, len(r.nodes))
		r.compare(n)
		return
	case !errors.Is(err, volume.ErrFull):
		r.fail("%v", err)
	case int64(len(f.Data)+len(f.Resource))+cmp.Or(r.Slack, r.Size/16) > before.Free:
		r.Full++
	case folder.parent == nil && r.RootEntries > 0 && len(folder.children) >= r.RootEntries:
		r.RootFull++
	default:
		r.fail("%v, with %d bytes free", err, before.Free)
	}
	if after := r.volume.Summary(); after.Free != before.Free {
		r.fail("a refusal changed the free space from %d to %d", before.Free, after.Free)
	}
	r.absent(path)
}

func (r *run) remove(n *node) {
	r.doing = fmt.Sprintf("removing %q", n.path)
	if len(n.children) > 0 {
		r.refused(volume.ErrNotEmpty, func() error { return r.volume.Remove(n.path) })
		return
	}
	r.compare(n)
	if err := r.volume.Remove(n.path); err != nil {
		r.fail("%v", err)
	}
	delete(n.parent.children, r.FileSystem.Names.Key(n.Name))
	same := func(other *node) bool { return other == n }
	r.nodes, r.folders = slices.DeleteFunc(r.nodes, same), slices.DeleteFunc(r.folders, same)
	r.absent(n.path)
}

// mistake asks for things that must be refused.
func (r *run) mistake() {
	r.doing = "making mistakes"
	v, folder := r.volume, pick(r, r.folders).path
	const unused = "Unused" // nameParts cannot spell it
	r.refused(fs.ErrNotExist, func() error { return v.Remove(folder.Child(unused)) })
	r.refused(fs.ErrNotExist, func() error { return Plain("A", 1).AddTo(v, folder.Child(unused)) })
	r.refused(volume.ErrIsFolder, func() error { _, err := v.Open(folder, volume.Data); return err })
	for _, name := range []string{"", "日", "A name that is longer than any of them allows"} {
		r.refused(volume.ErrName, func() error { return Plain(name, 1).AddTo(v, folder) })
	}
	if v.Remove(nil) == nil {
		r.fail("the root was removed")
	}
	if !r.FileSystem.Folders {
		r.refused(volume.ErrCannot, func() error { return Folder(unused).AddTo(v, nil) })
	}
	if !r.FileSystem.Forks {
		r.refused(volume.ErrCannot, func() error { return File{Entry: volume.Entry{Name: unused}, Resource: []byte{1}}.AddTo(v, nil) })
	}
	if len(r.nodes) == 0 {
		return
	}
	n := pick(r, r.nodes)
	r.add(n.parent, Plain(n.Name, 1))
	if !n.Folder {
		r.refused(volume.ErrNotFolder, func() error { return Plain("A", 1).AddTo(v, n.path) })
		r.refused(volume.ErrNotFolder, func() error { _, err := v.List(n.path); return err })
	}
}

// refused requires that a call fails as it should, and leaves nothing to write.
func (r *run) refused(want error, call func() error) {
	r.t.Helper()
	r.flush()
	writes := r.device.writes
	if err := call(); !errors.Is(err, want) {
		r.fail("got %v, want %v", err, want)
	}
	if r.flush(); r.device.writes != writes {
		r.fail("a call that was refused with %q wrote to the device", want)
	}
}

func (r *run) flush() {
	if err := r.volume.Flush(Now); err != nil {
		r.fail("Flush: %v", err)
	}
}

// settle flushes and checks, and now and then reopens the volume and reads it all.
func (r *run) settle() {
	r.flush()
	writes := r.device.writes
	if r.random.IntN(10) == 0 {
		before := r.volume.Summary()
		r.volume = Open(r.t, r.FileSystem, r.device)
		if after := r.volume.Summary(); after != before {
			r.fail("reopening changed %+v to %+v", before, after)
		}
	}
	if faults := r.volume.Check(); len(faults) > 0 {
		r.fail("Check: %v", faults)
	}
	if r.step%100 == 0 {
		r.compareAll()
	}
	if r.device.writes != writes {
		r.fail("reading wrote to the device")
	}
	if r.After != nil {
		r.After(r.device.Memory, r.volume)
	}
}

func (r *run) absent(p volume.Path) {
	if _, err := r.volume.Stat(p); !errors.Is(err, fs.ErrNotExist) {
		r.fail("Stat of %q, which is not there: %v", p, err)
	}
}

func (r *run) compareAll() {
	for _, folder := range r.folders {
		entries, err := r.volume.List(folder.path)
		if err != nil || len(entries) != len(folder.children) {
			r.fail("%q lists %d entries, want %d: %v", folder.path, len(entries), len(folder.children), err)
		}
		for _, e := range entries {
			n := folder.children[r.FileSystem.Names.Key(e.Name)]
			if n == nil {
				r.fail("%q lists a stray %q", folder.path, e.Name)
			}
			r.compareEntry(n, e)
		}
	}
	for _, n := range r.nodes {
		r.compare(n)
	}
}

func (r *run) compare(n *node) {
	e, err := r.volume.Stat(n.path)
	if err != nil {
		r.fail("Stat of %q: %v", n.path, err)
	}
	if r.compareEntry(n, e); n.Folder {
		return
	}
	for fork, want := range [][]byte{volume.Data: n.Data, volume.Resource: n.Resource} {
		if got, err := volume.ReadFork(r.volume, n.path, volume.Fork(fork)); err != nil || !bytes.Equal(got, want) {
			r.fail("fork %d of %q differs, with %d bytes for %d: %v", fork, n.path, len(got), len(want), err)
		}
	}
}

func (r *run) compareEntry(n *node, got volume.Entry) {
	want := n.entry()
	if n.Folder { // Flush dates it
		want.Modified = got.Modified
	}
	if got != want {
		r.fail("%q is\n%+v, want\n%+v", n.path, got, want)
	}
}
