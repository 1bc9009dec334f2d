// Package filedisk makes a disk for files that came without one, such as an archive of
// programs. Contents are the files, which Save puts on a new disk. A Shelf keeps
// the disks that a drive has been given, along with what the computer has saved on them.
package filedisk

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"floppyd/internal/imagefile"
	"floppyd/internal/macfile"
	"floppyd/internal/safefile"
	"floppyd/internal/unwrap"
	"floppyd/internal/volume"
)

// Contents are the files for one disk. Their forks can be read until Close.
type Contents struct {
	Source  string // the path that the user gave
	Machine macfile.Machine
	Packed  bool // they came out of an archive or a wrapper

	files  []macfile.File
	extras []macfile.File // go on the disk only if there is room
	notes  []string
	joined bool // some are not from Source
	Close  func() error
}

// Join takes over the files of another source, and the duty to close it.
func (c *Contents) Join(other *Contents) {
	c.files, c.extras, c.notes = append(c.files, other.files...), append(c.extras, other.extras...), append(c.notes, other.notes...)
	c.Machine, c.joined = max(c.Machine, other.Machine), true
	c.alsoClose(other.Close)
}

func (c *Contents) alsoClose(more func() error) {
	own := c.Close
	c.Close = func() error { return errors.Join(own(), more()) }
}

// Needed reports whether a file that imagefile has refused is one to build a disk for, and
// for which machine. Files of no machine count only if plain is set. What may be a
// damaged image never does.
func Needed(refusal error, plain bool) (macfile.Machine, bool) {
	noDisk, ok := errors.AsType[*imagefile.NoDiskError](refusal)
	if !ok {
		return macfile.Plain, false
	}
	return noDisk.Machine, plain || noDisk.Machine != macfile.Plain
}

// WithAdvice adds to imagefile's refusal of plain files the way to have a disk built for them.
func WithAdvice(refusal error) error {
	if m, ok := Needed(refusal, true); ok && m == macfile.Plain {
		return fmt.Errorf("%w; if it is not meant to be a disk, --files builds one for it", refusal)
	}
	return refusal
}

// Open unpacks a file for which a disk is Needed. Its errors name the file.
func Open(path string, m macfile.Machine) (*Contents, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	return Adopt(path, file, m)
}

// Adopt is Open for a file that is open already. It takes over the duty to close that, even if it fails.
func Adopt(path string, file *os.File, m macfile.Machine) (*Contents, error) {
	info, err := file.Stat()
	var c *Contents
	if err == nil {
		c, err = unpack(path, safefile.Reader(safefile.System, file), info.Size(), m)
	}
	if err != nil {
		file.Close()
		return nil, err
	}
	c.alsoClose(file.Close)
	return c, nil
}

func unpack(path string, r io.ReaderAt, size int64, m macfile.Machine) (*Contents, error) {
	f, err := macfile.Beside(path, macfile.Content{Size: size, At: r})
	if err != nil {
		return nil, err
	}
	d, err := unwrap.Unpack(f, unwrap.Options{})
	if err != nil {
		return nil, err
	}
	if len(d.Files) == 0 {
		d.Close()
		return nil, fmt.Errorf("%s holds no files to put on a disk", path)
	}
	c := &Contents{Source: path, Machine: m, Packed: len(d.Wrappers) > 0, files: d.Files, Close: d.Close}
	if d.Extractor != nil {
		c.extras = []macfile.File{*d.Extractor}
	}
	for _, skipped := range d.Skipped {
		c.notes = append(c.notes, "left out "+skipped.Error())
	}
	return c, nil
}

// innerExtensions are those that come before a wrapper's own, as in Game.sit.hqx.
var innerExtensions = []string{".sit", ".sea", ".cpt", ".bin", ".hqx", ".tar", ".zip", ".shk", ".appl"}

// name is the source's without its extensions.
func (c *Contents) name() string {
	if c.joined {
		return "Files"
	}
	base := macfile.NameFromHost(filepath.Base(c.Source))
	name := strings.TrimSuffix(base, filepath.Ext(base))
	for slices.Contains(innerExtensions, strings.ToLower(filepath.Ext(name))) {
		name = strings.TrimSuffix(name, filepath.Ext(name))
	}
	return cmp.Or(name, base)
}

// digest stands for the names, types and forks of files. It leaves out the dates, flags and
// places, which change when a Finder or a compiler has merely gone over them.
func digest(files []macfile.File) (string, error) {
	lines := make([]string, len(files))
	for i, f := range files {
		if lines[i] = fmt.Sprintf("%q", []string(f.Path)); f.Folder {
			continue
		}
		sum := sha256.New()
		for _, fork := range []volume.Fork{volume.Data, volume.Resource} {
			if _, err := f.Fork(fork).WriteTo(sum); err != nil {
				return "", fmt.Errorf("%s: %w", f.Path, err)
			}
		}
		lines[i] += fmt.Sprintf(" %x %d %x", f.Finder[:8], f.DataSize, sum.Sum(nil))
	}
	slices.Sort(lines)
	return fmt.Sprintf("%x", sha256.Sum256([]byte(strings.Join(lines, "\n")))), nil
}
