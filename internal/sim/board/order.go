package board

// order chooses the next sector, by the rules of hardware/core/mac/sectors.c.
type order struct {
	on                    *track
	lastPlayed, lastHeard int
	descending            bool
	offered               uint32 // since the head came to the track
}

func (o *order) arriveAt(t *track, steady bool) {
	place, last := 2*int(t.Cylinder)+int(t.Head), 0
	if o.on != nil {
		last = 2*int(o.on.Cylinder) + int(o.on.Head)
	}
	runsOn := place == last+1 || place == last+2 && t.Head == 0
	o.on, o.offered, o.descending = t, 0, !steady && !runsOn && place != 0
	switch {
	case o.descending:
		o.lastPlayed, o.lastHeard = 0, 0
	case !steady:
		o.lastPlayed, o.lastHeard = int(t.Records)-1, int(t.Records)-1
	}
}

// choose returns the record to play, if any. While more are on their way, it
// repeats one only if the computer has waited long.
func (o *order) choose(asked, starved bool) (index int, ok bool) {
	choice, records := o.on.present, int(o.on.Records)
	if fresh := choice &^ o.offered; !o.on.complete() && (fresh != 0 || !starved) {
		choice = fresh
	}
	if choice == 0 {
		return 0, false
	}
	index, step := o.lastPlayed, 1
	if asked {
		index = o.lastHeard
	}
	if o.descending {
		step = records - 1
	}
	for index = (index + step) % records; choice>>index&1 == 0; {
		index = (index + step) % records
	}
	o.lastPlayed = index
	return index, true
}
