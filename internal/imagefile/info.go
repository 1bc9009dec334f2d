package imagefile

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"

	"floppyd/diskimage"
	"floppyd/internal/unwrap"
)

// The values of Info.Kind.
const (
	KindFloppy   = "floppy"
	KindHardDisk = "hard disk"
	KindArchive  = "archive" // from StatAt, for one that it does not look inside
)

// Info describes an image. It is what "floppyd info --json" prints.
type Info struct {
	Path             string   `json:"path"`
	Member           string   `json:"member,omitempty"`
	Container        string   `json:"container"`
	Wrappers         []string `json:"wrappers"`
	Kind             string   `json:"kind"`
	Size             string   `json:"size"` // such as "800K"
	Blocks           int64    `json:"blocks"`
	UnreadableBlocks int      `json:"unreadable_blocks"`
	Partitioned      bool     `json:"partitioned"`
	FileSystem       string   `json:"file_system"`
	VolumeName       string   `json:"volume_name"`
	Bootable         bool     `json:"bootable"`
	Writable         bool     `json:"writable"`
	ReadOnly         string   `json:"read_only_reason,omitempty"`
	Warnings         []string `json:"warnings"`

	// The hashes are from Inspect alone. They are empty if a block is unreadable,
	// and the second also if the file stores no tags.
	SectorsSHA256 string `json:"sectors_sha256"`
	TagsSHA256    string `json:"tags_sha256"`

	Format  diskimage.Format `json:"-"` // zero for a hard disk
	Members []string         `json:"-"` // from StatAt, if an archive holds several images
}

// StatAt describes a file for a listing, reading little of a plain image and so
// missing its warnings. Of several images it describes the first. A file that is
// no image at all gives diskimage.ErrUnrecognized.
func StatAt(path string, r io.ReaderAt, size int64) (Info, error) {
	if info, ok := statPlain(path, r, size); ok {
		return info, nil
	}
	c, members, err := survey(unwrap.Walker{Listing: true}, path, r, size)
	if err != nil {
		return Info{}, err
	}
	info, err := c.describe(path, nil)
	if archive, ok := errors.AsType[*unwrap.NotUnpackedError](err); ok {
		inner := candidate{Item: &unwrap.Item{Member: c.Member, Wrappers: append(c.Wrappers, archive.Wrapper)}}
		info, err = inner.newInfo(path), nil
		info.Kind, info.Container = KindArchive, archive.Wrapper
	}
	if len(members) > 1 {
		info.Members = members
	}
	return info, c.blame(path, err)
}

// statPlain describes an unwrapped raw or DiskCopy floppy from its start.
func statPlain(path string, r io.ReaderAt, size int64) (Info, bool) {
	head := make([]byte, diskimage.ProbeSize)
	if n, _ := r.ReadAt(head, 0); n < len(head) {
		return Info{}, false
	}
	o, ok := diskimage.Probe(head, size)
	if !ok || o.Format == 0 || unwrap.IsWrapper(head, size) {
		return Info{}, false
	}
	info := candidate{Item: &unwrap.Item{}}.newInfo(path)
	info.setFloppy(o.Container, o.Format)
	info.setVolume(diskimage.ReadVolume(head[o.Start:]))
	return info, true
}

// Inspect describes every image in a file, hashes included. It calls each with
// an Info, or with the error that one image gave and as much as is known of it.
func Inspect(path string, each func(Info, error)) {
	f, size, err := openRegular(path)
	if err != nil {
		each(Info{Path: path}, err)
		return
	}
	defer f.Close()
	InspectAt(path, f, size, each)
}

// InspectAt is Inspect for a file that is already open.
func InspectAt(path string, r io.ReaderAt, size int64, each func(Info, error)) {
	hashable := int64(unwrap.MaxHardDisk)
	err := search(unwrap.Walker{}, path, r, size, func(c candidate) {
		info, err := c.describe(path, &hashable)
		each(info, c.blame(path, err))
	})
	if err != nil {
		each(Info{Path: path}, pathError(path, err))
	}
}

func (c candidate) newInfo(path string) Info {
	info := Info{Path: path, Member: c.Member, Wrappers: c.wrapperNames(), Warnings: []string{}, Writable: len(c.Wrappers) == 0}
	if !info.Writable {
		info.ReadOnly = c.wrappedReason()
	}
	return info
}

func (i *Info) setFloppy(c diskimage.Container, f diskimage.Format) {
	i.Kind, i.Container, i.Format, i.Size, i.Blocks = KindFloppy, c.String(), f, f.String(), int64(f.Blocks())
}

func (i *Info) setVolume(v diskimage.Volume) {
	i.FileSystem, i.VolumeName, i.Bootable = v.FileSystem, v.Name, v.Bootable
}

// describe hashes the disk if hashable is set, counting a hard disk against it.
func (c candidate) describe(path string, hashable *int64) (Info, error) {
	info := c.newInfo(path)
	if c.hardDisk {
		err := c.ReadHardDisk(func(r io.Reader) error { return c.describeHardDisk(r, &info, hashable) })
		return info, err
	}
	f, err := c.file(path)
	if err != nil {
		return info, err
	}
	info.setFloppy(f.Container, f.Disk.Format)
	info.setVolume(f.Disk.Volume())
	info.Writable, info.ReadOnly, info.Warnings = f.ReadOnly == "", f.ReadOnly, append(info.Warnings, f.Warnings...)
	for _, unreadable := range f.Disk.Unreadable {
		if unreadable {
			info.UnreadableBlocks++
		}
	}
	if hashable != nil && info.UnreadableBlocks == 0 {
		info.SectorsSHA256 = fmt.Sprintf("%x", sha256.Sum256(f.Disk.Data))
		if tags := f.StoredTags(); len(tags) > 0 {
			info.TagsSHA256 = fmt.Sprintf("%x", sha256.Sum256(tags))
		}
	}
	return info, nil
}

// describeHardDisk reads the disk as a stream, and without hashable only as far as
// its volume. The size of a gzipped one is then unknown.
func (c candidate) describeHardDisk(r io.Reader, info *Info, hashable *int64) error {
	hashed := hashable != nil
	if !hashed {
		hashable = new(int64(unwrap.MaxHardDisk))
	}
	tooLarge := unwrap.Refuse(diskimage.ErrUnsupported, "more than %d GB of hard disk, which is floppyd's limit", unwrap.MaxHardDisk>>30)
	if c.DataSize > unwrap.MaxHardDisk {
		return tooLarge
	}
	head, err := io.ReadAll(io.LimitReader(r, diskimage.ProbeSize))
	if err != nil {
		return err
	}
	o, _ := diskimage.Probe(head, sizeOrMost(c.Item))
	info.Kind, info.Container, info.Partitioned = KindHardDisk, o.Container.String(), o.Partitioned

	hash, before := sha256.New(), *hashable
	blocks := io.TeeReader(io.LimitReader(unwrap.Meter(io.MultiReader(bytes.NewReader(head[o.Start:]), r), hashable, tooLarge), o.Size), hash)
	if _, err := io.CopyN(io.Discard, blocks, o.VolumeStart); err != nil && err != io.EOF {
		return err
	}
	volume, err := io.ReadAll(io.LimitReader(blocks, diskimage.ProbeSize))
	if err != nil {
		return err
	}
	info.setVolume(diskimage.ReadVolume(volume))
	size := o.Size
	if hashed {
		if _, err := io.Copy(io.Discard, blocks); err != nil {
			return err
		}
		size, info.SectorsSHA256 = before-*hashable, fmt.Sprintf("%x", hash.Sum(nil))
		if _, err := io.Copy(io.Discard, unwrap.Meter(r, hashable, tooLarge)); err != nil { // to reach the wrapper's checksum
			return err
		}
	}
	if hashed || c.DataSize >= 0 {
		info.Size, info.Blocks = diskimage.SizeName(size), size/diskimage.BlockSize
	}
	return nil
}
