package unwrap

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"path"
	"slices"
	"strings"

	"floppyd/internal/macfile"
	"floppyd/internal/volume"
)

// Download is the files and folders that came in one file. Their forks can be read,
// by one goroutine at a time, until Close. Damage to a zip may show only then.
type Download struct {
	macfile.Listing
	Wrappers []string // from the outside in; none if Files is just the file that was given

	// Extractor is the self-extracting application that Files came out of, or nil.
	Extractor *macfile.File

	open []io.Closer
}

// Options says how to unpack.
type Options struct {
	// KeepExtractor gives a self-extractor as the application that it is, and not its contents.
	KeepExtractor bool
}

// Close frees the temporary space that the files take.
func (d *Download) Close() error {
	var err error
	for _, c := range d.open {
		err = cmp.Or(err, c.Close())
	}
	d.open = nil
	return err
}

// Unpack takes off the wrappers of f as far as the first archive, and gives all that
// is in it. Its members stay as they are, except that an archive of a host's, such
// as zip, counts as a wrapper if it holds one file. A disk image is a file like any other.
func Unpack(f macfile.File, o Options) (*Download, error) {
	d := &Download{}
	w := &Walker{download: d, keepExtractor: o.KeepExtractor}
	w.Found = func(e *Item, err error) error {
		if err != nil || len(e.Wrappers) == 0 {
			return err
		}
		if err := e.measure(); err != nil {
			return err
		}
		return w.keep(e.Wrappers, e.alone())
	}
	top, err := d.pin(f)
	if err == nil {
		err = w.visit(w.start(top))
	}
	if err != nil {
		d.Close()
		return nil, fmt.Errorf("%s: %w", cmp.Or(f.Source, f.Name), err)
	}
	if d.Wrappers == nil {
		return &Download{Listing: macfile.Listing{Files: []macfile.File{f}}}, d.Close()
	}
	w.unpackable = math.MaxInt64 // keep has counted the files, which may be read many times
	return d, nil
}

// pin keeps a host's file open, so that it need not be in memory to be read at random.
func (d *Download) pin(f macfile.File) (macfile.File, error) {
	data := f.Fork(volume.Data)
	if data.At != nil || data.Stream == nil {
		return f, nil
	}
	r, err := data.Stream()
	if err != nil {
		return f, err
	}
	d.open = append(d.open, r)
	data.At, _ = r.(io.ReaderAt)
	f.SetFork(volume.Data, data)
	return f, nil
}

// alone returns e's file without the folders of the archive that it was in.
func (e *Item) alone() macfile.File {
	f := e.File
	f.Path = volume.Path{f.Name}
	return f
}

// measure finds the size of a long stream.
func (e *Item) measure() error {
	if e.DataSize >= 0 {
		return nil
	}
	r, err := e.stream()
	if err != nil {
		return err
	}
	defer r.Close()
	size, err := io.Copy(io.Discard, r)
	e.setSize(size)
	return err
}

func (w *Walker) keep(wrappers []string, files ...macfile.File) error {
	var total int64
	for _, f := range files {
		total += f.DataSize + f.ResourceSize
	}
	if total > maxUnpacked {
		return errTooMuch
	}
	w.download.Files, w.download.Wrappers = append(w.download.Files, files...), wrappers
	return nil
}

// skip notes a member that is neither a file nor a folder.
func (w *Walker) skip(name string) {
	if w.download != nil {
		w.download.Skipped = append(w.download.Skipped, fmt.Errorf("%s: %w", name, errNotRegular))
	}
}

var errNotRegular = errors.New("a link or other special file")

// staysWhole reports whether a file that could be unpacked is wanted as it is.
func (w *Walker) staysWhole(e *Item) bool {
	if e.isApplication() {
		format, _ := unarFormatOf(e.Head, e.DataSize)
		return w.keepExtractor || !format.macintosh
	}
	documents := []string{".docx", ".xlsx", ".pptx", ".odt", ".ods", ".odp", ".epub", ".jar"}
	return isZip(e.Head) && slices.Contains(documents, strings.ToLower(path.Ext(e.Name)))
}
