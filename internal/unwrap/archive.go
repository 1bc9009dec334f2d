package unwrap

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"errors"
	"io"
	"slices"
	"time"

	"floppyd/diskimage"
	"floppyd/internal/macfile"
)

func isZip(head []byte) bool {
	return bytes.HasPrefix(head, []byte("PK\x03\x04")) || bytes.HasPrefix(head, []byte("PK\x05\x06")) || bytes.HasPrefix(head, []byte("PK00PK"))
}

// directoryGuard fails once too much has been read, so that a zip's directory
// is refused before it has filled memory.
type directoryGuard struct {
	io.ReaderAt
	left   int
	lifted bool
}

func (g *directoryGuard) ReadAt(p []byte, offset int64) (int, error) {
	if !g.lifted {
		if g.left -= len(p); g.left < 0 {
			return 0, errTooManyMembers
		}
	}
	return g.ReaderAt.ReadAt(p, offset)
}

func (w *Walker) zip(outer *Item) error {
	const bytesPerMember = 512
	data, err := outer.randomAccess()
	if err != nil {
		return err
	}
	guard := &directoryGuard{ReaderAt: data.At, left: maxMembers * bytesPerMember}
	archive, err := zip.NewReader(guard, data.Size)
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // nothing is written under its names
		return damaged("zip", err)
	}
	guard.lifted = true
	if len(archive.File) > maxMembers {
		return errTooManyMembers
	}
	if slices.ContainsFunc(archive.File, needsUnar) {
		return unarFormat{name: "zip"}.unwrap(w, outer)
	}
	var files []macfile.File
	for _, f := range archive.File {
		modified := f.Modified
		if modified.Location() == time.UTC { // how Go marks a time of MS-DOS's
			modified = wallClock(modified)
		}
		switch mode := f.Mode(); {
		case mode.IsDir():
			files = append(files, stored(f.Name, true, modified, macfile.Content{}))
		case mode.IsRegular():
			size := int64(min(f.UncompressedSize64, MaxHardDisk+1))
			files = append(files, stored(f.Name, false, modified, macfile.Content{Size: size, Stream: func() (io.ReadCloser, error) { return w.inflate(f) }}))
		default:
			w.skip(f.Name)
		}
	}
	return w.visitStored(outer, "zip", files)
}

func isEncrypted(f *zip.File) bool { return f.Flags&1 != 0 }

// needsUnar is for the methods of early and of late programs, such as Implode and LZMA.
func needsUnar(f *zip.File) bool {
	return f.Method != zip.Store && f.Method != zip.Deflate && !isEncrypted(f)
}

func (w *Walker) inflate(f *zip.File) (io.ReadCloser, error) {
	if isEncrypted(f) {
		return nil, errPassword
	}
	r, err := f.Open()
	if err != nil {
		return nil, damaged("zip", err)
	}
	return w.metered(explainer{r, "zip"}, r), nil
}

var errNotWhole = Refuse(diskimage.ErrUnrecognized, "stored as a sparse file or as a link to another, which floppyd does not read; unpack the archive with tar first")

func isTar(head []byte) bool { return len(head) >= 512 && string(head[257:262]) == "ustar" }

func (w *Walker) tar(outer *Item) error {
	data, err := outer.randomAccess()
	if err != nil {
		return err
	}
	source := io.NewSectionReader(data.At, 0, data.Size)
	var files []macfile.File
	for archive, entries := tar.NewReader(source), 0; ; entries++ {
		h, err := archive.Next()
		at, _ := source.Seek(0, io.SeekCurrent)
		switch {
		case err == io.EOF:
			return w.visitStored(outer, "tar", files)
		case err != nil && !errors.Is(err, tar.ErrInsecurePath):
			return damaged("tar", err)
		case entries == maxMembers:
			return errTooManyMembers
		case h.Typeflag == tar.TypeDir:
			files = append(files, stored(h.Name, true, h.ModTime, macfile.Content{}))
		case h.Typeflag == tar.TypeReg && h.Size <= data.Size-at && h.PAXRecords["GNU.sparse.size"]+h.PAXRecords["GNU.sparse.major"] == "":
			files = append(files, stored(h.Name, false, h.ModTime, data.Section(at, h.Size)))
		case w.download == nil && (h.Typeflag == tar.TypeReg || h.Typeflag == tar.TypeGNUSparse || h.Typeflag == tar.TypeLink):
			// It may be one disk of a set, and so must not go unmentioned.
			files = append(files, stored(h.Name, false, h.ModTime, macfile.Content{Size: h.Size, Stream: func() (io.ReadCloser, error) { return nil, errNotWhole }}))
		case h.Typeflag != tar.TypeXGlobalHeader:
			w.skip(h.Name)
		}
	}
}
