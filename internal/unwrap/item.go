package unwrap

import (
	"bytes"
	"io"
	"slices"

	"floppyd/diskimage"
	"floppyd/internal/macfile"
	"floppyd/internal/volume"
)

// Item is a file at some depth of wrapping. Its DataSize is negative if it is a
// stream whose end has not been seen.
type Item struct {
	macfile.File
	Member   string   // its path through archives, or ""
	Wrappers []string // from the outside in

	// For is the machine that it, or a file around it, belongs on.
	For macfile.Machine

	// Head is the start of the data fork, and all of it if Loaded.
	Head []byte

	walker *Walker
}

// inner returns the Item for a file inside e.
func (e *Item) inner(wrapper string, f macfile.File) *Item {
	inner := &Item{File: f, Member: e.Member, Wrappers: append(slices.Clip(e.Wrappers), wrapper), For: max(e.For, f.Machine()), walker: e.walker}
	if wrapper == "ShrinkIt" || wrapper == "Binary II" { // a IIgs has some files with a Macintosh's types
		inner.For = macfile.AppleII
	}
	return inner
}

// Loaded reports whether the data fork is in memory.
func (e *Item) Loaded() bool {
	_, ok := e.Fork(volume.Data).At.(volume.Memory)
	return ok
}

// stream reads the data fork to its true end, whatever its size is said to be.
func (e *Item) stream() (io.ReadCloser, error) {
	if data := e.Fork(volume.Data); data.At == nil && data.Stream != nil {
		return data.Stream()
	}
	return e.Open(volume.Data)
}

// ReadHardDisk gives read the data fork as a stream. Since that is not searching,
// it does not count against the limit on what one walk unpacks.
func (e *Item) ReadHardDisk(read func(io.Reader) error) error {
	defer func(left int64) { e.walker.unpackable = left }(e.walker.unpackable)
	e.walker.unpackable = 2 * MaxHardDisk // for it, and for a wrapper as large
	r, err := e.stream()
	if err != nil {
		return err
	}
	defer r.Close()
	return read(r)
}

func (e *Item) hold(data []byte) {
	e.SetFork(volume.Data, macfile.Bytes(data))
	e.Head = data[:len(data):len(data)]
	e.walker.held += e.DataSize
}

// peek sets Head. A small file is loaded whole, which verifies its checksum and gives its size.
func (e *Item) peek() (err error) {
	if data, ok := e.Fork(volume.Data).At.(volume.Memory); ok {
		e.Head = data
		return nil
	}
	want := int64(peekSize)
	if e.DataSize > peekSize {
		want = 2 * diskimage.ProbeSize
	} else if e.DataSize < 0 { // a bitstream is likely to be larger, and would be unpacked twice
		if e.Head, _, err = e.read(4); err != nil || IsBitstream(e.Head) {
			return err
		}
	}
	head, whole, err := e.read(want)
	if e.Head = head; whole {
		e.hold(head)
	}
	return err
}

// IsBitstream reports whether head is the start of the only kind of floppy image that can be large.
func IsBitstream(head []byte) bool {
	return bytes.HasPrefix(head, []byte("WOZ")) || bytes.HasPrefix(head, []byte("MOOF"))
}

// Load brings all of the data fork into Head.
func (e *Item) Load() error {
	if e.Loaded() {
		return nil
	}
	if limit := e.walker.room(); e.DataSize <= limit {
		data, whole, err := e.read(limit)
		if err != nil {
			return err
		}
		if whole {
			e.hold(data)
			return nil
		}
	}
	return errTooLarge
}

// LoadResource returns the resource fork.
func (e *Item) LoadResource() ([]byte, error) {
	resource := e.Fork(volume.Resource)
	if data, ok := resource.At.(volume.Memory); ok || resource.Size == 0 {
		return data, nil
	}
	if resource.Size > e.walker.room() {
		return nil, errTooLarge
	}
	return resource.Head(resource.Size)
}

// randomAccess returns the data fork with its At set.
func (e *Item) randomAccess() (data macfile.Content, err error) {
	if e.Fork(volume.Data).At == nil {
		err = e.Load()
	}
	return e.Fork(volume.Data), err
}

// read returns up to limit bytes from the start of e, and whether that is all of it.
func (e *Item) read(limit int64) (data []byte, whole bool, err error) {
	stream, err := e.stream()
	if err != nil {
		return nil, false, err
	}
	defer stream.Close()
	r := io.LimitReader(stream, limit+1)
	if e.DataSize >= 0 {
		buffer := bytes.NewBuffer(make([]byte, 0, min(e.DataSize, limit)+1+bytes.MinRead))
		n, err := buffer.ReadFrom(r)
		return buffer.Bytes(), err == nil && n <= limit, err
	}
	data, err = io.ReadAll(io.LimitReader(r, maxGrown))
	if err != nil || len(data) < maxGrown {
		return data, err == nil && int64(len(data)) <= limit, err
	}
	// Measure the rest and start again, which takes less memory than growing.
	rest, err := io.Copy(io.Discard, r)
	if err != nil || maxGrown+rest > limit {
		return nil, false, err
	}
	e.setSize(maxGrown + rest)
	return e.read(limit)
}

func (e *Item) setSize(size int64) {
	data := e.Fork(volume.Data)
	data.Size = size
	e.SetFork(volume.Data, data)
}
