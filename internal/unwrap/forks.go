package unwrap

import (
	"cmp"
	"errors"
	"fmt"
	"path"

	"floppyd/internal/macfile"
)

// visitFile visits the one file in a Macintosh wrapper, unless that could not be read.
func (w *Walker) visitFile(outer *Item, wrapper string, f macfile.File, err error) error {
	if err != nil {
		return damaged(wrapper, err)
	}
	f.Rename(cmp.Or(f.Name, withoutExtension(outer.Name, path.Ext(outer.Name))))
	f.Modified = cmp.Or(f.Modified, outer.Modified)
	f.Created = cmp.Or(f.Created, f.Modified)
	return w.visit(outer.inner(wrapper, f))
}

func isMacBinary(head []byte, size int64) bool {
	// Only its size confirms version I, and only a bitstream is worth measuring a long stream for.
	if size < 0 && (len(head) < macfile.MacBinaryBlock || !IsBitstream(head[macfile.MacBinaryBlock:])) {
		size = 0
	}
	return macfile.IsMacBinary(head, size)
}

func (w *Walker) macBinary(outer *Item) error {
	data, err := outer.randomAccess()
	if err != nil {
		return err
	}
	f, err := macfile.ReadMacBinary(data)
	return w.visitFile(outer, "MacBinary", f, err)
}

func (w *Walker) appleSingle(outer *Item) error {
	data, err := outer.randomAccess()
	if err != nil {
		return err
	}
	f, err := macfile.ReadAppleSingle(data)
	return w.visitFile(outer, "AppleSingle", f, err)
}

func (w *Walker) binHex(outer *Item) error {
	if err := outer.Load(); err != nil {
		return err
	}
	texts := macfile.SplitBinHex(outer.Head, maxMembers+1)
	if len(texts) == 0 && len(outer.Wrappers) > 0 { // a read-me file that quotes the banner
		return errNoWrapper
	}
	if len(texts) > 1 { // a mail or a news article with several files in it
		if w.members += len(texts); w.members > maxMembers {
			return errTooManyMembers
		}
		files := make([]macfile.File, len(texts))
		for i, text := range texts {
			files[i] = stored(fmt.Sprintf("file %d", i+1), false, outer.Modified, macfile.Bytes(text))
		}
		return w.visitEach(outer, "text", files)
	}
	f, err := macfile.ReadBinHex(outer.Head, min(w.room(), w.unpackable))
	if errors.Is(err, macfile.ErrTooLarge) {
		return errTooLarge
	}
	size := f.DataSize + f.ResourceSize
	w.held, w.unpackable = w.held+size, w.unpackable-size
	return w.visitFile(outer, "BinHex", f, err)
}
