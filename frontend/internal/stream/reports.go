package stream

import (
	"time"

	"floppyd/backendproto"
	"floppyd/frontend/internal/medium"
	"floppyd/mfm"
)

// staleBreakTime is how long after a break an FTDI chip may flag a zero as another.
const staleBreakTime = 20 * time.Millisecond

// receive handles everything that has arrived, so that no decision rests on a
// report that a later one has outdated.
func (s *stream) receive() {
	for more := true; more; {
		symbols := s.read()
		if len(symbols) > 0 {
			s.heardAt = s.now
			s.counted += uint32(len(symbols))
		}
		for _, symbol := range symbols {
			switch {
			case !s.writing:
				s.report(symbol)
			case symbol == backendproto.Break:
				s.endWrite()
			case len(s.write.Relayed) < medium.MaxWrite:
				s.write.Relayed = append(s.write.Relayed, byte(symbol))
			}
		}
		more = len(symbols) == len(s.buffer)
	}
}

func (s *stream) report(symbol backendproto.Symbol) {
	switch symbol {
	case backendproto.ReportHead0, backendproto.ReportHead1:
		if level := int(symbol & 1); level == s.sel {
			s.answered()
		} else {
			s.selChanged(level)
		}
	case backendproto.ReportWrite0, backendproto.ReportWrite1:
		s.beginWrite(int(symbol & 1))
	case backendproto.ReportMotorOn:
		s.selHeldUntil, s.awakeSince = s.now+selHoldTime, s.now
		s.d.SetMotor(true)
	case backendproto.ReportMotorOff:
		s.restartWanted = s.restartWanted || s.d.Live.Motor
		s.d.SetMotor(false)
	case backendproto.ReportGCR, backendproto.ReportMFM:
		s.setsMode = true
		if on := symbol == backendproto.ReportMFM && s.d.IsSuperDrive(); on != s.mfm {
			s.mfm, s.selHeldUntil = on, s.now+selHoldTime
		}
	case backendproto.ReportEject:
		s.restartWanted = s.restartWanted || s.record.active
		if s.d.Disk() == s.shownDisk {
			s.d.Release(true)
			s.show(backendproto.ForceEject) // the board has done that by itself
		}
	case backendproto.Break:
		if s.cylinder == 1 && s.now < s.writeEndedAt+staleBreakTime {
			s.step(0)
		}
	default:
		if symbol <= backendproto.ReportLastStep {
			s.step(int(symbol))
			return
		}
		s.d.Live.LinkErrors++
		// The start of a write whose report was lost. The rest must not pass for reports.
		if opens := symbol == 0xFF || symbol == backendproto.Symbol(mfm.DataMark[0]); opens && len(s.headers) > 0 {
			s.beginWrite(s.headers[0].Side)
			s.write.Relayed = append(s.write.Relayed, byte(symbol))
		}
	}
}

func (s *stream) step(cylinder int) {
	// Reports can be lost, but a leap to the rim is a board that has restarted.
	s.lost = s.lost || cylinder <= 1 && s.cylinder > cylinder+3
	s.cylinder, s.d.Live.Cylinder = cylinder, cylinder
	s.restartWanted, s.stepped = true, true
	s.resting, s.wroteSideEnd = false, false
	if cylinder == 0 {
		s.selHeldUntil = s.now + selHoldTime
	}
}

// selChanged handles a move of SEL, which is mostly not a change of head but the
// Macintosh reading a register. Either way it is not listening to what is playing.
func (s *stream) selChanged(level int) {
	s.sel, s.selMovedAt = level, s.now
	if s.d.Is400K() && level == 1 {
		return // it may be timing the tach, which a break would restart
	}
	if s.record.active && s.now >= s.record.end && s.record.sentAll() {
		s.finishRecord()
	}
	s.order.interrupt()
	if s.record.active && !s.record.undecided && s.worthCutting() {
		s.restartWanted = true
	}
	if settled := s.now + selSettleTime + s.timing.jitter(); s.headerAt < settled || s.resting {
		s.headerAt = settled
	}
	s.resting, s.wroteSideEnd = false, false
}

// worthCutting reports whether a move of SEL should end what is playing.
func (s *stream) worthCutting() bool {
	if m := s.d.Disk(); m != nil && s.encoding == backendproto.RawGCR {
		return !s.oneSided(m)
	}
	return s.mfm || s.timing.briefBreaks()
}

func (s *stream) beginWrite(side int) {
	s.writing, s.sel, s.gapFrom = true, side, 0
	s.write = medium.Write{
		Encoding: s.encoding, Relayed: s.write.Relayed[:0],
		Cylinder: s.cylinder, Side: side, After: s.headers,
		Near: s.raw.lastHeader, Late: !s.timing.direct(),
	}
	if s.record.active && s.encoding == backendproto.AutoGCR {
		s.record.blankRest()
	} else {
		s.record.active = false
	}
}

// duringWrite keeps plain FF flowing, for a Macintosh that reads the moment it has
// formatted a track. It returns when to call again.
func (s *stream) duringWrite() time.Duration {
	if s.now-s.heardAt >= lostAfter && s.silent() { // the board missed its end
		s.endWrite()
		s.restartWanted = true
		return s.now
	}
	if s.record.active && !s.record.sentAll() {
		return s.feed()
	}
	return s.fillGap(forever)
}

func (s *stream) endWrite() {
	m, result := s.d.Disk(), s.d.Write(&s.write)
	s.restartWanted = s.restartWanted || s.record.active && !s.record.sentAll()
	s.writing, s.writeEndedAt, s.headers = false, s.now, s.headers[:0]
	s.record.active, s.severedAt = false, 0
	// The board was deaf to anything that we sent, and is now in command mode.
	s.passed, s.exposedUntil, s.unanswered = false, 0, 0

	s.restartWanted = s.restartWanted || result.Formatted || s.mfm
	s.reenter = !s.restartWanted
	s.headerAt, s.resting = s.now+s.planAfterWrite(result), true
	if m != nil && m.Bitstream() {
		s.raw.moveTo(m.Track(result.At), s.cylinder, result.Resume, s.headerAt)
		s.raw.pinned, s.raw.lastHeader = true, -1
	}
}

// planAfterWrite chooses the next sector, and returns how long it must wait.
func (s *stream) planAfterWrite(result medium.Outcome) time.Duration {
	m, at := s.d.Disk(), result.At
	switch {
	case result.Formatted:
		s.order.formatted(at)
		return formatGap
	case m == nil || m.Bitstream() || at.Sector < 0:
		return headSwitchTime
	}
	s.order.passed(at)
	s.wroteSideEnd = s.wroteSideEnd || at.Side == 0 && at.Sector == m.Format().Sectors(at.Cylinder)-1
	switch authentic := s.d.Authentic; {
	case s.mfm && s.wroteSideEnd:
		return writeSwitchTime
	case s.mfm && authentic:
		return s.sectorGap()
	case s.mfm:
		return mfmWriteRest
	case authentic: // the next sector would pass while the Macintosh looks away
		at.Sector = m.PhysicalSuccessor(at)
		s.order.passed(at)
		return gcrSectorTime
	}
	return gcrWriteRest
}
