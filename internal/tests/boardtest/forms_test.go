package boardtest

import (
	"testing"

	"floppyd/internal/sim/wire"
	"floppyd/internal/tests/firmware"
)

// form is one of the two ways in which the firmware runs.
type form struct {
	name   string
	option string // of run-board
	board  func(testing.TB) wire.Board
}

var (
	desktop  = form{"desktop", "--host", firmware.Desktop}
	emulated = form{"uf2", "--load", firmware.Emulated}
)
