package transfer

import (
	"fmt"
	"io"

	"floppyd/internal/text"
)

// Report says what was copied or removed.
type Report struct {
	Files, Folders int

	// Notes are what people should be told: names that had to change, and what was left out.
	Notes []string
}

// Tally returns words such as "3 files and 1 folder".
func (r *Report) Tally() string {
	files, folders := text.Count(r.Files, "file"), text.Count(r.Folders, "folder")
	switch {
	case r.Folders == 0:
		return files
	case r.Files == 0:
		return folders
	}
	return files + " and " + folders
}

func (r *Report) note(format string, args ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}

func (r *Report) count(folder bool) {
	if folder {
		r.Folders++
	} else {
		r.Files++
	}
}

// Progress is told often how many bytes have been copied. An error from it ends the work.
type Progress func(done, total int64) error

// meter counts bytes for a Progress, which may be nil.
type meter struct {
	tell        Progress
	done, total int64
	stopped     error
}

func (m *meter) add(n int64) error {
	if m.done += n; m.tell != nil && m.stopped == nil {
		m.stopped = m.tell(min(m.done, m.total), m.total)
	}
	return m.stopped
}

type meteredReader struct {
	io.ReadCloser
	meter *meter
}

func (r meteredReader) Read(p []byte) (int, error) {
	n, err := r.ReadCloser.Read(p)
	if stop := r.meter.add(int64(n)); stop != nil {
		return 0, stop
	}
	return n, err
}
