package volume

import (
	"fmt"
	"io"
)

// ReadFork returns a whole fork, or with an error as much of it as can be read.
func ReadFork(v Volume, p Path, fork Fork) ([]byte, error) {
	r, err := v.Open(p, fork)
	if err != nil {
		return nil, err
	}
	return io.ReadAll(r)
}

// ReadSource takes the size bytes of a fork that Create was given.
func ReadSource(r io.Reader, size int64) ([]byte, error) {
	p := make([]byte, size)
	if n, err := io.ReadFull(r, p); err == io.EOF || err == io.ErrUnexpectedEOF {
		return nil, fmt.Errorf("the file ends after %d of its %d bytes: %w", n, size, io.ErrUnexpectedEOF)
	} else if err != nil {
		return nil, err
	}
	return p, nil
}

// Pieces returns a reader of size bytes, which it gets by asking for piece 0, 1 and so
// on. No piece may be empty.
func Pieces(size int64, piece func(i int) ([]byte, error)) io.Reader {
	return &pieceReader{left: size, piece: piece}
}

type pieceReader struct {
	left   int64
	piece  func(int) ([]byte, error)
	next   int
	unread []byte
}

func (r *pieceReader) Read(p []byte) (int, error) {
	if r.left == 0 {
		return 0, io.EOF
	}
	if len(r.unread) == 0 {
		piece, err := r.piece(r.next)
		if err != nil {
			return 0, err
		}
		r.unread = piece[:min(int64(len(piece)), r.left)]
		r.next++
	}
	n := copy(p, r.unread)
	r.unread, r.left = r.unread[n:], r.left-int64(n)
	return n, nil
}
