package volumetest

import (
	"crypto/sha256"
	"errors"
	"io"
	"io/fs"
	"maps"
	"slices"
	"testing"

	"floppyd/internal/volume"
)

// Fuzz is the body of a fuzz target. It damages a sound image and calls Exercise.
// The input is a list of changes to the blocks that Check reads, since a fuzzer that
// was given the whole image would spend its time on the contents of files.
func Fuzz(f *testing.F, system volume.FileSystem, image volume.Memory) {
	const changeSize, seeds = 4, 150
	targets := structures(f, system, image)
	f.Add([]byte{}, uint16(0))
	f.Add([]byte{}, uint16(len(image)/volume.BlockSize/2))
	for seed := range slices.Chunk(Bytes(seeds*2*changeSize), 2*changeSize) {
		f.Add(seed, uint16(0))
	}
	f.Fuzz(func(t *testing.T, changes []byte, blocksCut uint16) {
		damaged := slices.Clone(image)
		for c := changes; len(c) >= changeSize; c = c[changeSize:] {
			damaged[targets[(int(c[0])<<16|int(c[1])<<8|int(c[2]))%len(targets)]] = c[3]
		}
		Exercise(t, system, damaged[:max(0, len(damaged)-int(blocksCut)*volume.BlockSize)])
	})
}

// structures returns the offsets in the blocks that Check reads, less long runs of zeros.
func structures(t testing.TB, system volume.FileSystem, image volume.Memory) (offsets []int) {
	const near = 8
	device := &watched{Memory: image, t: t, read: map[int64]bool{}}
	if faults := Open(t, system, device).Check(); !volume.Sound(faults) {
		t.Fatalf("before any damage: %v", faults)
	}
	for _, block := range slices.Sorted(maps.Keys(device.read)) {
		for i := range volume.BlockSize {
			at := int(block)*volume.BlockSize + i
			if slices.Max(image[max(0, at-near):min(len(image), at+near)]) != 0 {
				offsets = append(offsets, at)
			}
		}
	}
	return offsets
}

// Exercise opens, checks, walks and reads any image. If Check finds it sound, all of
// it must be readable, and changes must leave it sound and its other files alone.
func Exercise(t testing.TB, system volume.FileSystem, image volume.Memory) {
	t.Helper()
	device := &watched{Memory: image, t: t}
	v, err := system.Open(device)
	if err != nil {
		if !errors.Is(err, volume.ErrOtherKind) && !errors.Is(err, volume.ErrDamaged) {
			t.Fatalf("Open: %v", err)
		}
		return
	}
	sound := volume.Sound(v.Check())
	before := readAll(t, v, sound)
	if device.writes > 0 {
		t.Fatal("reading wrote to the device")
	}
	if !sound {
		return
	}
	removed := change(t, system, v, before)
	v = Open(t, system, device)
	if faults := v.Check(); !volume.Sound(faults) {
		t.Fatalf("changes to a sound volume left %v", faults)
	}
	after := readAll(t, v, true)
	for i, file := range before {
		// Not by name, since that of a DOS 3.3 file depends on whether another has it too.
		same := func(other contents) bool { return len(other.path) == len(file.path) && other.sum == file.sum }
		if !removed[i] && !slices.ContainsFunc(after, same) {
			t.Fatalf("changes to other files altered %q", file.path)
		}
	}
}

// contents is a file or folder that was read.
type contents struct {
	path volume.Path
	sum  [sha256.Size]byte
}

func readAll(t testing.TB, v volume.Volume, sound bool) (all []contents) {
	allow := func(p volume.Path, err error) {
		if err != nil && sound {
			t.Fatalf("Check passed, but %q gives: %v", p, err)
		}
	}
	allow(nil, volume.Walk(v, nil, func(p volume.Path, e volume.Entry, err error) error {
		if allow(p, err); err != nil {
			return nil
		}
		sum := sha256.New()
		for fork, size := range []int64{volume.Data: e.DataSize, volume.Resource: e.ResourceSize} {
			if e.Folder {
				break
			}
			var n int64
			r, err := v.Open(p, volume.Fork(fork))
			if err == nil {
				n, err = io.Copy(sum, r)
			}
			if allow(p, err); err == nil && n != size {
				t.Fatalf("fork %d of %q gave %d of its %d bytes, and no error", fork, p, n, size)
			}
		}
		all = append(all, contents{p, [sha256.Size]byte(sum.Sum(nil))})
		return nil
	}))
	return all
}

// change removes some of the files, adds others, and fills the disk.
func change(t testing.TB, system volume.FileSystem, v volume.Volume, files []contents) (removed []bool) {
	done := func(err error) bool {
		refusals := []error{fs.ErrExist, volume.ErrFull, volume.ErrNotEmpty, volume.ErrCannot}
		if err != nil && !slices.ContainsFunc(refusals, func(r error) bool { return errors.Is(err, r) }) {
			t.Fatalf("changing a sound volume: %v", err)
		}
		return err == nil
	}
	removed = make([]bool, len(files))
	for i := len(files) - 1; i >= 0; i -= 3 {
		removed[i] = done(v.Remove(files[i].path))
	}
	var folder volume.Path
	if system.Folders && done(Folder("Added").AddTo(v, nil)) {
		folder = volume.Path{"Added"}
	}
	done(Plain("Small", 700).AddTo(v, nil))
	for _, name := range []string{"Half", "Quarter", "Eighth", "Sixteenth"} {
		done(Plain(name, int(min(v.Summary().Free/2, 1<<20))).AddTo(v, folder))
	}
	if err := v.Flush(Now); err != nil {
		t.Fatalf("Flush: %v", err)
	}
	return removed
}
