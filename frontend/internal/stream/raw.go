package stream

import (
	"cmp"
	"time"

	"floppyd/backendproto"
	"floppyd/frontend/internal/drive"
	"floppyd/frontend/internal/medium"
	"floppyd/gcr"
)

const (
	rawCell = diskByte / 8
	// headerLead is the sync before a header that goes in the same record, in cells.
	headerLead = 2 * 8 * len(backendproto.SyncGroup)

	// A bitstream's next header comes as little as 0.6 ms after a sector, so a
	// change of head leaves no time to wait for the port. The board is filled up
	// before the sector ends, and the port kept idle while SEL may move.
	quietFill = 500 * time.Microsecond  // before the end
	quietEnd  = 1200 * time.Microsecond // after the end

	// A board's clock may be 2% off, and running dry would go unnoticed. So it is
	// fed too fast, in parts per million, until CTS shows by how much.
	firstHaste = 20_000
	hasteCreep = 4 // more with each record that leaves CTS alone, in case the board speeds up
	// Over a shorter time than this, an error is the model's and not the clock's.
	shortestPace = 25 * time.Millisecond
	// CTS blocks the port for 2 ms, which does no harm in the middle of a sector.
	// So there the queue is filled to just short of the mark, to sound its depth.
	soundingFrom  = 200 // bytes into a record
	soundingDepth = (backendproto.QueueHigh - 12) * diskByte
)

// rawPlayer is the turning disk of a bitstream.
type rawPlayer struct {
	track *medium.Track // nil before the first
	cells int           // its length, or that of a blank turn

	anchor   int // the cell under the head at anchorAt
	anchorAt time.Duration
	pinned   bool // the disk waits there for the next record
	fed      int  // the next cell for the board

	// Where the record's header ends, and where the last one sent did; or negative.
	header, lastHeader int

	quietAt time.Duration // the end of the last sector that was fed

	slowed     int // how much of firstHaste has been taken back
	calm       int // records since CTS fell
	startedAt  time.Duration
	sounded    bool // in this record
	pacedSince time.Duration
}

func (p *rawPlayer) cellAt(now time.Duration) int {
	if p.cells == 0 {
		return 0
	}
	turned := int((now - p.anchorAt) / rawCell % time.Duration(p.cells))
	return (p.anchor + turned + p.cells) % p.cells
}

// moveTo puts a cell of a track under the head.
func (p *rawPlayer) moveTo(track *medium.Track, cylinder, cell int, now time.Duration) {
	if track != p.track {
		p.lastHeader = -1
	}
	p.track, p.cells = track, cmp.Or(track.Cells(), gcr.TrackCells(cylinder))
	p.anchor, p.anchorAt = cell%p.cells, now
}

// oneSided reports whether a bitstream plays on whatever SEL does, so that
// reading a register never disturbs it.
func (s *stream) oneSided(m *drive.Disk) bool {
	back := m.Track(medium.Place{Cylinder: s.cylinder, Side: 1})
	return s.d.Is400K() || m.Format().Sides() == 1 && back.Cells() == 0
}

func (s *stream) rawSide(m *drive.Disk) int {
	switch {
	case s.d.Is400K() && s.sel == 1 && s.fenced():
		return -1
	case s.oneSided(m):
		return 0
	}
	return s.sel
}

// beginRaw starts playing a track at the angle that the disk has turned to.
func (s *stream) beginRaw(m *drive.Disk, side int) {
	p := &s.raw
	s.record.at = medium.Place{Cylinder: s.cylinder, Side: side}
	track := m.Track(s.record.at)
	start := max(s.playhead, s.now+s.timing.outbound())
	cell, oldCells := p.cellAt(start), max(p.cells, 1)
	if p.pinned && track == p.track {
		cell = p.anchor
	}
	p.moveTo(track, s.cylinder, 0, start)
	p.anchor = int(int64(cell) * int64(p.cells) / int64(oldCells))
	p.fed, p.pinned, p.quietAt = p.anchor, false, 0
	p.startedAt, p.pacedSince = s.now, s.now
	s.syncCounts()
	s.loadRaw()
	s.topUp(fullLead)
	s.expose(forever - writeDelay)
}

// loadRaw fills the record with the track up to the end of the next sector, or
// with zeros, for which the board makes noise.
func (s *stream) loadRaw() {
	p, r := &s.raw, &s.record
	cells := 8 * maxRecord
	r.at.Sector, p.header = -1, -1
	for _, mark := range p.track.Marks() {
		toEnd, toSync := p.track.Ahead(p.fed, mark.End), p.track.Ahead(p.fed, mark.Start-headerLead)
		if toEnd > 0 && toEnd <= cells {
			cells, r.at.Sector = toEnd, mark.Sector
		} else if toSync > 0 && toSync < cells && toEnd > 8*maxRecord { // a record must not end inside it
			cells, r.at.Sector = toSync, -1
		}
	}
	n := (cells + 7) / 8
	for _, mark := range p.track.Marks() {
		if toEnd := p.track.Ahead(p.fed, mark.HeaderEnd); toEnd > 0 && toEnd <= 8*n {
			p.header, r.headerEnd = mark.HeaderEnd, toEnd/8
		}
	}
	if p.track.Cells() == 0 {
		r.bytes = appendRun(r.bytes[:0], 0, n)
	} else {
		r.bytes = p.track.AppendCells(r.bytes[:0], p.fed, n)
	}
	p.fed = (p.fed + 8*n) % p.cells
	p.sounded = false
	r.active, r.sent, r.packedAt, r.padding, r.end = true, 0, 0, 0, forever
}

// playRaw keeps a bitstream going without a break. It returns when to call again,
// unless it has had to stop.
func (s *stream) playRaw(m *drive.Disk) (deadline time.Duration, playing bool) {
	p, r := &s.raw, &s.record
	for {
		if r.sentAll() {
			if r.at.Sector >= 0 {
				s.d.Sent(r.at)
				p.quietAt = r.end
			}
			p.anchor, p.anchorAt = p.fed, s.playhead
			p.calm = min(p.calm+1, 100)
			p.slowed = max(p.slowed-p.calm*hasteCreep, 0)
			s.loadRaw()
		}
		lead := fullLead
		deadline = s.now + s.lead() - lowLead
		if fill := p.quietAt - quietFill; !s.oneSided(m) && s.timing.direct() && p.quietAt != 0 {
			if s.now >= fill && s.playhead >= fill+fullLead-2*diskByte {
				deadline = max(deadline, min(p.quietAt+quietEnd, s.playhead-lowLead/2))
			} else {
				deadline = min(deadline, fill)
			}
		}
		if s.now < deadline {
			return deadline, true
		}
		if s.inputHeldUp() || s.closing() || !s.trustsCounters() && r.sent == 0 {
			s.restart()
			return 0, false
		}
		s.pace()
		if !p.sounded && s.timing.direct() && r.sent >= soundingFrom && len(r.bytes)-r.sent >= 2*soundingFrom {
			queued := s.playhead - max(s.idleAt, s.now+s.timing.outbound())
			p.sounded, lead = true, s.lead()+(soundingDepth-queued)*diskByte/(diskByte-lineByte)
		}
		before := r.sent
		s.topUp(lead)
		s.playhead -= time.Duration(r.sent-before) * diskByte * time.Duration(firstHaste-p.slowed) / 1e6
		if s.err != nil || r.sent == before {
			return s.now + diskByte, true
		}
	}
}

// pace learns from CTS falling, when the board's queue has a known length, how far
// the model has run ahead of it.
func (s *stream) pace() {
	const cycle = (backendproto.QueueHigh - backendproto.QueueLow) * diskByte
	p := &s.raw
	if !s.cts.takeNews() || s.now < p.pacedSince+2*cycle {
		return // that was CTS rising again
	}
	if ahead := s.idleAt + backendproto.QueueHigh*diskByte - s.playhead; ahead > 0 {
		s.playhead += ahead
		if s.now-p.startedAt > shortestPace {
			excess := int(1e6 * ahead / max(s.now-p.pacedSince, shortestPace))
			p.slowed = min(p.slowed+min(excess/2, firstHaste/4), 2*firstHaste)
		}
	}
	p.pacedSince, p.calm = s.now, 0
}
