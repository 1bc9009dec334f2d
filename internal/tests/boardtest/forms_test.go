package boardtest

import (
	"testing"

	"floppyd/internal/sim/wire"
	"floppyd/internal/tests/testtool"
)

// form is one of the two ways in which the firmware runs, as an option of run-board.
type form string

const (
	desktop  form = "--host"
	emulated form = "--load"
)

type probeCase struct {
	name string
	run  func(*probe)
}

// probeAll runs cases one after another on a single board.
func probeAll(t *testing.T, f form, cases []probeCase) {
	if f == emulated {
		testtool.SkipUnlessLong(t)
	}
	t.Parallel()
	p := newProbe(t, f)
	p.expectRegister(wire.NoDrive, true) // as a new board
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			p.T = t
			p.reset()
			c.run(p)
		})
	}
}
