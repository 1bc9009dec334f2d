package systest

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"testing"

	"floppyd/diskimage"
	"floppyd/internal/tests/testtool"
)

func floptoolReadsWrittenSectorsAndTags(each each) {
	for container, name := range map[diskimage.Container]string{diskimage.DiskCopy: "dc42", diskimage.WOZ: "woz", diskimage.MOOF: "moof"} {
		for _, format := range []diskimage.Format{diskimage.GCR400K, diskimage.GCR800K} {
			each(fmt.Sprintf("%v/%v", container, format), func(t *testing.T, l link) {
				testtool.Need(t, "floptool", "mame-tools")
				dir := t.TempDir()
				s := run(t, setup{link: l, format: format, container: container}, func(s *session) {
					s.must(s.write(0, 30))
					s.must(mixed(s, format.Blocks()))
					s.must(s.write(format.Blocks()-3, 3))
				})
				testtool.Run(t, dir, "floptool", "flopconvert", name, "dc42", s.path, "out")
				const diskCopyHeader = 84
				out := s.readFile(filepath.Join(dir, "out"))[diskCopyHeader:]
				if len(out) != format.Blocks()*(blockSize+tagSize) {
					t.Fatalf("floptool found %d bytes", len(out))
				}
				for block := range format.Blocks() {
					if !s.ledger.observe(block, payloadAt(out, out[format.Blocks()*blockSize:], block)) {
						t.Fatalf("floptool reads block %d wrong", block)
					}
				}
			})
		}
	}
}

// The Macintosh copies a volume with a file in it onto a disk, and another program finds the file there.
func fileSystemsSurvive(each each) {
	for format, test := range map[diskimage.Format]struct {
		debianPackage string
		create        [][]string
		extract       func(image string) [][]string
	}{
		diskimage.GCR800K: {
			"hfsutils", [][]string{{"hformat", "-l", "Source", "source"}, {"hcopy", "-r", "in", ":file"}},
			func(image string) [][]string { return [][]string{{"hmount", image}, {"hcopy", "-r", ":file", "out"}} },
		},
		diskimage.MFM1440K: {
			"mtools", [][]string{{"mformat", "-f", "1440", "-i", "source", "::"}, {"mcopy", "-i", "source", "in", "::file"}},
			func(image string) [][]string { return [][]string{{"mcopy", "-i", image, "::file", "out"}} },
		},
	} {
		// The tools date a volume, and the boards that are compared must be given the same one.
		var made sync.Once
		var source []byte
		each(test.debianPackage, func(t *testing.T, l link) {
			testtool.Need(t, test.create[0][0], test.debianPackage)
			dir := t.TempDir()
			content := randomDisk(diskimage.GCR400K, 9).Data
			s := run(t, setup{link: l, format: format}, func(s *session) {
				made.Do(func() {
					s.must(os.WriteFile(filepath.Join(dir, "in"), content, 0o666))
					s.must(os.WriteFile(filepath.Join(dir, "source"), diskimage.Blank(format).Data, 0o666))
					for _, command := range test.create {
						testtool.Run(t, dir, command[0], command[1:]...)
					}
					source = s.readFile(filepath.Join(dir, "source"))
				})
				s.must(s.writeData(0, source, nil))
			})
			for _, command := range test.extract(s.path) {
				testtool.Run(t, dir, command[0], command[1:]...)
			}
			if !bytes.Equal(s.readFile(filepath.Join(dir, "out")), content) {
				t.Error("the file has changed")
			}
		})
	}
}
