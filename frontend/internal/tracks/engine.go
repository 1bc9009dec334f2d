// Package tracks is what all floppy drives share in buffered mode: it shows the
// board the disk, keeps it supplied with tracks, and takes the writes that it keeps.
package tracks

import (
	"time"

	"floppyd/backendproto"
	"floppyd/frontend/internal/drive"
	"floppyd/frontend/internal/link"
	"floppyd/frontend/internal/medium"
)

// Mechanism is what differs between kinds of drive. A track is known by its
// number in the board's terms, which is twice the cylinder and the head.
type Mechanism interface {
	// AppendInsert appends that payload. The tracks that are asked for from then on are m's.
	AppendInsert(dst []byte, m *medium.Medium, insert backendproto.Insert) []byte
	// Locate turns the board's name for a place into the user's.
	Locate(medium.Place) medium.Place
	// Follow takes a State, and the payload that it begins.
	Follow(c *Cache, state backendproto.State, payload []byte)

	// Wishes returns the tracks that the board should have, the most urgent first.
	// The first few, together, each need a record before any needs all of its own.
	Wishes(slots int) (wishes []int, together int)
	// AppendTrack completes the Track message t, and appends it.
	AppendTrack(dst []byte, track int, t backendproto.Track) (payload []byte, records int)
	// NextRecord picks one of the set bits of unsent, and AppendRecord appends that record.
	NextRecord(track int, unsent uint32) (index int)
	AppendRecord(dst []byte, track, index int) []byte

	// Apply changes m by a write, and has c forget the tracks that now differ. Voids is
	// that of backendproto.Write. It reports whether the board needs the Insert again.
	Apply(c *Cache, m *medium.Medium, w *medium.Write, voids bool) (reinsert bool)
}

// Engine is a drive as a buffered.Device.
type Engine struct {
	d         *drive.Drive
	link      *link.Link
	configure []byte

	session
	mechanism Mechanism
	cache     Cache
	writes    writeIntake
	receipts  [2]receipt // for this disk, and for the one before

	reinsert        bool
	countStaleUntil time.Duration // State.Foreign may include writes that have since been saved
}

// session is what the board has said and been told since the link came up.
type session struct {
	state      backendproto.State // no Slots until the first
	configured bool
	told       bool        // Insert or Eject
	shown      *drive.Disk // by the last of those
	shownAs    backendproto.Insert
	swaps      byte // how many of them
	stayBegan  byte // swaps, when the board first had the disk or later
}

// New serves a drive with the messages of ServiceFloppy. Its Configure carries configure.
func New(d *drive.Drive, l *link.Link, configure []byte, mechanism Mechanism) *Engine {
	e := &Engine{d: d, link: l, configure: configure, mechanism: mechanism}
	e.writes.Relayed, e.writes.After = make([]byte, 0, medium.MaxWrite), make([]medium.Place, 0, 1)
	return e
}

func (e *Engine) Tend(now time.Duration, found bool) {
	if found {
		e.d.SetMotor(e.state.Motor) // a session that carries on does not repeat its State
	}
	if e.link.SpokeAt() > e.writes.lastAt+writingTime && !e.state.Writing {
		e.d.WroteLately = false
	}
	e.reportWaitingWrites(now)
}

// Finished reports whether the board is empty and keeps none of our writes.
func (e *Engine) Finished() bool {
	return e.told && e.shown == nil && e.state.Swaps == e.swaps && !e.receipts[0].open() && !e.receipts[1].open()
}

func (e *Engine) SessionBegan(s link.Session) {
	e.noteRestart(s.Restarted)
	e.session, e.receipts = session{}, [2]receipt{} // the board may be numbering its writes afresh
}

func (e *Engine) Received(kind backendproto.FrameType, payload []byte) {
	var (
		state backendproto.State
		lack  backendproto.Lack
		piece backendproto.Write
	)
	switch kind = kind.In(backendproto.ServiceFloppy); {
	case kind == backendproto.TypeState && state.Parse(payload) && onDisk(state.Cylinder, state.Head):
		e.takeState(state, payload)
	case kind == backendproto.TypeLack && lack.Parse(payload):
		e.cache.resend(lack)
	case kind == backendproto.TypeWrite && piece.Parse(payload) && onDisk(piece.Cylinder, piece.Head):
		e.takePiece(piece)
	}
}

// inStay reports whether the board had heard of the disk in the drive by the time
// that it had counted so many swaps.
func (e *Engine) inStay(swaps byte) bool {
	return e.writes.disk != nil && e.writes.disk == e.d.Disk() && e.told && int8(swaps-e.stayBegan) >= 0
}

func (e *Engine) takeState(state backendproto.State, payload []byte) {
	d, at := e.d, e.mechanism.Locate(place(state.Cylinder, state.Head, backendproto.NoSector))
	if state.Missed != e.state.Missed {
		why := errNoRoom
		if e.shownAs.Locked {
			why = drive.ErrLocked
		}
		d.Rejected(at, why)
		e.cache.ForgetAll()
	}
	if state.Writing {
		e.noteWriting()
	}
	e.state = state
	e.mechanism.Follow(&e.cache, state, payload)
	d.Live.Cylinder, d.Live.Side = at.Cylinder, at.Side
	if d.SetMotor(state.Motor); !state.Motor {
		e.cache.ForgetProvisional(-1)
	}

	// A State without a disk comes after the last write to it.
	if m := d.Disk(); !state.Disk && e.inStay(state.Swaps) {
		if byComputer := e.shown == m || state.Swaps != e.swaps; byComputer || m.EjectAsked() {
			d.Release(byComputer)
		}
	}
	if state.Swaps == e.swaps {
		e.stayBegan = e.swaps // so that the count can wrap
	}
}

// NextMessage puts first what the computer may be waiting for.
func (e *Engine) NextMessage(dst []byte) (backendproto.FrameType, []byte, bool) {
	if !e.configured {
		e.configured = true
		return backendproto.TypeConfigure, append(dst, e.configure...), true
	}
	for i := range e.receipts {
		if saved, ok := e.receipts[i].take(); ok {
			if e.receipts[i].disk != e.shown {
				e.countStaleUntil = e.link.Now() + link.IdleTime
			}
			return backendproto.TypeSaved, saved.Append(dst), true
		}
	}
	if m, insert := e.wanted(); !e.told || m != e.shown || insert != e.shownAs {
		return e.swap(dst, m, insert)
	}
	if e.shown == nil || e.state.Slots < 2 || e.link.Now() < e.writes.withheldUntil {
		return 0, nil, false
	}
	if e.reinsert {
		e.reinsert = false
		return e.swap(dst, e.shown, e.shownAs)
	}
	return e.supply(dst)
}

// wanted returns what the board should have in the drive.
func (e *Engine) wanted() (*drive.Disk, backendproto.Insert) {
	m := e.d.Disk()
	if m != nil && m.EjectAsked() && (!e.told || e.writes.disk != m) {
		e.d.Release(false) // the board never had it
	}
	if m == nil || m.EjectAsked() || e.d.Stopping() {
		return nil, backendproto.Insert{}
	}
	return m, backendproto.Insert{Disk: m.ID, HighDensity: m.HighDensity(), Locked: m.Locked(), Steady: e.d.Authentic}
}

func (e *Engine) swap(dst []byte, m *drive.Disk, insert backendproto.Insert) (backendproto.FrameType, []byte, bool) {
	e.swaps++
	if !e.told || m != nil && (m != e.shown || e.writes.declined > 0) {
		e.stayBegan = e.swaps
		e.writes.begin(m)
	}
	e.told, e.shown, e.shownAs = true, m, insert
	e.cache.ForgetAll()
	if m == nil {
		return backendproto.TypeEject, dst, true
	}
	return backendproto.TypeInsert, e.mechanism.AppendInsert(dst, m.Medium, insert), true
}
