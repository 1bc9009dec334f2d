// Package disk2 is an Apple II's 5.25" drive. Every track is sent as cells, and its
// number is that of a quarter track. Only events and the status have whole tracks.
package disk2

import (
	"math/bits"
	"slices"
	"time"

	"floppyd/backendproto"
	"floppyd/frontend/internal/drive"
	"floppyd/frontend/internal/link"
	"floppyd/frontend/internal/medium"
	"floppyd/frontend/internal/tracks"
	"floppyd/gcr"
)

const (
	// trackSkew is how much later each track of a sector image begins with fast
	// timing: the 65 ms in which a computer deals with the last sector and steps.
	trackSkew = gcr.TrackCells525 / 3
	// sendingTime is about how long a message takes to reach the board, and the
	// report of the angle took to come.
	sendingTime = 8 * time.Millisecond
	// leadIn is the cells before a header that bring a reader into step.
	leadIn = 56
)

type mechanism struct {
	d   *drive.Drive
	now func() time.Duration

	disk   *medium.Medium // that the board has
	layout backendproto.DiskIIInsert

	quarter        int
	outward, motor bool
	angle          byte // in 256ths of a turn
	angleAt        time.Duration

	wishes [6]int
	gaps   [backendproto.MaxGaps]uint16
}

// New returns the drive, with its tracks served by an Engine.
func New(d *drive.Drive, l *link.Link) *tracks.Engine {
	return tracks.New(d, l, nil, &mechanism{d: d, now: l.Now})
}

func (k *mechanism) AppendInsert(dst []byte, m *medium.Medium, insert backendproto.Insert) []byte {
	k.disk, k.layout = m, m.Layout525(insert)
	return k.layout.Append(dst)
}

func (*mechanism) Locate(p medium.Place) medium.Place {
	if p.Sector >= gcr.Sectors525 {
		p.Sector = -1
	}
	return medium.Place525(p.Slot(), p.Sector)
}

func (k *mechanism) Follow(c *tracks.Cache, state backendproto.State, payload []byte) {
	if whole := (backendproto.DiskIIState{}); whole.Parse(payload) {
		k.angle, k.angleAt = whole.Angle, k.now()
	}
	k.motor = state.Motor
	quarter := 2*int(state.Cylinder) + int(state.Head)
	if quarter == k.quarter {
		return
	}
	if left, reached := int(k.layout.Map[k.quarter]), int(k.layout.Map[quarter]); left != reached {
		// News of a step can come late, when INIT is reading the new track back already.
		c.ForgetProvisional(reached)
		if c.Whole(left) { // one that the head only passed over is not worth keeping
			c.Left(left)
		}
	}
	k.quarter, k.outward = quarter, quarter < k.quarter
}

func (k *mechanism) Wishes(slots int) (wishes []int, together int) {
	wishes = k.wishes[:0]
	wish := func(quarter int) {
		if quarter < 0 || quarter >= len(k.layout.Map) {
			return
		}
		if track := int(k.layout.Map[quarter]); track != backendproto.NoTrack && !slices.Contains(wishes, track) && len(wishes) < min(slots, len(k.wishes)) {
			wishes = append(wishes, track)
		}
	}
	direction := 1
	if k.outward {
		direction = -1
	}
	for distance := range 4 * len(k.wishes) {
		wish(k.quarter + direction*distance)
		wish(k.quarter - direction*distance)
	}
	return wishes, 0
}

// ring returns a track, the length with which it is sent, and its cell at angle 0.
func (k *mechanism) ring(quarter int) (track *medium.Track, cells, origin int) {
	track = k.disk.Track525(quarter)
	if track.Blank() {
		return track, gcr.TrackCells525, 0
	}
	if !k.disk.Bitstream() && !k.layout.Steady {
		origin = track.Ahead(medium.Place525(quarter, -1).Cylinder*trackSkew, 0)
	}
	return track, min(track.Cells(), tracks.MaxCells), origin
}

func (k *mechanism) AppendTrack(dst []byte, quarter int, t backendproto.Track) (payload []byte, records int) {
	track, cells, origin := k.ring(quarter)
	gaps := k.gaps[:0]
	for _, mark := range track.Marks() {
		gaps = append(gaps, uint16(track.Ahead(origin, mark.Start-leadIn)/8))
	}
	t = tracks.AsRing(t, cells)
	return backendproto.DiskIITrack{Track: t, Gaps: gaps}.Append(dst), int(t.Records)
}

// NextRecord picks the one that will be the next to come under the head. The line
// is three times as fast as the disk, so a track can play while it arrives.
func (k *mechanism) NextRecord(quarter int, unsent uint32) int {
	_, cells, _ := k.ring(quarter)
	cell := int64(k.angle) * int64(cells) / 256
	if k.motor {
		cell += int64((k.now() - k.angleAt + sendingTime) / max(k.layout.CellTime(cells), medium.CellTick))
	}
	if next := int(cell%int64(cells)) / tracks.RecordCells; unsent>>next != 0 {
		return next + bits.TrailingZeros32(unsent>>next)
	}
	return bits.TrailingZeros32(unsent)
}

func (k *mechanism) AppendRecord(dst []byte, quarter, index int) []byte {
	track, _, origin := k.ring(quarter)
	for _, mark := range track.Marks() {
		if !track.Blank() && track.Ahead(origin, mark.Start)/tracks.RecordCells == index {
			k.d.Sent(medium.Place525(quarter, mark.Sector))
		}
	}
	return tracks.AppendRingRecord(dst, track, origin+index*tracks.RecordCells)
}

// Apply asks for the Insert again if the write has made a track where there was none.
func (k *mechanism) Apply(c *tracks.Cache, m *medium.Medium, w *medium.Write, _ bool) (reinsert bool) {
	quarter, result := w.Track().Slot(), k.d.Decoder().Apply525(m, w)
	if result.Differs {
		c.Forget(quarter)
	} else if result.Formatted {
		c.KeepProvisionally(quarter)
	}
	return result.Created && k.layout.Map[quarter] == backendproto.NoTrack
}
