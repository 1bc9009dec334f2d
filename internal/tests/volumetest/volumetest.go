// Package volumetest holds the tests that every file system must pass, and helpers
// for writing its own.
package volumetest

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"floppyd/internal/volume"
)

// Now is the time at which the helpers format and flush.
var Now = time.Date(1991, time.May, 13, 14, 25, 0, 0, time.Local)

// File is a file or folder with its contents, which override the Entry's sizes.
type File struct {
	volume.Entry
	Data, Resource []byte
}

// Bytes returns n bytes that depend only on n.
func Bytes(n int) []byte {
	p := make([]byte, n)
	rand.NewChaCha8([32]byte{byte(n), byte(n >> 8), byte(n >> 16)}).Read(p)
	return p
}

// Plain returns a file whose data fork is Bytes(size).
func Plain(name string, size int) File {
	return File{Entry: volume.Entry{Name: name}, Data: Bytes(size)}
}

// Folder returns a folder.
func Folder(name string) File { return File{Entry: volume.Entry{Name: name, Folder: true}} }

func (f File) entry() volume.Entry {
	f.DataSize, f.ResourceSize = int64(len(f.Data)), int64(len(f.Resource))
	return f.Entry
}

// AddTo calls Create or Mkdir.
func (f File) AddTo(v volume.Volume, folder volume.Path) error {
	if f.Folder {
		return v.Mkdir(folder, f.entry())
	}
	return v.Create(folder, f.entry(), bytes.NewReader(f.Data), bytes.NewReader(f.Resource))
}

// Format returns an empty volume.
func Format(t testing.TB, system volume.FileSystem, size int64) volume.Memory {
	t.Helper()
	image := make(volume.Memory, size)
	if err := system.Format(image, system.VolumeNames.Fit("Test", ""), Now); err != nil {
		t.Fatalf("Format: %v", err)
	}
	return image
}

// Open opens a volume.
func Open(t testing.TB, system volume.FileSystem, d volume.Device) volume.Volume {
	t.Helper()
	v, err := system.Open(d)
	if err != nil {
		t.Fatalf("Open: %v", err)
	}
	return v
}

// Put adds files and folders, and flushes.
func Put(t testing.TB, v volume.Volume, folder volume.Path, files ...File) {
	t.Helper()
	for _, f := range files {
		if err := f.AddTo(v, folder); err != nil {
			t.Fatalf("adding %q: %v", folder.Child(f.Name), err)
		}
	}
	if err := v.Flush(Now); err != nil {
		t.Fatalf("Flush: %v", err)
	}
}

// Plant is a fault for Check to find.
type Plant struct {
	Want     string // part of the fault's text
	Harmless bool   // the volume is still sound
	Damage   func(image volume.Memory)
}

// FindsFaults plants each fault in a copy of a faultless image, requires that Check
// finds it, and then calls Exercise.
func FindsFaults(t *testing.T, system volume.FileSystem, image volume.Memory, plants []Plant) {
	t.Helper()
	if faults := Open(t, system, image).Check(); len(faults) > 0 {
		t.Fatalf("before any damage: %v", faults)
	}
	for _, plant := range plants {
		t.Run(plant.Want, func(t *testing.T) {
			damaged := slices.Clone(image)
			plant.Damage(damaged)
			faults := Open(t, system, damaged).Check()
			found := slices.ContainsFunc(faults, func(f volume.Fault) bool {
				return strings.Contains(f.Text, plant.Want) && f.Harmless == plant.Harmless
			})
			if !found || volume.Sound(faults) != plant.Harmless {
				t.Errorf("Check found %v, want this fault with Harmless %t", faults, plant.Harmless)
			}
			Exercise(t, system, damaged)
		})
	}
}

// watched is a device that holds a file system to whole blocks, and notes what it does.
type watched struct {
	volume.Memory
	t      testing.TB
	writes int
	read   map[int64]bool // blocks, unless nil
}

func (w *watched) ReadAt(p []byte, at int64) (int, error) {
	w.wholeBlocks(p, at)
	for i := 0; w.read != nil && i < len(p)/volume.BlockSize; i++ {
		w.read[at/volume.BlockSize+int64(i)] = true
	}
	return w.Memory.ReadAt(p, at)
}

func (w *watched) WriteAt(p []byte, at int64) (int, error) {
	w.wholeBlocks(p, at)
	w.writes++
	return w.Memory.WriteAt(p, at)
}

func (w *watched) wholeBlocks(p []byte, at int64) {
	if at%volume.BlockSize != 0 || len(p)%volume.BlockSize != 0 {
		w.t.Fatalf("%d bytes at %d are not whole blocks", len(p), at)
	}
}
