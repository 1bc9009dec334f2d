package stream

import (
	"time"

	"floppyd/backendproto"
	"floppyd/frontend/internal/drive"
	"floppyd/frontend/internal/medium"
	"floppyd/mfm"
)

// side returns the head that the Macintosh would be reading, or -1 if there is
// nothing to play to it.
func (s *stream) side(m *drive.Disk) int {
	switch {
	case m == nil || m.Encoding() != s.encoding || s.closing():
		return -1
	case m.Bitstream():
		return s.rawSide(m)
	case s.sel >= m.Format().Sides() || s.sel == 1 && s.d.Is400K():
		return -1
	}
	return s.sel
}

// fenced reports whether a break must come between sectors. Where it would
// silence GCR for too long, upset the tach or spoil a bitstream, the port's counters
// stand in.
func (s *stream) fenced() bool {
	return s.mfm || s.counter == nil || s.encoding == backendproto.AutoGCR && s.timing.briefBreaks() && !s.mayBeTimingTach()
}

// mayBeTimingTach reports whether a Plus may be trying again and again to get the
// right speed from the tach, which each break restarts. It insists on that if it has
// taken an empty SuperDrive for a 400K drive.
func (s *stream) mayBeTimingTach() bool {
	return s.d.IsSuperDrive() && !s.setsMode && s.sel == 1 && s.now-s.selMovedAt > sideTime
}

// betweenSectors starts the next record if all is ready for it, and otherwise works
// toward that. It returns when to call again, and how far gap bytes may reach.
func (s *stream) betweenSectors() (deadline, gapEnd time.Duration) {
	m := s.d.Disk()
	side := s.side(m)
	if s.closing() && s.passed {
		return s.now, forever
	}
	if side < 0 && !s.closing() {
		// A 400K drive's speed may be being timed, which a break would upset.
		if s.d.Is400K() && s.now-max(s.heardAt, s.awakeSince) < surelyLostAfter {
			return forever, forever
		}
		if s.passed && s.now < s.enteredAt+heartbeat {
			return s.enteredAt + heartbeat, forever
		}
		s.passed = false
	}
	if !s.passed && side >= 0 && !s.fenced() && s.unanswered == 0 && s.trustsCounters() {
		s.passed = !s.inputHeldUp() && s.now >= s.exposedUntil
	}
	if !s.passed {
		// The answer must show SEL as it is at headerAt, and the board must have
		// something to play until the break and until the answer has come.
		deadline = s.pursueFence(max(s.headerAt-s.timing.fenceTime(), s.severedAt))
		if s.unanswered == 0 {
			return deadline, deadline + s.timing.fenceTime()
		}
		cover := max(s.enteredAt+s.timing.slowest, s.now+s.timing.outbound()) + 8*diskByte
		return min(deadline, cover-4*diskByte), max(cover, s.headerAt)
	}
	if s.unanswered > 0 && s.now < s.enteredAt+s.answerWait() {
		cover := s.now + s.timing.outbound() + 16*diskByte
		return cover - 8*diskByte, max(cover, s.headerAt)
	}
	s.unanswered = 0
	// A header goes out as late as it can, on the freshest news of SEL.
	const commitLead = 8 * diskByte
	start := max(s.headerAt, max(s.playhead, s.severedAt)-s.timing.outbound()-commitLead)
	if s.now < start {
		return start, s.headerAt + s.timing.outbound() + commitLead
	}
	s.d.Live.Side = side
	if m.Bitstream() {
		s.beginRaw(m, side)
	} else {
		s.beginSector(m, side)
	}
	deadline, _ = s.play()
	return deadline, 0
}

// trustsCounters is false once the board has been quiet for so long that it may
// be gone, which only a fence can tell.
func (s *stream) trustsCounters() bool {
	const longerThanMotorRuns = 3 * time.Second
	return s.timeouts == 0 && s.now-s.heardAt < longerThanMotorRuns
}

func (s *stream) beginSector(m *drive.Disk, side int) {
	r := &s.record
	s.choose(m, side)
	r.active, r.sent, r.undecided = true, 0, false
	r.end = forever
	// While SEL is held at 1 the Macintosh may turn to side 0 with no warning. Whoever
	// sees this header's mark has set SEL before it, so the side waits for that news.
	// A ROM from before the SuperDrive holds it there to time the tach, at any request.
	mayTurn := s.now < s.selHeldUntil || !s.setsMode
	if side == 1 && mayTurn && !s.mfm && s.timing.direct() && !s.d.Authentic {
		s.send(r.bytes[:gcrOpening], r.playTime(0, gcrOpening))
		s.expose(s.playhead)
		r.sent, r.undecided = gcrOpening, true
		r.resumeAt = s.playhead - 4*diskByte + s.timing.slowest
		return
	}
	s.commit()
}

func (s *stream) choose(m *drive.Disk, side int) {
	p := medium.Place{Cylinder: s.cylinder, Side: side}
	p.Sector = s.order.next(m.Medium, p, s.d.Authentic)
	// An index pulse at the start of a track could fall into its formatting.
	wrapped := p.Sector == 0 && p.Slot() == s.order.last.Slot() && s.order.last.Sector > 0
	s.record.render(m.Medium, p, wrapped)
}

// commit sends the record's header.
func (s *stream) commit() {
	r := &s.record
	if len(s.headers) < cap(s.headers) {
		s.headers = s.headers[:len(s.headers)+1]
	}
	copy(s.headers[1:], s.headers)
	s.headers[0] = r.at
	s.topUp(fullLead)
	s.expose(s.playhead - r.playTime(r.headerEnd, max(r.sent, r.headerEnd)))
}

// topUp sends more of the record, up to a lead.
func (s *stream) topUp(lead time.Duration) {
	r := &s.record
	want := int((lead - max(s.lead(), 0)) / diskByte)
	to := r.sent
	for to < len(r.bytes) && r.diskBytes(to)-r.diskBytes(r.sent) < want {
		to++
	}
	if to > r.sent {
		s.send(r.bytes[r.sent:to], r.playTime(r.sent, to))
		if r.sent = to; r.sentAll() {
			r.end = s.playhead - time.Duration(r.padding)*diskByte
		}
		if s.encoding == backendproto.RawGCR && s.raw.header >= 0 && r.sent >= r.headerEnd {
			s.raw.lastHeader = s.raw.header
		}
	}
}

// feed keeps the board ahead on the record, and returns when to call again.
func (s *stream) feed() time.Duration {
	if s.lead() <= lowLead {
		s.topUp(fullLead)
	}
	return s.now + s.lead() - lowLead
}

// play carries the record on. It returns when to call again, unless it has ended.
func (s *stream) play() (deadline time.Duration, playing bool) {
	r := &s.record
	switch m := s.d.Disk(); {
	case r.undecided && s.now < r.resumeAt:
		return r.resumeAt, true
	case r.undecided && s.now < r.resumeAt+writeDelay && s.side(m) >= 0:
		r.undecided = false
		s.choose(m, s.side(m))
		s.commit()
	case r.undecided, !r.sentAll() && s.now > s.playhead:
		if s.d.Live.Underruns++; !s.mayResume() {
			s.restart()
			return 0, false
		}
	case s.encoding == backendproto.RawGCR && !s.fenced():
		return s.playRaw(m)
	}
	if !r.sentAll() {
		if deadline = s.feed(); !r.sentAll() {
			return deadline, true
		}
	}
	if s.now >= r.end {
		s.finishRecord()
		return 0, false
	}
	gapEnd := r.end + s.sectorGap()
	return min(s.fillGap(gapEnd), max(r.end, gapEnd-s.timing.fenceTime())), true
}

// mayResume reports whether a record that we were too late for can go on. Auto GCR
// waits in place, and so does the Macintosh. But after a write that we have not
// heard of, the board would take the rest for commands.
func (s *stream) mayResume() bool {
	if s.record.undecided || s.encoding != backendproto.AutoGCR || s.counter == nil || s.record.sent < s.record.headerEnd {
		return false
	}
	return !s.inputHeldUp()
}

// sectorGap returns the time from the end of a sector to the decision on the next.
func (s *stream) sectorGap() time.Duration {
	gap := headSwitchTime
	if m := s.d.Disk(); m != nil && s.mfm && s.d.Authentic {
		gap = max(gap, time.Duration(mfm.SectorGap(m.Format().Sectors(0)))*diskByte-s.timing.slowest)
	}
	if !s.fenced() { // no answer will bring the news of SEL up to date
		gap += s.timing.slowest
	}
	return gap
}

func (s *stream) finishRecord() {
	r := &s.record
	r.active = false
	s.headerAt = max(s.headerAt, r.end+s.sectorGap())
	if s.encoding == backendproto.RawGCR {
		s.raw.anchorAt, s.raw.anchor, s.raw.pinned = r.end, s.raw.fed, true
		s.expose(r.end)
	} else {
		s.order.passed(r.at)
	}
	if r.at.Sector >= 0 {
		s.d.Sent(r.at)
	}
}

// cutRecord ends the record, and reports whether that was before its end.
func (s *stream) cutRecord() (severed bool) {
	r := &s.record
	if r.active && r.sentAll() && s.now >= r.end {
		s.finishRecord()
	}
	severed, r.active, r.undecided = r.active, false, false
	return severed
}
