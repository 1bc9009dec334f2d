package board

import (
	"math/rand/v2"
	"time"

	proto "floppyd/backendproto"
	"floppyd/gcr"
)

const (
	surfaceLead  = 320 * time.Microsecond
	stretchCells = 8 * 512
	recordCells  = 8 * proto.RawRecordSize
	writtenCell  = 3920 * time.Nanosecond
	freshHeader  = 1200 * time.Microsecond
)

// surface is what passes under a DiskII's head.
type surface struct {
	pace            proto.DiskIIInsert // of the last disk
	cellTime        time.Duration
	cell, turnCells int           // the next to be played, out of how many
	cellAt          time.Duration // when it will be
	window          byte          // the last cells played
	noise           *rand.Rand
	syncPhase       int

	stretch       []byte // the cells still to play, one a byte
	stretchBuffer [stretchCells]byte
	from          *track // of the last stretch
	anywhere      bool   // the next need not wait for a gap
	usedAt        time.Duration

	header  headerWatch
	writing *diskIIWrite
}

type diskIIWrite struct {
	to       *track // nil unless the board's copy follows the write
	cell     int
	lastEdge time.Duration
	raw      rawDecoder
	kept     bool
}

func newSurface() surface {
	return surface{
		pace: proto.DiskIIInsert{CellTicks: 32}, cellTime: usualDiskIICell,
		turnCells: gcr.TrackCells525, noise: rand.New(rand.NewPCG(5, 25)),
	}
}

func (s *surface) interrupt() {
	s.stretch, s.from, s.anywhere, s.header = nil, nil, true, headerWatch{}
}

func (s *surface) follow(t *track) {
	if t != nil {
		s.cell, s.turnCells = int(int64(s.cell)*int64(t.Length)/int64(s.turnCells)), int(t.Length)
		s.retime()
	}
}

func (s *surface) retime() { s.cellTime = max(s.pace.CellTime(s.turnCells), usualDiskIICell/2) }

// turn keeps RD supplied and WR drained while the drive is enabled.
func (b *DiskII) turn() {
	if b.showProtect(); !b.turning() {
		return
	}
	now := b.harness.Now()
	b.tick.After(surfaceLead * 3 / 4)
	if b.writing != nil {
		b.takeEdges()
	}
	quarter, blank := b.place()
	var t *track
	if !blank && !b.closing && b.writing == nil {
		t = b.slots.find(quarter/2, quarter%2)
	}
	for b.cellAt = max(b.cellAt, now); b.cellAt < now+surfaceLead; {
		if len(b.stretch) == 0 && t != nil {
			b.beginStretch(t)
		}
		b.playCell(blank)
	}
	if len(b.stretch) > 0 || b.writing != nil {
		b.usedAt = now
	}
}

func (b *DiskII) beginStretch(t *track) {
	b.follow(t)
	cells, inGap := stretchCells, len(b.gaps[t.Slot]) == 0
	for _, gap := range b.gaps[t.Slot] {
		if ahead := (8*int(gap) - b.cell + b.turnCells) % b.turnCells; ahead == 0 {
			inGap = true
		} else {
			cells = min(cells, ahead)
		}
	}
	if !inGap && !b.anywhere || b.spoiled || b.writable() && b.kept.free() < piecesForCylinder {
		return
	}
	for i := range cells {
		at := (b.cell + i) % b.turnCells
		if t.present>>(at/recordCells)&1 == 0 {
			return
		}
		b.stretchBuffer[i] = t.bytes[at/8] >> (7 - at%8) & 1
	}
	b.stretch, b.from = b.stretchBuffer[:cells], t
}

//go:norace
func (b *DiskII) playCell(blank bool) {
	var cell byte
	if b.anywhere = len(b.stretch) > 0; b.anywhere {
		cell, b.stretch = b.stretch[0], b.stretch[1:]
	} else if b.syncPhase = (b.syncPhase + 1) % 10; b.syncPhase < 8 && !blank {
		cell = 1
	}
	if b.window = b.window<<1 | cell; cell == 1 || b.window&0xF == 0 && b.noise.IntN(10) < 3 {
		b.harness.Flux.Add(b.cellAt)
	}
	if b.cellAt += b.cellTime; b.writing == nil {
		b.header.watch(cell, b.cellAt)
	}
	if b.cell++; b.cell == b.turnCells {
		b.cell = 0
	}
}

// queued returns how many cells have been played ahead of the clock.
func (b *DiskII) queued() int { return int(max(b.cellAt-b.harness.Now(), 0) / b.cellTime) }

func (b *DiskII) beginWrite() {
	now := b.harness.Now()
	quarter, _ := b.place()
	w := &diskIIWrite{lastEdge: now, raw: rawDecoder{emit: func(payload byte) {
		if b.kept.add(payload) {
			b.link.wake()
		}
	}}}
	if b.kept.disk == b.disk.Disk {
		w.to = b.slots.find(quarter/2, quarter%2)
	}
	if b.follow(w.to); w.to != nil && b.from != nil && b.from != w.to {
		w.discard()
	}
	w.cell = (b.cell - b.queued() + b.turnCells) % b.turnCells
	w.kept = b.kept.begin(proto.Write{
		Disk: b.disk.Disk, Cylinder: byte(quarter / 2), Head: byte(quarter % 2), Encoding: proto.RawGCR,
		Sector: b.header.before(now, (quarter+1)/4), Cell: uint32(w.cell),
	})
	b.harness.WR.Seek(now)
	b.interrupt()
	b.writing = w
}

// discard asks for the whole track again, from a host that has the write.
func (w *diskIIWrite) discard() { w.to.present, w.to.lacking, w.to = 0, 1<<w.to.Records-1, nil }

func (b *DiskII) takeEdges() {
	for wr := &b.harness.WR; wr.Peek() <= b.harness.Now(); wr.Skip() {
		b.writeGap(wr.Peek())
		b.writeCell(1)
	}
}

func (b *DiskII) writeGap(until time.Duration) {
	w := b.writing
	for n := (until - w.lastEdge + writtenCell/2) / writtenCell; n > 1; n-- {
		b.writeCell(0)
	}
	w.lastEdge = until
}

func (b *DiskII) writeCell(cell byte) {
	w := b.writing
	w.raw.add(cell)
	b.header.watch(cell, w.lastEdge)
	if w.to != nil && w.to.present>>(w.cell/recordCells)&1 == 0 {
		w.discard()
	}
	if w.to != nil {
		at, shift := &w.to.bytes[w.cell/8], 7-w.cell%8
		*at = *at&^(1<<shift) | cell<<shift
	}
	w.cell = (w.cell + 1) % b.turnCells
}

func (b *DiskII) endWrite() {
	w := b.writing
	b.takeEdges()
	b.writeGap(b.harness.Now())
	w.raw.finish()
	if b.spoiled = !b.kept.end(); !w.kept {
		b.missed++
	}
	b.writing, b.cell, b.anywhere, b.usedAt = nil, (w.cell+b.queued())%b.turnCells, true, b.harness.Now()
}

// headerWatch notes the last address field to pass the head.
type headerWatch struct {
	shift   byte
	recent  uint32
	body    [8]byte
	left    int
	endedAt time.Duration
}

//go:norace
func (h *headerWatch) watch(cell byte, at time.Duration) {
	if h.shift = h.shift<<1 | cell; h.shift < 0x80 {
		return
	}
	if h.recent = (h.recent<<8 | uint32(h.shift)) & 0xFFFFFF; h.recent == 0xD5AA96 {
		h.left = len(h.body)
	} else if h.left > 0 {
		h.body[len(h.body)-h.left] = h.shift
		h.left, h.endedAt = h.left-1, at
	}
	h.shift = 0
}

// before returns the sector of a header of that track that has just passed.
func (h *headerWatch) before(now time.Duration, track int) byte {
	header, sound := gcr.ParseHeader525(h.body)
	if !sound || h.left > 0 || header.Track != track || h.endedAt == 0 || h.endedAt > now || now-h.endedAt > freshHeader {
		return proto.NoSector
	}
	return byte(header.Sector)
}
