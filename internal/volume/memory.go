package volume

import (
	"bytes"
	"io"
)

// Memory is a Device in memory.
type Memory []byte

// Size implements Device.
func (m Memory) Size() int64 { return int64(len(m)) }

// ReadAt implements Device.
func (m Memory) ReadAt(p []byte, at int64) (int, error) { return bytes.NewReader(m).ReadAt(p, at) }

// WriteAt implements Device.
func (m Memory) WriteAt(p []byte, at int64) (int, error) {
	if at < 0 || at > m.Size()-int64(len(p)) {
		return 0, io.ErrShortWrite
	}
	return copy(m[at:], p), nil
}
