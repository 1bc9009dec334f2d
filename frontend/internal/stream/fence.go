package stream

import (
	"time"

	"floppyd/backendproto"
)

const (
	// writeDelay bounds the time from a header to the write that follows it.
	writeDelay = 600 * time.Microsecond

	maxAnswerWait = 30 * time.Millisecond
	heartbeat     = 250 * time.Millisecond
	// A board is lost after this much silence on a UART, on USB, and on a port that
	// cannot say whether input is merely held up.
	lostDirectAfter = 25 * time.Millisecond
	lostAfter       = 250 * time.Millisecond
	surelyLostAfter = 4 * time.Second

	// heldUpSymbols is more than can be on its way to Read by chance, and less than
	// a millisecond of a write.
	heldUpSymbols = 16
)

// fence tracks what is known to have been reported. The board answers each Enter
// Data Mode behind any write that came before it. So once it has answered, the
// headers sent until then can draw no further write, however late we run.
//
// An answer is a head report like any other, but only an answer repeats a level.
type fence struct {
	passed       bool // no header that was sent can still draw a write
	exposedUntil time.Duration

	unanswered  int
	enteredAt   time.Duration
	valid       bool          // the last Enter came after exposedUntil
	timeouts    int           // in a row; after one in silence, an answer may be an old one
	askingSince time.Duration // the first Enter of those
	notBefore   time.Duration

	heardAt time.Duration
	probing bool // an Enter went out as data, which only a restarted board answers
	// counted is the port's count of symbols, had it nothing that we have not read.
	counted uint32
}

func (s *stream) answerWait() time.Duration {
	wait := max(time.Millisecond, 2*s.timing.slowest)
	return min(wait<<min(s.timeouts, 5), max(wait, maxAnswerWait))
}

var enterCommands = [...]byte{
	backendproto.AutoGCR: backendproto.EnterAutoGCR,
	backendproto.RawGCR:  backendproto.EnterRawGCR,
	backendproto.AutoMFM: backendproto.EnterAutoMFM,
}

// enter sends any commands, and then an Enter Data Mode.
func (s *stream) enter(encoding backendproto.Encoding, commands ...byte) {
	s.valid = s.now >= s.exposedUntil
	s.send(append(append(s.scratch[:0], commands...), enterCommands[encoding]), 0)
	s.encoding = encoding
	if s.unanswered++; s.timeouts == 0 {
		s.askingSince = s.now
	}
	s.enteredAt, s.probing = s.now, false
}

// expose notes that a header will have been played by a time.
func (s *stream) expose(headerEnd time.Duration) {
	s.passed, s.valid, s.exposedUntil = false, false, headerEnd+writeDelay
}

// answered handles a head report that repeats the level.
func (s *stream) answered() {
	if s.unanswered == 0 {
		s.lost = s.lost || s.probing
		return
	}
	if s.unanswered--; s.unanswered > 0 {
		return
	}
	if s.timeouts > 0 { // let the older answers arrive, then ask again
		s.timeouts = 0
		s.notBefore = s.now + s.answerWait()
	} else if s.valid {
		s.passed, s.headers = true, s.headers[:0]
	}
}

// pursueFence does what is due to get the fence passed, no earlier than start, and
// returns when to call again.
func (s *stream) pursueFence(start time.Duration) time.Duration {
	if s.unanswered > 0 {
		if limit := s.enteredAt + s.answerWait(); s.now < limit {
			return limit
		}
		// If something was heard, that was the answer, with SEL changed meanwhile.
		if s.unanswered = 0; s.heardAt < s.enteredAt {
			s.timeouts++
			s.d.Live.LinkErrors++
			s.lost = s.timeouts > 2 && s.silent()
		}
	}
	if start = max(start, s.exposedUntil, s.notBefore); s.now < start {
		return start
	}
	s.restart()
	return s.enteredAt + s.answerWait()
}

// silent reports whether the board has said nothing for so long that it is gone.
func (s *stream) silent() bool {
	quiet, limit := s.now-max(s.heardAt, s.awakeSince, s.askingSince), lostAfter
	if s.timing.direct() && !s.writing {
		limit = lostDirectAfter
	}
	if s.counter != nil && quiet >= limit && quiet < surelyLostAfter {
		return int32(s.count()-s.counted) <= 0
	}
	return quiet >= surelyLostAfter
}

// inputHeldUp reports whether the port has received a write that we have not seen.
func (s *stream) inputHeldUp() bool { return int32(s.count()-s.counted) > heldUpSymbols }

// syncCounts takes up the port's counters. If input has just come, none is held up,
// so any that is missing was lost.
func (s *stream) syncCounts() {
	const justNow = 3 * time.Millisecond
	if s.counter == nil {
		return
	}
	if received := s.count(); s.now-s.heardAt < justNow {
		s.counted = received
	}
	s.cts.takeNews()
}

// watchBoard checks that an idle board is still there, and has not restarted and
// forgotten its drive. It returns when to call again.
func (s *stream) watchBoard() time.Duration {
	switch {
	case !s.passed:
		return s.pursueFence(0)
	case s.now < s.enteredAt+heartbeat:
		s.syncCounts()
		return s.enteredAt + heartbeat
	case !s.probing:
		s.send(append(s.scratch[:0], backendproto.EnterAutoGCR), 0)
		s.probing, s.notBefore = true, s.now+s.answerWait()
	case s.now >= s.notBefore:
		s.passed = false
	}
	return s.notBefore
}
