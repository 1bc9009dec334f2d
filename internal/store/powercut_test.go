package store

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"floppyd/diskimage"
	"floppyd/internal/safefile"
	"floppyd/internal/tests/smbtest"
)

var seeds = flag.Uint64("seeds", 1, "how many seeds each power-cut test tries")

// mounts are the kinds of file system that a medium can be behind.
var mounts = map[string]func(*testing.T, safefile.FS) safefile.FS{
	"local": func(_ *testing.T, medium safefile.FS) safefile.FS { return medium },
	"SMB":   func(t *testing.T, medium safefile.FS) safefile.FS { return smbtest.Mount(t, medium) },
}

// promise is the age at which a write must survive a power cut.
const promise = 250 * time.Millisecond

var writableFormats = []struct {
	container diskimage.Container
	format    diskimage.Format
	harm      harm
}{
	{diskimage.Raw, diskimage.GCR400K, oldOrNew},
	{diskimage.RawDOS, diskimage.Apple140K, mixed},
	{diskimage.DiskCopy, diskimage.GCR400K, mixed},
	{diskimage.TwoMG, diskimage.GCR800K, mixed},
	{diskimage.WOZ, diskimage.GCR400K, unreadable},
	{diskimage.WOZ, diskimage.Apple140K, garbled},
	{diskimage.WOZ1, diskimage.Apple140K, garbled},
	{diskimage.NIB, diskimage.Apple140K, garbled},
	{diskimage.MOOF, diskimage.GCR400K, unreadable},
	{diskimage.MOOF, diskimage.MFM1440K, unreadable},
}

// harm is the worst that may happen to a sector whose write was not yet synced.
type harm int

const (
	oldOrNew harm = iota
	mixed
	unreadable
	garbled // a torn 5.25" sector can pass its six-bit checksum
)

// sectorWrite is one write of a workload, and when it was made.
type sectorWrite struct {
	change *diskimage.Change
	block  int
	sector []byte
	at     time.Time // zero until then
}

func sectorOf(d *diskimage.Disk, block int) []byte {
	sector := slices.Clone(d.Data[block*diskimage.BlockSize:][:diskimage.BlockSize])
	if d.Tags != nil {
		sector = append(sector, d.Tags[block*diskimage.TagSize:][:diskimage.TagSize]...)
	}
	return sector
}

// workload writes, on two cylinders, a sector, its neighbour and the first again.
func workload(t *testing.T, start *diskimage.Image, random *rand.Rand) (writes []sectorWrite) {
	d := start.Disk.Clone()
	d.Tracks, d.Unreadable = nil, nil
	cylinders, first := []int{0, 1 + random.IntN(usedCylinders-1)}, random.IntN(7)
	for _, sector := range []int{first, first + 1, first} {
		for _, cylinder := range cylinders {
			block := d.Format.Block(cylinder, 0, sector)
			c := &diskimage.Change{Kind: diskimage.BlockWritten, Block: block}
			for i := range c.Data {
				c.Data[i] = byte(random.Uint32())
			}
			copy(d.Data[block*diskimage.BlockSize:], c.Data[:])
			if len(start.StoredTags()) > 0 {
				copy(c.Tags[:], c.Data[100:])
				copy(d.Tags[block*diskimage.TagSize:], c.Tags[:])
			}
			writes = append(writes, sectorWrite{change: c, block: block, sector: sectorOf(d, block)})
		}
		if start.Disk.Tracks != nil {
			tracks := decode(t, "", shortDisk(t, d, start.Container)).Disk.Tracks
			for i, cylinder := range cylinders {
				slot := 2 * cylinder
				if d.Format == diskimage.Apple140K {
					slot = 4 * cylinder
				}
				writes[len(writes)-2+i].change = &diskimage.Change{Kind: diskimage.TrackWritten, Slot: slot, Track: *tracks[slot]}
			}
		}
	}
	return writes
}

// checkSectors holds what survived against the promise of docs/saving.md.
func checkSectors(start, got *diskimage.Disk, writes []sectorWrite, worst harm) error {
	used := start.Format.Block(usedCylinders, 0, 0)
	if rest := used * diskimage.BlockSize; !bytes.Equal(start.Data[rest:], got.Data[rest:]) {
		return errors.New("a cylinder that was never written has changed")
	}
	for block := range used {
		allowed := [][]byte{sectorOf(start, block)}
		for _, w := range writes {
			if w.block != block || w.at.IsZero() {
				continue
			}
			if time.Since(w.at) >= promise {
				allowed = nil
			}
			allowed = append(allowed, w.sector)
		}
		inDoubt, sector := len(allowed) > 1, sectorOf(got, block)
		if inDoubt && worst == garbled {
			continue
		}
		if got.Unreadable != nil && got.Unreadable[block] {
			if !inDoubt || worst != unreadable {
				return fmt.Errorf("block %d is unreadable", block)
			}
			continue
		}
		if slices.ContainsFunc(allowed, func(a []byte) bool { return bytes.Equal(a, sector) }) {
			continue
		}
		for i, b := range sector {
			if worst != mixed || !slices.ContainsFunc(allowed, func(a []byte) bool { return a[i] == b }) {
				return fmt.Errorf("block %d is none of its %d allowed versions", block, len(allowed))
			}
		}
	}
	return nil
}

func eachSeed(t *testing.T, name string, test func(t *testing.T, seed uint64)) {
	for seed := range *seeds {
		t.Run(fmt.Sprintf("%s/seed %d", name, seed), func(t *testing.T) { test(t, seed) })
	}
}

func eachMountAndSeed(t *testing.T, name string, test func(t *testing.T, mount func(safefile.FS) safefile.FS, seed uint64)) {
	for kind, mount := range mounts {
		eachSeed(t, name+"/"+kind, func(t *testing.T, seed uint64) {
			test(t, func(medium safefile.FS) safefile.FS { return mount(t, medium) }, seed)
		})
	}
}

func TestPowerCutWhileWriting(t *testing.T) {
	for _, row := range writableFormats {
		image := shortDisk(t, randomDisk(row.format, 1), row.container)
		name := "disk" + row.container.Extension()
		start := decode(t, name, image)
		eachSeed(t, fmt.Sprint(row.container, " ", row.format), func(t *testing.T, seed uint64) {
			random := rand.New(rand.NewPCG(seed, 1))
			writes := workload(t, start, random)
			withImage(t, name, image, func(x *fixture) {
				file, im := image, start
				cutter := newCutFS(seed, func(files map[string][]byte) {
					var err error
					if !bytes.Equal(file, files[x.path]) {
						file = files[x.path]
						im, err = diskimage.Decode(name, slices.Clone(file))
					}
					if err != nil {
						file, im = image, start
					} else if err = checkSectors(start.Disk, im.Disk, writes, row.harm); im.ReadOnly != "" {
						err = fmt.Errorf("the image is locked: %s", im.ReadOnly)
					}
					if err != nil {
						x.Errorf("after a power cut: %v", err)
					}
				}, x.dir)
				x.fsys = cutter
				f := x.open(Options{})
				for i := range writes {
					cutter.mu.Lock()
					writes[i].at = time.Now()
					cutter.mu.Unlock()
					x.offer(f, writes[i].change)
					if i == 2 {
						f.Rest()
					}
					pass(time.Duration(random.IntN(120)) * time.Millisecond)
				}
				pass(promise - time.Since(writes[len(writes)-1].at))
				cutter.cutNow()
				x.must(f.Close())
				if cutter.cutNow(); !slices.Equal(im.Warnings, start.Warnings) || cutter.cuts < 2*len(writes) {
					x.Errorf("closed with warnings %q after %d cuts", im.Warnings, cutter.cuts)
				}
			})
		})
	}
}

func TestPowerCutWhileChangingLayout(t *testing.T) {
	for _, row := range writableFormats {
		if row.format.MFM() || row.format == diskimage.Apple140K {
			continue
		}
		image := shortDisk(t, randomDisk(row.format, 1), row.container)
		// A WOZ or MOOF cannot hold this, so it is saved beside.
		change := reformat(diskimage.MFM720K)
		eachMountAndSeed(t, row.container.String(), func(t *testing.T, mount func(safefile.FS) safefile.FS, seed uint64) {
			withImage(t, "disk", image, func(x *fixture) {
				formatted := false
				cutter := newCutFS(seed, func(files map[string][]byte) {
					formatted = false
					for name, data := range files {
						if bytes.Equal(data, image) {
							continue
						}
						im, err := diskimage.Decode(name, data)
						if formatted = true; err != nil || !bytes.Equal(im.Disk.Data, make([]byte, 737280)) {
							x.Errorf("after a power cut, %s is neither the old disk nor the new (%v)", name, err)
						}
					}
					if files[x.path] == nil {
						x.Error("after a power cut, the image is gone")
					}
				}, x.dir)
				x.fsys = mount(cutter)
				x.offer(x.open(Options{}), change)
				pass(promise)
				for range 8 {
					if cutter.cutNow(); !formatted {
						x.Fatal("the new layout is not durable in time")
					}
				}
			})
		})
	}
}

func TestPowerCutWhileUndoing(t *testing.T) {
	eachMountAndSeed(t, "raw", func(t *testing.T, mount func(safefile.FS) safefile.FS, seed uint64) {
		withRaw(t, func(x *fixture) {
			x.session(1)
			versions := [][]byte{x.original, x.read(x.path)}
			cutter := newCutFS(seed, func(files map[string][]byte) {
				kept := slices.Collect(maps.Values(files))
				for i, version := range versions {
					if !slices.ContainsFunc(kept, func(data []byte) bool { return bytes.Equal(data, version) }) {
						x.Errorf("after a power cut, version %d is nowhere", i)
					}
				}
				if !bytes.Equal(files[x.path], versions[0]) && !bytes.Equal(files[x.path], versions[1]) {
					x.Error("after a power cut, the image is neither version")
				}
			}, x.dir, x.state)
			x.fsys = mount(cutter)
			for range 4 {
				x.must(x.undo(1))
				cutter.cutNow()
			}
		})
	})
}
