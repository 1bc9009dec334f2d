package frontend

import (
	"errors"
	"fmt"
	"time"
)

// ErrNoStreamMode means that stream mode was asked for on a port without breaks.
var ErrNoStreamMode = errors.New("stream mode needs a serial port with breaks and flow control, on Linux")

// searchPause is the rest between attempts to find a board.
const searchPause = 100 * time.Millisecond

// serve finds a board and works with it, again and again until the drive is
// stopped or the port fails.
func (d *Drive) serve(port Port) error {
	if d.config.Type == DiskII {
		return newDisk2(d, port).run(false)
	}
	streamPort, canStream := port.(StreamPort)
	if d.status.BufferedOnly = !canStream; !canStream && d.config.Mode == ModeStream {
		return ErrNoStreamMode
	}
	buffered := newBuffered(d, port)
	if !canStream || d.config.Mode == ModeBuffered || len(d.chain.Disks) > 0 {
		return buffered.run(false)
	}
	for ; !d.stopping(); d.disconnect() {
		s := newStream(d, streamPort)
		if d.config.Mode == ModeAuto {
			if err := buffered.run(true); err != nil || buffered.link.answered() || d.stopping() {
				return err
			}
			s.offers = &buffered.link.wire // which may hold the start of one
		}
		if s.run(); !d.status.Connected {
			s.pause()
		}
		switch d.status.BufferedOnly = errors.Is(s.err, errors.ErrUnsupported); {
		case d.status.BufferedOnly && d.config.Mode == ModeStream:
			return fmt.Errorf("%w: %w", ErrNoStreamMode, s.err)
		case s.err != nil && !d.status.BufferedOnly:
			return s.err
		case s.offered || d.status.BufferedOnly:
			d.disconnect()
			return buffered.run(false)
		}
	}
	return nil
}

// pause rests between searches. Input meanwhile is noise, a late offer, or from a
// board that the next search will find.
func (s *stream) pause() {
	for end := s.now + searchPause; s.now < end && !s.d.stopping() && s.searching(); s.look() {
		s.d.tendOffline()
		s.wait(end)
		s.readWhileSearching()
	}
}
