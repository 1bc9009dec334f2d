package transfer

import (
	"fmt"
	"strings"

	"floppyd/internal/macfile"
	"floppyd/internal/unwrap"
)

// Sources are files on their way to a volume. Their forks can be read until Close.
type Sources struct {
	Files []macfile.File

	// Notes say what was unpacked, and what was left out.
	Notes []string

	downloads []*unwrap.Download
}

// Gather lists files, fork pairs and folders on the host. Unless packed is set, an archive
// among paths gives its contents. One inside a folder stays as it is.
func Gather(paths []string, packed bool) (*Sources, error) {
	l, err := macfile.Read(paths...)
	if err != nil {
		return nil, err
	}
	s := new(Sources)
	s.noteSkipped(l)
	for _, f := range l.Files {
		if packed || f.Folder || len(f.Path) > 1 {
			s.Files = append(s.Files, f)
		} else if err := s.Unpack(f); err != nil {
			s.Close()
			return nil, fmt.Errorf("%w; --packed copies it as it is", err)
		}
	}
	return s, nil
}

// Unpack adds the contents of an archive or wrapper, or any other file as it is.
func (s *Sources) Unpack(f macfile.File) error {
	d, err := unwrap.Unpack(f, unwrap.Options{})
	if err != nil {
		return err
	}
	s.Files, s.downloads = append(s.Files, d.Files...), append(s.downloads, d)
	if len(d.Wrappers) > 0 {
		s.Notes = append(s.Notes, fmt.Sprintf("unpacked %s (%s)", f.Name, strings.Join(d.Wrappers, " > ")))
	}
	s.noteSkipped(d.Listing)
	return nil
}

func (s *Sources) noteSkipped(l macfile.Listing) {
	for _, err := range l.Skipped {
		s.Notes = append(s.Notes, "left out "+err.Error())
	}
}

// Close frees the temporary space that unpacked files take.
func (s *Sources) Close() {
	for _, d := range s.downloads {
		d.Close()
	}
}
