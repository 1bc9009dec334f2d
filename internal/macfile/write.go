package macfile

import (
	"cmp"
	"crypto/rand"
	"errors"
	"io/fs"
	"os"
	"path"
	"runtime"
	"strings"
	"time"

	"floppyd/internal/volume"
)

// Style is a way of keeping a file's forks and type on the host.
type Style int

// The styles.
const (
	AppleDouble Style = iota // NAME and ._NAME, which keep everything
	Native                   // macOS's own, without the lock and date of creation
	MacBinary                // NAME.bin
	TypeInName               // NAME#062000 and NAME#062000r, without flags, lock and date of creation
	DataOnly                 // NAME alone
)

// DefaultStyle is Native on macOS, and AppleDouble elsewhere.
func DefaultStyle() Style {
	if runtime.GOOS == "darwin" {
		return Native
	}
	return AppleDouble
}

// Writer puts files into a folder on the host, and never outside it.
type Writer struct {
	Style Style
	Force bool        // replace files that exist
	Image fs.FileInfo // the file that is being copied from, if any, which not even Force replaces

	top     *os.Root
	folders map[string]string // the host's path for each Path so far
	taken   map[string]bool   // the host's paths so far, without case
	dated   []File            // folders to date once they are filled, by Source
}

// NewWriter returns a Writer, in the default style, for a folder that exists.
func NewWriter(dir string) (*Writer, error) {
	top, err := os.OpenRoot(dir)
	if err != nil {
		return nil, blame(dir, err)
	}
	return &Writer{Style: DefaultStyle(), top: top, folders: map[string]string{}, taken: map[string]bool{}}, nil
}

// Close dates the folders that were made.
func (w *Writer) Close() error {
	var err error
	for _, f := range w.dated {
		err = cmp.Or(err, w.top.Chtimes(f.Source, time.Time{}, f.Modified))
	}
	return cmp.Or(err, w.top.Close())
}

// Write adds a file or folder at its Path, with any folders above it, and returns
// its place within the Writer's folder. A file arrives whole or not at all. Unless
// Force is set, one that exists gives fs.ErrExist; a folder that exists is used.
func (w *Writer) Write(f File) (hostPath string, err error) {
	if f.Folder {
		hostPath, err = w.folder(f)
	} else if hostPath, err = w.folder(folderAt(f.Parent())); err == nil {
		hostPath, err = w.file(hostPath, f)
	}
	if err != nil {
		delete(w.taken, withoutCase(hostPath)) // for another try
		return "", blame(path.Join(w.top.Name(), hostPath), err)
	}
	return hostPath, nil
}

func folderAt(p volume.Path) File {
	f := File{Path: p, Entry: volume.Entry{Folder: true}}
	if len(p) > 0 {
		f.Name = p[len(p)-1]
	}
	return f
}

func (w *Writer) folder(f File) (string, error) {
	if len(f.Path) == 0 {
		return ".", nil
	}
	var key string
	for _, name := range f.Path {
		key += "/" + HostName(name)
	}
	if hostPath, ok := w.folders[key]; ok {
		return hostPath, nil
	}
	dir, err := w.folder(folderAt(f.Parent()))
	if err != nil {
		return dir, err
	}
	f.Source = path.Join(dir, w.claim(dir, f.Name, ""))
	if err = w.top.Mkdir(f.Source, 0o777); err == nil {
		w.dated = append(w.dated, f)
		err = w.describeFolder(f)
	} else if info, missing := w.top.Stat(f.Source); missing == nil && info.IsDir() {
		err = nil
	}
	if err == nil {
		w.folders[key] = f.Source
	}
	return f.Source, err
}

// describeFolder keeps a folder's Finder info if that says more than where its window is.
func (w *Writer) describeFolder(f File) error {
	if f.Finder.Flags()&(volume.FlagCustomIcon|volume.FlagInvisible) == 0 {
		return nil
	}
	switch w.Style {
	case AppleDouble:
		return w.put(path.Dir(f.Source), f.Modified, []part{headerPart(path.Base(f.Source), f)})
	case Native:
		folder, err := w.top.Open(f.Source)
		if err != nil {
			return err
		}
		defer folder.Close()
		return setNative(folder, f)
	}
	return nil
}

// claim returns a name that differs by more than case from all that this Writer has put in dir.
func (w *Writer) claim(dir, name, suffix string) string {
	const longest = 220 // of the 255 bytes that hosts allow, with room for what is added
	stem := HostName(name)
	if runtime.GOOS == "darwin" && name == "Icon\r" { // which the Finder still looks for
		stem = name
	}
	stem = strings.ToValidUTF8(stem[:min(len(stem), longest)], "")
	for n, hostName := 2, stem+suffix; ; n++ {
		if key := withoutCase(path.Join(dir, hostName)); !w.taken[key] {
			w.taken[key] = true
			return hostName
		}
		hostName = numbered(stem, n) + suffix
	}
}

func withoutCase(hostPath string) string {
	return strings.ToLower(strings.ToUpper(DecodeName(hostPath)))
}

// part is one of the host's files that together hold a File. Without write, it must not exist.
type part struct {
	name  string
	write func(*os.File) error
}

func headerPart(name string, f File) part {
	return part{"._" + name, func(file *os.File) error { return WriteAppleDouble(file, f) }}
}

func (w *Writer) file(dir string, f File) (string, error) {
	fork := func(fork volume.Fork) func(*os.File) error {
		return func(file *os.File) error { return writeAll(file, f.forks[fork]) }
	}
	name := w.claim(dir, f.Name, map[Style]string{MacBinary: ".bin", TypeInName: suffixOfType(f.Finder)}[w.Style])
	// A header that was left from another file would be taken for this one's.
	data, companion := part{name, fork(volume.Data)}, part{name: "._" + name}
	switch w.Style {
	case AppleDouble:
		companion = headerPart(name, f)
	case Native:
		data.write = func(file *os.File) error { return cmp.Or(fork(volume.Data)(file), setNative(file, f)) }
	case MacBinary:
		data.write = func(file *os.File) error { return WriteMacBinary(file, f) }
	case TypeInName:
		if companion.name = name + "r"; f.ResourceSize > 0 || f.EmptyResource {
			companion.write = fork(volume.Resource)
		}
	}
	return path.Join(dir, name), w.put(dir, f.Modified, []part{companion, data})
}

// put writes every part under a temporary name, and only then gives them their own, in order.
func (w *Writer) put(dirName string, modified time.Time, parts []part) error {
	dir, err := w.top.OpenRoot(dirName)
	if err != nil {
		return err
	}
	defer dir.Close()
	replacing := false
	for _, p := range parts {
		switch info, err := dir.Lstat(p.name); {
		case errors.Is(err, fs.ErrNotExist):
		case err != nil:
			return err
		case info.IsDir():
			return errors.New("a folder has that name")
		case os.SameFile(info, w.Image):
			return errors.New("that is the disk's own image; copy into another folder")
		case !w.Force:
			return fs.ErrExist
		default:
			replacing = true
		}
	}
	temporary := make([]string, len(parts))
	for i, p := range parts {
		if p.write != nil {
			temporary[i] = temporaryPrefix + rand.Text()
			defer dir.Remove(temporary[i])
			if err := writePart(dir, temporary[i], p, modified, replacing); err != nil {
				return err
			}
		}
	}
	for i, p := range parts {
		switch {
		case p.write != nil && replacing:
			err = dir.Rename(temporary[i], p.name)
		case p.write != nil:
			err = placeNew(dir, temporary[i], p.name)
		case replacing:
			if err = dir.Remove(p.name); errors.Is(err, fs.ErrNotExist) {
				err = nil
			}
		}
		if err != nil {
			for _, placed := range parts[:i] {
				if placed.write != nil && !replacing {
					dir.Remove(placed.name)
				}
			}
			return err
		}
	}
	return nil
}

// writePart syncs a file that will replace another, lest a power cut take both.
func writePart(dir *os.Root, name string, p part, modified time.Time, sync bool) error {
	file, err := dir.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	if err = p.write(file); err == nil && sync {
		err = file.Sync()
	}
	if err = cmp.Or(err, file.Close()); err != nil {
		return err
	}
	return dir.Chtimes(name, time.Time{}, modified)
}

// placeNew gives a file a name, unless something has taken that meanwhile.
func placeNew(dir *os.Root, temporary, name string) error {
	err := dir.Link(temporary, name)
	if err == nil || errors.Is(err, fs.ErrExist) {
		return err
	}
	// FAT has no links.
	if _, err := dir.Lstat(name); err == nil {
		return fs.ErrExist
	}
	return dir.Rename(temporary, name)
}
