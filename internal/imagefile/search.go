package imagefile

import (
	"bytes"
	"errors"
	"io"

	"floppyd/diskimage"
	"floppyd/internal/macfile"
	"floppyd/internal/unwrap"
)

// candidate is what lies at the bottom of the wrappers: a floppy, a hard disk,
// or the reason why it is neither.
type candidate struct {
	*unwrap.Item
	image    *diskimage.Image
	hardDisk bool
	err      error
}

// search gives found the images in a file, damaged ones too, in the order in which
// to offer them. Finding none is a NoDiskError.
func search(w unwrap.Walker, path string, r io.ReaderAt, size int64, found func(candidate)) error {
	seen, others := false, NoDiskError{}
	w.Found = func(e *unwrap.Item, err error) error {
		c := candidate{Item: e, err: err}
		if err == nil {
			c.examine(w.Listing)
		}
		switch {
		case errors.Is(c.err, unwrap.ErrLimit):
			return c.err
		case errors.Is(c.err, diskimage.ErrUnrecognized) && !passesForDisk(e):
			others.add(c)
		default:
			seen = true
			found(c)
		}
		return nil
	}
	if err := w.Walk(path, r, size); err != nil || seen {
		return err
	}
	return &others
}

// sizeOrMost takes a stream of unknown length to be as long as any may be.
func sizeOrMost(e *unwrap.Item) int64 {
	if e.DataSize < 0 {
		return unwrap.MaxHardDisk + 1
	}
	return e.DataSize
}

func (c *candidate) examine(listing bool) {
	if c.err = refuseForeign(c.Head); c.err != nil {
		return
	}
	resource, err := c.LoadResource()
	if err != nil && !c.Paired() { // most images do without the file beside them
		c.err = err
		return
	}
	// A compressed NDIF image starts with its disk's partition map, but is not that disk.
	if o, ok := diskimage.Probe(c.Head, sizeOrMost(c.Item)); ok && o.Format == 0 && !(o.Partitioned && bytes.Contains(resource, []byte("bcem"))) {
		c.hardDisk = true
		return
	}
	// Only a bitstream can be this large. Anything else is read on just to name it for someone who asked.
	if !c.Loaded() && !unwrap.IsBitstream(c.Head) && (listing || c.Member != "" || sizeOrMost(c.Item) > MaxSize) && !bytes.Contains(resource, []byte("bcem")) {
		c.err = unwrap.Refuse(diskimage.ErrUnrecognized, "not a disk image that floppyd knows: it is too large for a floppy, and has no known header or file system")
		return
	}
	if c.err = c.Load(); c.err == nil {
		c.image, c.err = diskimage.DecodeForks(c.Name, c.Head, resource)
		if c.resemblesByChance() {
			c.image, c.err = nil, unwrap.Refuse(diskimage.ErrUnrecognized, "a document, not a disk image")
		}
	}
}

// refuseForeign names what people take for an image or a wrapper, or returns nil.
func refuseForeign(head []byte) error {
	switch {
	case macfile.IsAppleDouble(head):
		return unwrap.Refuse(diskimage.ErrUnrecognized, "an AppleDouble header, which holds only the resource fork of another file; open that file instead")
	case bytes.HasPrefix(head, []byte("\x28\xB5\x2F\xFD")):
		return unwrap.Refuse(diskimage.ErrUnsupported, "packed with Zstandard, which floppyd does not open; unpack it first")
	case isWebPage(head):
		return unwrap.Refuse(diskimage.ErrUnrecognized, "a web page, not a disk image: the download went wrong; fetch the file again")
	}
	return nil
}

func isWebPage(head []byte) bool {
	text := bytes.ToLower(bytes.TrimSpace(head[:min(len(head), 64)]))
	return bytes.HasPrefix(text, []byte("<!doctype html")) || bytes.HasPrefix(text, []byte("<html"))
}
