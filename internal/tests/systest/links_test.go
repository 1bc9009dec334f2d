package systest

import (
	"testing"

	"floppyd/frontend"
	"floppyd/internal/sim"
	"floppyd/internal/sim/board"
	"floppyd/internal/sim/wire"
	"floppyd/internal/tests/firmware"
)

// link is a way of joining the frontend to the computer.
type link struct {
	name  string
	mode  frontend.Mode
	line  sim.Line
	board func(testing.TB) wire.Board
	// journal is nil unless the run is to be compared with another.
	journal *journal
}

var (
	modelLink          = link{name: "model", line: sim.FullSpeedUSB, board: func(testing.TB) wire.Board { return new(board.Buffered) }}
	firmwareLink       = link{name: "firmware", line: sim.FullSpeedUSB, board: firmware.Desktop}
	emulatedLink       = link{name: "uf2", line: sim.FullSpeedUSB, board: firmware.Emulated}
	firmwareStreamLink = link{name: "firmware in stream mode", mode: frontend.ModeStream, line: sim.UART, board: firmware.Desktop}
	streamLink         = originalLink("original", 0)

	original = []link{streamLink}
	// driftingOriginals have clocks that stream mode must follow.
	driftingOriginals = []link{streamLink, originalLink("fast original", 0.02), originalLink("slow original", -0.02)}
	onTheChip         = []link{emulatedLink}
)

func originalLink(name string, clockError float64) link {
	return link{name: name, mode: frontend.ModeStream, line: sim.UART, board: func(testing.TB) wire.Board {
		return &board.Original{ClockError: clockError}
	}}
}
