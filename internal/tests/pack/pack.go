// Package pack makes downloads for tests. It shares no code with what opens them.
package pack

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"os"
	"path/filepath"
	"testing"
)

// File is a file on a host, or in one of its archives.
type File struct {
	Name string
	Data []byte
}

// Named returns a File.
func Named(name string, data []byte) File { return File{name, data} }

// Save writes files in a new folder, and returns the path of the first.
func Save(t testing.TB, files ...File) string {
	t.Helper()
	dir := t.TempDir()
	for _, f := range files {
		path := filepath.Join(dir, f.Name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, f.Data, 0o600)); err != nil {
			t.Fatal(err)
		}
	}
	return filepath.Join(dir, files[0].Name)
}

// Gzip compresses data.
func Gzip(data []byte) []byte {
	var b bytes.Buffer
	w, _ := gzip.NewWriterLevel(&b, gzip.BestSpeed)
	w.Write(data)
	w.Close()
	return b.Bytes()
}

// Zip returns an archive in which files of up to 1000 bytes are not compressed.
func Zip(files ...File) []byte {
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	for _, f := range files {
		h := &zip.FileHeader{Name: f.Name}
		if len(f.Data) > 1000 {
			h.Method = zip.Deflate
		}
		member, _ := w.CreateHeader(h)
		member.Write(f.Data)
	}
	w.Close()
	return b.Bytes()
}

// Tar returns an archive.
func Tar(files ...File) []byte {
	var b bytes.Buffer
	w := tar.NewWriter(&b)
	for _, f := range files {
		w.WriteHeader(&tar.Header{Name: f.Name, Size: int64(len(f.Data))})
		w.Write(f.Data)
	}
	w.Close()
	return b.Bytes()
}
