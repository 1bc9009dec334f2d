// Package harddisk serves hard disk image files a block at a time: bare HFS
// volumes, and the HFS partitions of an Apple or MBR partition map.
//
// A write is reported done once it is in the file, so killing the process loses
// nothing. A sync begins within syncDelay, so a power cut loses that much and
// the time that the sync takes.
package harddisk

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"floppyd/backendproto"
	"floppyd/diskimage"
	"floppyd/frontend"
	"floppyd/internal/journal"
	"floppyd/internal/safefile"
	"floppyd/internal/store"
)

// safeBlocks is the largest size that is known to work with a Macintosh's ROM.
const safeBlocks = 65535

// Options are for Open.
type Options struct {
	ReadOnly bool
	StateDir string // where IDs are kept; with "", any write changes the next start's ID
}

// Disk is one volume of a file. It implements frontend.BlockDevice.
type Disk struct {
	Path       string // absolute
	Partition  int    // which of the file's HFS partitions, from 1; zero for a bare volume
	Blocks     int
	ID         uint64
	LockReason string // empty if it is writable
	Warnings   []string

	file  *file
	start int64
	name  string // under the file's mutex
	// header is the master directory block as floppyd last knew it.
	header [blockSize]byte
}

func (d *Disk) offset(block int) int64 { return (d.start + int64(block)) * blockSize }

// Chain is the disks, in the order in which the Macintosh finds them.
type Chain []*Disk

// Open opens and locks the files. Each takes one place in the chain, and its
// further partitions take any that are spare.
func Open(paths []string, o Options) (chain Chain, err error) {
	if len(paths) > backendproto.MaxHardDisks {
		return nil, fmt.Errorf("%d hard disks were given, but a Macintosh takes at most %d", len(paths), backendproto.MaxHardDisks)
	}
	for i, path := range paths {
		disks, err := chain.open(path, o, backendproto.MaxHardDisks-len(chain)-len(paths[i+1:]))
		if err != nil {
			return nil, errors.Join(fmt.Errorf("%s: %w", path, err), chain.Close())
		}
		chain = append(chain, disks...)
	}
	return chain, nil
}

func (c Chain) open(path string, o Options, places int) (disks []*Disk, err error) {
	if path, err = filepath.Abs(path); err != nil {
		return nil, err
	}
	if info, err := os.Stat(path); err == nil && slices.ContainsFunc(c, func(d *Disk) bool { return os.SameFile(d.file.source.Opened, info) }) {
		return nil, errors.New("this file was given twice, and two mounts of one volume would ruin it")
	}
	if err := journal.Recover(path); err != nil {
		return nil, err
	}
	source, err := store.OpenSource(path, o.ReadOnly)
	if err != nil {
		return nil, explain(err)
	}
	if disks, err = describe(source, source.Opened.Size(), places); err != nil {
		source.Close()
		return nil, safefile.Cause(err)
	}
	f := newFile(source, disks, o.StateDir)
	f.storage = untrimmed(source, source.Opened.Size(), disks)
	for _, d := range disks {
		d.Path, d.LockReason, d.file = path, lockReason(source, o), f
		d.ID = f.identity.ID() ^ uint64(d.start)<<1
	}
	return disks, nil
}

// explain gives the remedies that suit a hard disk.
func explain(err error) error {
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return errors.New("no such file; 'floppyd new --size 20m NAME.dsk' makes a hard disk")
	case errors.Is(err, store.ErrNotRegular):
		return fmt.Errorf("%w; a hard disk must be an image file", err)
	case errors.Is(err, store.ErrInUse):
		return errors.New("another floppyd or an emulator is using it; stop that first")
	}
	return safefile.Cause(err)
}

func lockReason(source *store.Source, o Options) string {
	switch {
	case o.ReadOnly:
		return "floppyd was started with --read-only"
	case source.Unwritable == store.ErrProtected:
		return "the file is read-only"
	case source.Unwritable != nil:
		return "floppyd may not write to the file"
	}
	return ""
}

// describe returns up to so many of a file's volumes.
func describe(handle io.ReaderAt, size int64, places int) (disks []*Disk, err error) {
	l, err := findVolumes(handle, size)
	if err != nil {
		return nil, err
	}
	for i, v := range l.volumes[:min(places, len(l.volumes))] {
		blocks := v.Size / blockSize
		head := make([]byte, minBlocks*blockSize)
		if _, err := handle.ReadAt(head, v.Start); err != nil && err != io.EOF {
			return nil, err
		}
		d, err := &Disk{start: v.Start / blockSize, Blocks: int(blocks), name: diskimage.ReadVolume(head).Name}, checkVolume(head, blocks)
		if l.partitioned {
			if d.Partition = i + 1; err != nil {
				err = fmt.Errorf("HFS partition %d: %w", d.Partition, err)
			}
		}
		if err != nil {
			return nil, err
		}
		copy(d.header[:], head[headerAt:])
		if warning := SizeWarning(blocks * blockSize); warning != "" {
			d.Warnings = append(d.Warnings, warning)
		}
		disks = append(disks, d)
	}
	disks[0].Warnings = append(disks[0].Warnings, l.warnings...)
	if len(l.volumes) > places {
		disks[0].Warnings = append(disks[0].Warnings, fmt.Sprintf("the chain has room for only %d of the file's %d HFS partitions", places, len(l.volumes)))
	}
	return disks, nil
}

// SizeWarning returns what users should know about a volume of this size, or "".
func SizeWarning(size int64) string {
	if size/blockSize <= safeBlocks {
		return ""
	}
	return "it has more than 65,535 blocks (32 MB), which some Macintosh ROMs may refuse"
}

// Close finishes the requests that were submitted, syncs the files and unlocks
// them. Later requests fail.
func (c Chain) Close() (err error) {
	for _, d := range c {
		if cause := d.file.close(); cause != nil {
			err = errors.Join(err, fmt.Errorf("%s: the last writes may not have been saved: %w", d.Path, cause))
		}
	}
	return err
}

// Submit implements frontend.BlockDevice.
func (d *Disk) Submit(request frontend.BlockRequest) {
	switch {
	case request.Block < 0 || request.Block >= d.Blocks:
		request.Done(errOutside)
	case request.Write && d.LockReason != "":
		request.Done(errLocked)
	default:
		d.file.submit(task{d, request})
	}
}

// Status returns the volume's name as it is now, and what is wrong with the file, if anything.
func (d *Disk) Status() (name, problem string) {
	d.file.mu.Lock()
	defer d.file.mu.Unlock()
	return d.name, d.file.problem
}
