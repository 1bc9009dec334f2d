package stream

import (
	"slices"
	"time"

	"floppyd/backendproto"
)

const (
	probes       = 5
	probeTimeout = 40 * time.Millisecond  // longer than a USB adapter's default latency
	searchPause  = 100 * time.Millisecond // between attempts to find a board

	helloSilence = 6 * time.Millisecond // without it, our board takes a hello for data
	offerTime    = 2 * time.Millisecond // for it to send the whole of its Offer
)

// searching reports whether stream mode is still worth trying.
func (s *stream) searching() bool { return s.err == nil && !s.offered }

// readWhileSearching is read, and notices an Offer that came too late for the greeting.
func (s *stream) readWhileSearching() []backendproto.Symbol {
	symbols := s.read()
	if s.offers != nil {
		for _, symbol := range symbols {
			s.offered = s.offers(byte(symbol)) || s.offered
		}
	}
	return symbols
}

// greetAgain gives a board that may have only just appeared another hello, and
// reports whether it still answers in stream mode alone. Any Offer is ahead of
// those answers on the line, so no delay can hide it.
func (s *stream) greetAgain() bool {
	s.listen(helloSilence)
	s.send([]byte(backendproto.Hello), 0)
	s.sleepUntil(s.idleAt)
	s.drain()
	s.listen(offerTime + s.timing.slowest)
	return s.searching() && s.measure()
}

func (s *stream) listen(d time.Duration) {
	s.look()
	for end := s.now + d; s.now < end && s.searching(); s.look() {
		s.wait(end)
		s.readWhileSearching()
	}
}

// pause rests between searches. Input meanwhile is noise, a late offer, or from a
// board that the next search will find.
func (s *stream) pause() {
	for end := s.now + searchPause; s.now < end && !s.d.Stopping() && s.searching(); s.look() {
		s.d.TendOffline()
		s.wait(end)
		s.readWhileSearching()
	}
}

// measure times a few breaks and answers, and reports whether a board gave them.
func (s *stream) measure() bool {
	var trips, breaks [probes]time.Duration
	s.timing = portTiming{}
	s.setFlowControl(true)
	for i := range probes {
		s.look()
		for len(s.readWhileSearching()) == len(s.buffer) {
		}
		if !s.searching() {
			return false
		}
		start := s.now
		if s.sendBreak(); s.err != nil {
			return false
		}
		breaks[i] = s.now - start
		s.enter(backendproto.AutoGCR)
		if start = s.now; !s.awaitAnswer() {
			return false
		}
		trips[i] = s.now - start
		s.sleepUntil(s.now + time.Duration(i)*trips[i]/probes) // not in step with USB's timer
	}
	slices.Sort(trips[:])
	slices.Sort(breaks[:])
	s.timing = portTiming{quickest: trips[0], slowest: trips[probes-2], breakTime: breaks[0]}
	if s.timing.direct() { // anything slower was the host, which is often busy at its start
		s.timing.slowest = min(s.timing.slowest, 2*s.timing.quickest)
	} else { // its latency timer may be anywhere in its period
		s.timing.slowest = max(s.timing.slowest, s.timing.quickest+time.Millisecond)
	}
	s.fence = fence{heardAt: s.now}
	s.syncCounts()
	s.cts.assumeClear()
	return true
}

func (s *stream) awaitAnswer() (answered bool) {
	for limit := s.now + probeTimeout; !answered && s.now < limit && s.searching(); s.look() {
		s.wait(limit)
		for _, symbol := range s.readWhileSearching() {
			if symbol&^1 == backendproto.ReportHead0 {
				s.sel, answered = int(symbol&1), true
			}
		}
	}
	return answered && s.searching()
}

// insertCommand returns the command that shows the board what is in the drive.
func (s *stream) insertCommand() byte {
	m := s.d.Disk()
	if m == nil {
		return backendproto.ForceEject
	}
	command := byte(backendproto.InsertDDLocked)
	if m.HighDensity() {
		command = backendproto.InsertHDLocked
	}
	if !m.Locked() {
		command++
	}
	return command
}

// signOff leaves an empty drive that plays noise, since silence would freeze a
// Macintosh in the middle of a read.
func (s *stream) signOff() {
	s.sendBreak()
	s.send([]byte{backendproto.ForceEject, backendproto.EnterRawGCR}, 0)
	s.sleepUntil(s.idleAt)
}
