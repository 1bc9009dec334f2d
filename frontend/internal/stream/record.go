package stream

import (
	"time"

	"floppyd/backendproto"
	"floppyd/frontend/internal/medium"
	"floppyd/gcr"
	"floppyd/mfm"
)

const (
	maxRecord = 1024

	gcrTail = gcr.SlipMark + "\xFF"
	// gcrOpening is how much of a record comes before anything that names the side.
	gcrOpening = len(backendproto.SyncGroup) + len(gcr.AddressMark) + 1
	// recordPadding pushes a record's end past the board's look-ahead.
	recordPadding = backendproto.GCRLookahead + 1
)

// record is the run of bytes that the board is being fed: a sector, or a stretch
// of a bitstream track.
type record struct {
	active bool
	at     medium.Place
	bytes  []byte
	sent   int

	headerEnd int // index of the byte after the header
	packedAt  int // in Auto GCR, index of the bytes that the board expands 3 to 4
	padding   int
	end       time.Duration // when all but the padding has been played

	// An undecided record has only its opening sent, until resumeAt.
	undecided bool
	resumeAt  time.Duration
}

func (r *record) sentAll() bool { return r.sent == len(r.bytes) }

// diskBytes returns how many disk bytes the first n bytes play as.
func (r *record) diskBytes(n int) int {
	if r.packedAt == 0 {
		return n
	}
	return n + (min(max(n-r.packedAt, 0), len(gcr.Scrambled{}))+2)/3
}

func (r *record) playTime(from, to int) time.Duration {
	return time.Duration(r.diskBytes(to)-r.diskBytes(from)) * diskByte
}

// blankRest replaces what is unsent with FF. The board must still get the whole
// field to fall back in step, but may take its bytes for commands after a write.
func (r *record) blankRest() {
	for i := r.sent; i < len(r.bytes); i++ {
		r.bytes[i] = 0xFF
	}
	r.undecided = false
}

// render fills the record with a sector and the sync around its fields.
func (r *record) render(m *medium.Medium, p medium.Place, index bool) {
	b := r.bytes[:0]
	if m.Format().MFM() {
		if index {
			b = append(b, backendproto.MFMIndexByte)
		}
		b = m.AppendAddressField(appendRun(b, 0, mfm.SyncBytes), p)
		r.headerEnd, r.packedAt = len(b), 0
		b = appendRun(appendRun(b, mfm.GapByte, mfm.InnerGap), 0, mfm.SyncBytes)
		b = appendRun(m.AppendDataField(b, p), mfm.GapByte, recordPadding)
	} else {
		b = append(m.AppendAddressField(append(b, backendproto.SyncGroup...), p), gcrTail...)
		r.headerEnd = len(b)
		b = append(b, backendproto.SyncGroup...)
		r.packedAt = len(b) + len(gcr.DataMark) + 1
		b = appendRun(append(m.AppendDataField(b, p), gcr.SlipMark...), 0xFF, recordPadding)
	}
	r.bytes, r.at, r.padding = b, p, recordPadding
}

func appendRun(dst []byte, b byte, n int) []byte {
	for range n {
		dst = append(dst, b)
	}
	return dst
}
