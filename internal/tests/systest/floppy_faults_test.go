package systest

import (
	"errors"
	"fmt"
	"testing"
	"time"

	"floppyd/diskimage"
	"floppyd/internal/sim"
	"floppyd/internal/sim/mac"
)

// faultyDisks has one disk for each way of playing and decoding.
var faultyDisks = []setup{
	{format: diskimage.GCR800K, container: diskimage.Raw},
	{format: diskimage.MFM1440K, container: diskimage.Raw},
	{format: diskimage.GCR800K, container: diskimage.MOOF},
}

func eachFaultyDisk(each each, name string, test func(*testing.T, setup)) {
	for _, c := range faultyDisks {
		each(fmt.Sprintf("%v/%v/%s", c.container, c.format, name), func(t *testing.T, l link) {
			c := c
			c.link = l
			test(t, c)
		})
	}
}

// during calls f after a while, in the middle of whatever the Macintosh is doing.
func (s *session) during(d time.Duration, f func()) { s.port.NewTimer(f).After(d) }

// expectRecovery checks that everything works again, with no help.
func (s *session) expectRecovery(blocks int) {
	s.t.Helper()
	s.Idle(time.Second)
	s.FlushCache()
	s.must(s.write(0, 3))
	s.must(s.read(0, blocks))
}

func delaysHarmNoData(each each) {
	for _, ms := range []time.Duration{3, 30, 200} {
		delay := ms * time.Millisecond
		for name, faults := range map[string]sim.Faults{"stall": {Stall: delay}, "late input": {LateInput: delay}} {
			for seed := range uint64(3) {
				eachFaultyDisk(each, fmt.Sprintf("%s %v/seed %d", name, delay, seed), func(t *testing.T, c setup) {
					c.seed = seed
					run(t, c, func(s *session) {
						s.bench.SetFaults(faults)
						// Requests may fail. What matters is the audit of those that do not.
						if err := mixed(s, s.span(10)); errors.Is(err, mac.ErrFrozen) || s.Stats().SectorsWritten == 0 {
							t.Errorf("the Macintosh got stuck: %v\n%s", err, s.report())
						}
						s.bench.SetFaults(sim.Faults{})
						s.expectRecovery(s.span(10))
					})
				})
			}
		}
	}
}

func noisyLineGivesNoWrongRead(each each) {
	eachFaultyDisk(each, "one in 3000", func(t *testing.T, c setup) {
		run(t, c, func(s *session) {
			s.bench.SetFaults(sim.Faults{Corrupt: 1e-4, Drop: 1e-4, Repeat: 1e-4})
			if err := scattered(s, s.span(10)); s.Stats().SectorsRead == 0 {
				t.Errorf("nothing was read: %v", err)
			}
			s.bench.SetFaults(sim.Faults{})
			s.Idle(3 * time.Second) // a garbled report can hide that the motor is on, until it stops
			s.expectRecovery(s.span(2))
		})
	})
}

func outages(each each) {
	outages := map[string]func(b *sim.Bench, over bool){
		"board loses power": (*sim.Bench).PowerBoard,
		"port is unplugged": func(b *sim.Bench, over bool) {
			if b.Unplug(); over {
				b.Replug()
			}
		},
	}
	for name, outage := range outages {
		for moment, work := range map[string]func(*session){
			"idle":    func(s *session) { s.Idle(3 * time.Second) },
			"reading": func(s *session) { s.read(0, 400) },
			"writing": func(s *session) {
				s.writesMayVanish = true // the Macintosh cannot tell that nothing was listening
				s.write(100, 400)
				s.writesMayVanish = false
			},
		} {
			for _, length := range []time.Duration{50 * time.Millisecond, 6 * time.Second} {
				eachFaultyDisk(each, fmt.Sprintf("%s/%s/%v", name, moment, length), func(t *testing.T, c setup) {
					run(t, c, func(s *session) {
						const start = 2900 * time.Millisecond
						s.must(s.write(5, 30))
						s.during(start, func() { outage(s.bench, false) })
						s.during(start+length, func() { outage(s.bench, true) })
						work(s)
						s.Idle(length + 6*time.Second)
						s.remountIfLost()
						s.expectRecovery(s.span(2))
					})
				})
			}
		}
	}
}

// remountIfLost does what a user would if the Macintosh has let go of the disk.
func (s *session) remountIfLost() {
	s.t.Helper()
	switch {
	case s.ejected():
		s.reinsert()
	case s.Format() == 0:
		s.must(s.WaitForDisk(time.Second))
		s.mount()
	}
}
