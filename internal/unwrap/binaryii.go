package unwrap

import (
	"bytes"
	"io"
	"slices"

	"floppyd/internal/macfile"
	"floppyd/internal/volume"
)

// binaryIIBlock is the size of the header before each file, and what its data is padded to.
const binaryIIBlock = 128

func isBinaryII(head []byte) bool {
	return len(head) >= binaryIIBlock && bytes.HasPrefix(head, []byte("\nGL")) && head[18] == 2
}

func (w *Walker) binaryII(outer *Item) error {
	const longestName, filesToFollow = 64, 127
	const squeezeMagic = "\x76\xFF"
	if err := outer.Load(); err != nil {
		return err
	}
	var records []record
	var squeezed []int
	var alone [][]byte // each squeezed file, as an archive of its own
	for rest, more := outer.Head, true; more && len(records) <= maxMembers; {
		if !isBinaryII(rest) {
			return damaged("Binary II", io.ErrUnexpectedEOF)
		}
		h := rest[:binaryIIBlock]
		r := record{at: appleIIPath(h[24:][:min(h[23], longestName)], '/')}
		r.file.Entry = volume.Entry{
			Folder: h[4] == proDOSFolder, Locked: macfile.ProDOSLocked(h[3]),
			Modified: macfile.ProDOSTime(le.Uint16(h[10:]), le.Uint16(h[12:])), Created: macfile.ProDOSTime(le.Uint16(h[14:]), le.Uint16(h[16:])),
		}
		var size int64
		if !r.file.Folder {
			size = int64(le.Uint32(h[20:])&0xFFFFFF) | int64(h[116])<<24
			r.file.Finder.SetProDOSType(h[4], le.Uint16(h[5:]))
		}
		if rest = rest[binaryIIBlock:]; size > int64(len(rest)) {
			return damaged("Binary II", io.ErrUnexpectedEOF)
		}
		data := rest[:size]
		if r.file.SetFork(volume.Data, macfile.Bytes(data)); bytes.HasPrefix(data, []byte(squeezeMagic)) {
			padding := make([]byte, -size&(binaryIIBlock-1))
			squeezed, alone = append(squeezed, len(records)), append(alone, slices.Concat(h[:filesToFollow], []byte{0}, data, padding))
		}
		records, more = append(records, r), h[filesToFollow] != 0
		rest = rest[min(int64(len(rest)), size+-size&(binaryIIBlock-1)):]
	}
	visit := func() error {
		var files tree
		for _, r := range records {
			if err := files.add(r.at, r.file); err != nil {
				return err
			}
		}
		return w.visitMembers(outer, "Binary II", files.members, true)
	}
	if squeezed == nil {
		return visit()
	}
	return w.withTools("Binary II", []string{"nulib2"}, func(t *tools) error {
		for n, i := range squeezed {
			if err := t.unsqueeze(&records[i], alone[n]); err != nil {
				return err
			}
		}
		return visit()
	})
}

func (t *tools) unsqueeze(r *record, archive []byte) error {
	if err := t.setArchive(macfile.Bytes(archive).Open); err != nil {
		return err
	}
	data, err := t.unpack(-1, "nulib2", "-pb", archiveName)
	r.file.SetFork(volume.Data, data)
	r.at[len(r.at)-1] = withoutExtension(r.at[len(r.at)-1], ".QQ")
	return explainTool(err, "nulib2", "Binary II")
}
