package stream

import "floppyd/frontend/internal/medium"

// order guesses which sector of a track the computer wants next. Nothing spins, so
// any may follow any other, and a Macintosh takes them as they come.
type order struct {
	last       medium.Place // the last sector that was played to its end, or written
	started    bool         // last means something
	descending bool
}

// next returns the sector to play on a track.
//
// A request that runs on from the track before wants its first sectors. After a
// seek the request starts anywhere and runs upward, so going down finds all of it
// soonest, and fills the Macintosh's cache with what it is likely to ask for next.
func (o *order) next(m *medium.Medium, track medium.Place, authentic bool) int {
	n := m.Format().Sectors(track.Cylinder)
	switch {
	case !o.started:
		return 0
	case track.Slot() != o.last.Slot():
		if !authentic && !o.runsOnTo(m, track) {
			return n - 1
		}
		return 0
	case o.last.Sector < 0:
		return 0
	case authentic:
		return m.PhysicalSuccessor(o.last)
	case o.descending:
		return (o.last.Sector + n - 1) % n
	}
	return (o.last.Sector + 1) % n
}

func (o *order) runsOnTo(m *medium.Medium, track medium.Place) bool {
	sides := m.Format().Sides()
	return track.Cylinder*sides+track.Side == o.last.Cylinder*sides+o.last.Side+1
}

// passed notes that a sector was played to its end, or written.
func (o *order) passed(p medium.Place) {
	if !o.started || p.Slot() != o.last.Slot() {
		o.descending = p.Sector != 0
	}
	o.last, o.started = p, true
}

// interrupt notes that a request has ended. Most often the next one follows on.
func (o *order) interrupt() { o.descending = false }

// formatted notes that a track was just formatted, so sector 0 must come first.
func (o *order) formatted(track medium.Place) {
	*o = order{last: medium.Place{Cylinder: track.Cylinder, Side: track.Side, Sector: -1}, started: true}
}
