package systest

import (
	"cmp"
	"regexp"
	"slices"
	"testing"

	"floppyd/internal/sim/wire"
	"floppyd/internal/tests/testtool"
)

// device is a kind of drive, with the Go model of our board in that role.
type device struct {
	name      string
	model     func() wire.Board
	scenarios []scenario
}

// scenario is a row of the table.
type scenario struct {
	name  string
	cases func(each)
	// The firmware is many times slower than the model. If quick is set, "make test"
	// gives it only the cases whose names match, and "make test-long" adds those
	// that match long.
	quick, long string
	// also has further boards that must pass every case. They are not compared.
	also []link
	// untimed says why the two boards' times are not to be compared.
	untimed string
}

// Reasons for untimed.
const (
	byChance = "faults strike the two boards at different points"
	noFlash  = "the firmware's desktop build loses its settings with the power"
)

// Patterns for quick and long.
const (
	all  = ".*"
	none = `\b\B`
)

type (
	// play is a case of a scenario.
	play func(*testing.T, link)
	// each is what a scenario hands its cases to.
	each func(name string, p play)
)

// once makes a scenario of a single case.
func once(p play) func(each) { return func(each each) { each("once", p) } }

func (s scenario) isQuick(name string) bool { return regexp.MustCompile(s.quick).MatchString(name) }

func (s scenario) isLong(name string) bool {
	return !s.isQuick(name) && regexp.MustCompile(cmp.Or(s.long, none)).MatchString(name)
}

func TestScenarios(t *testing.T) {
	t.Parallel()
	eachCase(t, func(t *testing.T, d device, s scenario, name string, p play) {
		if testtool.Brief() && !s.isQuick(name) {
			return
		}
		parallel(t, name, func(t *testing.T) {
			for _, l := range s.also {
				parallel(t, l.name, func(t *testing.T) { p(t, l) })
			}
			if s.isQuick(name) {
				d.playOnBoth(t, s, p)
			} else {
				t.Run(modelLink.name, func(t *testing.T) { p(t, d.modelLink()) })
			}
		})
	})
}

func TestLongScenarios(t *testing.T) {
	testtool.SkipUnlessLong(t)
	eachCase(t, func(t *testing.T, d device, s scenario, name string, p play) {
		if s.isLong(name) || testtool.Exhaustive() && !s.isQuick(name) {
			parallel(t, name, func(t *testing.T) { d.playOnBoth(t, s, p) })
		}
	})
}

// A renamed case must not slip out of the firmware's share.
func TestFirmwarePlaysEveryScenario(t *testing.T) {
	for _, d := range table {
		for _, s := range d.scenarios {
			var names []string
			s.cases(func(name string, _ play) { names = append(names, name) })
			quick, long := slices.ContainsFunc(names, s.isQuick), slices.ContainsFunc(names, s.isLong)
			if !quick && (s.quick != none || !long) || !long && s.long != "" {
				t.Errorf("%s: %q and %q must each choose some of %q", s.name, s.quick, s.long, names)
			}
		}
	}
}

func eachCase(t *testing.T, visit func(t *testing.T, d device, s scenario, name string, p play)) {
	for _, d := range table {
		for _, s := range d.scenarios {
			parallel(t, d.name+"/"+s.name, func(t *testing.T) {
				s.cases(func(name string, p play) { visit(t, d, s, name, p) })
			})
		}
	}
}

func (d device) modelLink() link {
	l := modelLink
	l.board = func(testing.TB) wire.Board { return d.model() }
	return l
}

// playOnBoth plays a case on the model and on the firmware, and compares what they did.
func (d device) playOnBoth(t *testing.T, s scenario, p play) {
	var finished []*journal
	for _, l := range []link{d.modelLink(), firmwareLink} {
		l.journal = new(journal)
		t.Run(l.name, func(t *testing.T) {
			if p(t, l); !t.Failed() {
				finished = append(finished, l.journal)
			}
		})
	}
	if len(finished) < 2 { // one has failed, or was left out
		return
	}
	model, firmware := finished[0], finished[1]
	t.Logf("requests took %v on the model and %v on the firmware", model.succeeding, firmware.succeeding)
	t.Logf("failed requests took %v on the model and %v on the firmware", model.failing, firmware.failing)
	if check(t, sameEvents(model, firmware)); s.untimed == "" {
		check(t, sameSpeed(model, firmware))
	}
}
