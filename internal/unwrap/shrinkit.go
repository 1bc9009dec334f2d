package unwrap

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"strings"
	"time"

	"floppyd/internal/macfile"
	"floppyd/internal/volume"
	"floppyd/internal/volume/macos"
)

var le = binary.LittleEndian

const (
	shrinkItMagic = "N\xF5F\xE9l\xE5"
	recordMagic   = "N\xF5F\xD8"

	proDOSFolder = 0x0F
)

// shrinkItStart returns where the archive starts, which in a self-extractor is after the program, or -1.
func shrinkItStart(head []byte) int {
	const extractorMagic, extractorSize = "\xA2\x2E\x00", 12005
	for _, at := range []int{0, extractorSize} {
		if len(head) > at && bytes.HasPrefix(head[at:], []byte(shrinkItMagic)) && (at == 0 || bytes.HasPrefix(head, []byte(extractorMagic))) {
			return at
		}
	}
	return -1
}

// record is a file in a ShrinkIt archive, still without its content.
type record struct {
	at    volume.Path
	file  macfile.File
	forks []thread // in the order in which nulib2 prints them
}

type thread struct {
	fork volume.Fork
	size int64
}

// shrinkIt reads the headers itself, and has nulib2 print the forks one after
// another. Left to make files, nulib2 follows ".." out of its folder.
func (w *Walker) shrinkIt(outer *Item) error {
	return w.withTools("ShrinkIt", []string{"nulib2"}, func(t *tools) error {
		if err := outer.Load(); err != nil {
			return err
		}
		archive := outer.Head[shrinkItStart(outer.Head):]
		records, total, err := readShrinkIt(archive)
		if err != nil {
			return damaged("ShrinkIt", err)
		}
		if err := t.setArchive(macfile.Bytes(archive).Open); err != nil {
			return err
		}
		forks, err := t.unpack(total, "nulib2", "-p", archiveName)
		if err != nil {
			return explainTool(err, "nulib2", "ShrinkIt")
		}
		var files tree
		var at int64
		for _, r := range records {
			for _, thread := range r.forks {
				r.file.SetFork(thread.fork, forks.Section(at, thread.size))
				at += thread.size
			}
			if err := files.add(r.at, r.file); err != nil {
				return err
			}
		}
		return w.visitMembers(outer, "ShrinkIt", files.members, false)
	})
}

// readShrinkIt returns the records, and the size of all their forks.
func readShrinkIt(archive []byte) (records []record, total int64, err error) {
	const headerSize = 48
	if len(archive) < headerSize {
		return nil, 0, io.ErrUnexpectedEOF
	}
	count, rest := le.Uint32(archive[8:]), archive[headerSize:]
	for range min(count, maxMembers+1) {
		var r record
		if r, rest, err = readRecord(rest); err != nil {
			return nil, 0, err
		}
		for _, thread := range r.forks {
			total += min(thread.size, maxOnDisk+1)
		}
		records = append(records, r)
	}
	if count > maxMembers {
		return nil, 0, errTooManyMembers
	}
	return records, total, nil
}

func readRecord(h []byte) (r record, rest []byte, err error) {
	const shortest, threadSize, extended = 58, 16, 5
	const classData, className = 2, 3
	const kindData, kindDisk, kindResource = 0, 1, 2
	if len(h) < shortest {
		return r, nil, io.ErrUnexpectedEOF
	}
	size := int64(le.Uint16(h[6:]))
	if !bytes.HasPrefix(h, []byte(recordMagic)) || size < shortest {
		return r, nil, errors.New("a file's header is missing")
	}
	rest = h
	take := func(n int64) (part []byte) {
		if n > int64(len(rest)) || err != nil {
			err = io.ErrUnexpectedEOF
			return nil
		}
		part, rest = rest[:n], rest[n:]
		return part
	}
	if take(size); err != nil {
		return r, nil, err
	}
	name := take(int64(le.Uint16(h[size-2:])))
	fileType, aux, storage := le.Uint32(h[22:]), le.Uint32(h[26:]), int64(le.Uint16(h[30:]))
	r.file.Entry = volume.Entry{Locked: macfile.ProDOSLocked(h[18]), Created: shrinkItTime(h[32:]), Modified: shrinkItTime(h[40:]), EmptyResource: storage == extended}
	if fileType > 0xFF { // it was on HFS
		binary.BigEndian.PutUint64(r.file.Finder[:], uint64(fileType)<<32|uint64(aux))
	} else {
		r.file.Finder.SetProDOSType(byte(fileType), uint16(aux))
	}
	disk := false
	for t := range slices.Chunk(take(int64(le.Uint32(h[10:]))*threadSize), threadSize) {
		class, kind, size, content := le.Uint16(t), le.Uint16(t[4:]), int64(le.Uint32(t[8:])), take(int64(le.Uint32(t[12:])))
		switch {
		case class == className:
			name = content[:min(size, int64(len(content)))]
		case class == classData && kind == kindData:
			r.forks = append(r.forks, thread{volume.Data, size})
		case class == classData && kind == kindResource:
			r.forks, r.file.EmptyResource = append(r.forks, thread{volume.Resource, size}), size == 0
		case class == classData && kind == kindDisk:
			r.forks, disk = append(r.forks, thread{volume.Data, diskSize(int64(aux), storage)}), true
		}
	}
	r.at, r.file.Folder = appleIIPath(name, h[16]), fileType == proDOSFolder && r.forks == nil
	if last := &r.at[len(r.at)-1]; disk { // the name tells others that the blocks are in ProDOS order
		*last, r.file.Finder = withoutExtension(*last, ".po")+".po", volume.FinderInfo{}
	}
	return r, rest, err
}

// diskSize allows for the wrong sizes of block that early programs recorded.
func diskSize(blocks, blockSize int64) int64 {
	if blockSize < 256 || blockSize == 256 && blocks == 280 {
		blockSize = volume.BlockSize
	}
	return blocks * blockSize
}

func shrinkItTime(t []byte) time.Time {
	if le.Uint64(t) == 0 {
		return time.Time{}
	}
	year := 1900 + int(t[3])
	if year < 1940 {
		year += 100
	}
	return time.Date(year, time.Month(t[5])+1, int(t[4])+1, int(t[2]), int(t[1]), int(t[0]), 0, time.Local)
}

// appleIIPath splits a name, which some programs stored with every high bit set.
func appleIIPath(name []byte, separator byte) (at volume.Path) {
	if name = slices.Clone(name); !slices.ContainsFunc(name, func(c byte) bool { return c < 0x80 }) {
		for i := range name {
			name[i] &= 0x7F
		}
	}
	for part := range strings.SplitSeq(string(name), string([]byte{separator})) {
		if part != "" {
			at = append(at, macos.Decode([]byte(part)))
		}
	}
	if at == nil {
		at = volume.Path{"UNTITLED"}
	}
	return at
}
