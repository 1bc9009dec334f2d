package unwrap

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/gzip"
	"io"
	"path"
	"strings"

	"floppyd/internal/macfile"
	"floppyd/internal/volume"
)

const gzipMagic = "\x1F\x8B\x08"

func isGzip(head []byte) bool { return bytes.HasPrefix(head, []byte(gzipMagic)) }

// withoutExtension takes an extension off a name that has it, in either case.
func withoutExtension(name, extension string) string {
	if ext := path.Ext(name); strings.EqualFold(ext, extension) && ext != name {
		return strings.TrimSuffix(name, ext)
	}
	return name
}

// expanded returns the file whose data fork alone was compressed to make e.
func (e *Item) expanded(extension string, data macfile.Content) macfile.File {
	f := e.File
	if f.ResourceSize == 0 { // the type is then the compressor's
		f.Finder = volume.FinderInfo{}
	}
	f.Path = nil
	f.Rename(withoutExtension(e.Name, extension))
	f.SetFork(volume.Data, data)
	return f
}

func (w *Walker) gzip(outer *Item) error {
	return w.visit(outer.inner("gzip", outer.expanded(".gz", macfile.Content{Size: -1, Stream: func() (io.ReadCloser, error) {
		r, err := outer.stream()
		if err != nil {
			return nil, damaged("gzip", err)
		}
		return w.metered(explainer{&gzipStreams{packed: bufio.NewReader(r)}, "gzip"}, r), nil
	}})))
}

// gzipStreams reads one stream after another. Unlike gzip.Reader, it takes
// whatever else follows the last for padding.
type gzipStreams struct {
	packed *bufio.Reader
	stream gzip.Reader
	inside bool
}

func (g *gzipStreams) Read(p []byte) (int, error) {
	if !g.inside {
		if next, err := g.packed.Peek(len(gzipMagic)); string(next) != gzipMagic {
			return 0, cmp.Or(err, io.EOF)
		}
		if err := g.stream.Reset(g.packed); err != nil {
			return 0, damaged("gzip", err)
		}
		g.stream.Multistream(false)
		g.inside = true
	}
	n, err := g.stream.Read(p)
	if err == io.EOF {
		g.inside, err = false, nil
	}
	return n, err
}
