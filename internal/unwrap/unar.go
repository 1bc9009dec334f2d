package unwrap

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"encoding/json"
	"hash/crc32"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"floppyd/diskimage"
	"floppyd/internal/macfile"
	"floppyd/internal/volume"
)

// lsarEntry is a folder or one fork, as lsar lists it.
type lsarEntry struct {
	Index    int    `json:"XADIndex"`
	Name     string `json:"XADFileName"`
	Size     *int64 `json:"XADFileSize"`
	Type     int64  `json:"XADFileType"`
	Creator  int64  `json:"XADFileCreator"`
	Flags    int64  `json:"XADFinderFlags"`
	Created  string `json:"XADCreationDate"`
	Modified string `json:"XADLastModificationDate"`

	// SharedCRC is over both forks of a file in Compact Pro, which lsar does not test.
	SharedCRC *int64 `json:"CompactProSharedCRC32"`

	Folder    lsarFlag `json:"XADIsDirectory"`
	Resource  lsarFlag `json:"XADIsResourceFork"`
	Link      lsarFlag `json:"XADIsLink"`
	Encrypted lsarFlag `json:"XADIsEncrypted"`
}

// lsarFlag is a number on Linux, and may be true or false elsewhere.
type lsarFlag bool

func (f *lsarFlag) UnmarshalJSON(text []byte) error {
	*f = string(text) == "1" || string(text) == "true"
	return nil
}

var errPassword = Refuse(diskimage.ErrUnsupported, `the archive needs a password; unpack it with "unar -k hidden" first`)

// unarArguments keep unar to the archive itself. Left to guess an encoding, it spoils short names.
var unarArguments = []string{"-nr", "-e", "macintosh", "-p", ""}

// unwrap takes names and attributes from lsar, and has unar print the forks one after another.
func (format unarFormat) unwrap(w *Walker, outer *Item) error {
	return w.withTools(format.name, []string{"unar", "lsar"}, func(t *tools) error {
		if err := t.setArchive(outer.stream); err != nil {
			return err
		}
		entries, err := t.lsar()
		var files []macfile.File
		if err == nil {
			files, err = format.extract(t, entries)
		}
		// StuffIt's installers start with ST, and some can be read only by running them.
		if (err == errToolFailed || err == errPassword) && outer.isApplication() && bytes.HasPrefix(outer.Head, []byte("ST")) {
			return errNoWrapper
		}
		if err != nil {
			return explainTool(err, "unar", format.name)
		}
		if w.download != nil && outer.isApplication() {
			if err := outer.measure(); err != nil {
				return err
			}
			w.download.Extractor = new(outer.alone())
		}
		return format.visit(w, outer, files)
	})
}

func (t *tools) lsar() ([]lsarEntry, error) {
	const bytesPerMember = 2048
	var listing struct {
		Contents []lsarEntry `json:"lsarContents"`
		Error    *int        `json:"lsarError"` // it lists the start of an archive that is cut short, and succeeds
	}
	err := t.run(func(r io.Reader) error {
		text, err := io.ReadAll(Meter(r, new(int64(maxMembers*bytesPerMember)), errTooManyMembers))
		if err == nil && (json.Unmarshal(text, &listing) != nil || listing.Error != nil) {
			return errToolFailed
		}
		return err
	}, "lsar", slices.Concat(unarArguments, []string{"-ja", archiveName})...)
	return listing.Contents, err
}

// unar returns the forks with those indexes. As it prints them it ignores their
// checksums, so lsar tests those, once the archive is known to be within the limits.
func (t *tools) unar(size int64, indexes []string) (macfile.Content, error) {
	forks, err := t.unpack(size, "unar", slices.Concat(unarArguments, []string{"-q", "-o", "-", "-i", archiveName}, indexes)...)
	if err != nil {
		return forks, err
	}
	return forks, t.run(func(r io.Reader) error {
		_, err := io.Copy(io.Discard, r)
		return err
	}, "lsar", slices.Concat(unarArguments, []string{"-t", archiveName})...)
}

// extract returns the entries as files, whose Source is lsar's name.
func (format unarFormat) extract(t *tools, entries []lsarEntry) ([]macfile.File, error) {
	var indexes []string
	var total int64
	entries = slices.DeleteFunc(entries, func(e lsarEntry) bool {
		if e.Link {
			t.walker.skip(e.Name)
		}
		return bool(e.Link)
	})
	for _, e := range entries {
		switch {
		case bool(e.Encrypted):
			return nil, errPassword
		case bool(e.Folder):
			continue
		case e.Size == nil && len(entries) == 1:
			total = -1
		case e.Size == nil || *e.Size < 0:
			return nil, errToolFailed
		default:
			total += min(*e.Size, maxOnDisk+1)
		}
		indexes = append(indexes, strconv.Itoa(e.Index))
	}
	var forks macfile.Content
	if indexes != nil {
		var err error
		if forks, err = t.unar(total, indexes); err != nil {
			return nil, err
		}
	}
	var files []macfile.File
	type half struct {
		name     string
		resource lsarFlag
	}
	awaited := map[half]int{} // the files that have only their other fork
	var at int64
	for _, e := range entries {
		i, second := awaited[half{e.Name, e.Resource}]
		if delete(awaited, half{e.Name, e.Resource}); !second {
			i, files = len(files), append(files, macfile.File{Source: e.Name, Entry: volume.Entry{Folder: bool(e.Folder)}})
			awaited[half{e.Name, !e.Resource}] = i
		}
		if format.describe(&files[i], e); !e.Folder {
			size, fork := *cmp.Or(e.Size, &forks.Size), volume.Data
			if e.Resource {
				fork = volume.Resource
			}
			files[i].SetFork(fork, forks.Section(at, size))
			at += size
		}
		if second && e.SharedCRC != nil && !hasSharedCRC(files[i], uint32(*e.SharedCRC)) {
			return nil, errToolFailed
		}
	}
	return files, nil
}

func hasSharedCRC(f macfile.File, want uint32) bool {
	sum := crc32.NewIEEE()
	for _, fork := range []volume.Fork{volume.Resource, volume.Data} {
		if _, err := f.Fork(fork).WriteTo(sum); err != nil {
			return false
		}
	}
	return ^sum.Sum32() == want
}

func (format unarFormat) describe(f *macfile.File, e lsarEntry) {
	if f.Finder == (volume.FinderInfo{}) {
		if !f.Folder {
			binary.BigEndian.PutUint64(f.Finder[:], uint64(e.Type)<<32|uint64(uint32(e.Creator)))
		}
		f.Finder.SetFlags(uint16(e.Flags))
	}
	f.Modified = cmp.Or(f.Modified, format.time(e.Modified))
	f.Created = cmp.Or(f.Created, format.time(e.Created))
}

func (format unarFormat) time(text string) time.Time {
	t, err := time.Parse("2006-01-02 15:04:05 -0700", text)
	switch {
	case err != nil || t.Equal(time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)):
		return time.Time{}
	case format.macintosh:
		return wallClock(t.UTC())
	}
	return t.Local()
}

func (format unarFormat) visit(w *Walker, outer *Item, files []macfile.File) error {
	switch single := format.extension != "" && len(files) == 1; {
	case single && format.macintosh:
		files[0].Rename(withoutExtension(outer.Name, format.extension))
		return w.visitFile(outer, format.name, files[0], nil)
	case single:
		return w.visit(outer.inner(format.name, outer.expanded(format.extension, files[0].Fork(volume.Data))))
	case !format.macintosh:
		for i := range files {
			files[i].Source = cleanName(files[i].Source)
		}
		return w.visitStored(outer, format.name, files)
	}
	var t tree
	folders := map[string]bool{}
	for _, f := range files {
		at := macintoshPath(f.Source, folders)
		if f.Folder {
			folders[at[0]] = true
		}
		if err := t.add(at, f); err != nil {
			return err
		}
	}
	return w.visitMembers(outer, format.name, t.members, false)
}

// macintoshPath undoes lsar's spelling. Within a folder it puts slashes between
// names, and colons for their own slashes; a name at the top it gives as it is.
func macintoshPath(listed string, folders map[string]bool) volume.Path {
	at := strings.Split(listed, "/")
	for i := range at {
		at[i] = strings.ReplaceAll(at[i], ":", "/")
	}
	if !folders[at[0]] {
		return volume.Path{listed}
	}
	return at
}
