package frontend

import (
	"errors"
	"fmt"

	"floppyd/frontend/internal/buffered"
	"floppyd/frontend/internal/link"
	"floppyd/frontend/internal/stream"
)

// ErrNoStreamMode means that stream mode was asked for on a port without breaks.
var ErrNoStreamMode = errors.New("stream mode needs a serial port with breaks and flow control, on Linux")

// serve finds a board and works with it, again and again until the drive is
// stopped or the port fails.
func (d *Drive) serve(port Port) error {
	core, l := &d.core, link.New(port)
	opened, need := d.openDevices(l)
	server := buffered.New(core, l, port.Wait, opened)
	if need == itsService {
		return server.Run(false)
	}
	streamPort, canStream := port.(StreamPort)
	if core.SetBufferedOnly(!canStream); !canStream && d.config.Mode == ModeStream {
		return ErrNoStreamMode
	}
	if !canStream || d.config.Mode == ModeBuffered || need == ourBoard {
		return server.Run(false)
	}
	for ; !core.Stopping(); core.Disconnect() {
		var offers stream.OfferSpotter
		if d.config.Mode == ModeAuto {
			if err := server.Run(true); err != nil || l.Answered() || core.Stopping() {
				return err
			}
			offers = l.SpotOffer
		}
		offered, err := stream.Serve(core, d.config.model(), streamPort, offers)
		unsupported := errors.Is(err, errors.ErrUnsupported)
		switch core.SetBufferedOnly(unsupported); {
		case unsupported && d.config.Mode == ModeStream:
			return fmt.Errorf("%w: %w", ErrNoStreamMode, err)
		case err != nil && !unsupported:
			return err
		case offered || unsupported:
			core.Disconnect()
			return server.Run(false)
		}
	}
	return nil
}
