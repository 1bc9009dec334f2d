package doctor

import (
	"bytes"
	"time"

	"floppyd/backendproto"
	"floppyd/frontend"
)

const (
	// stepDeadline is how long a Macintosh Plus waits for a step to be answered.
	stepDeadline = 5100 * time.Microsecond
	// answerPatience and settleTime both outlast an FTDI chip's default latency timer.
	answerPatience = 100 * time.Millisecond
	settleTime     = 20 * time.Millisecond

	// floodBytes is so many that no chip's buffer hides the pace at which they leave.
	floodBytes    = 16000
	floodPatience = time.Second
)

const (
	bufferedFix = "floppyd's own board, in buffered mode, works on any port"
	breaksFix   = "use an FTDI adapter or a Raspberry Pi's PL011 UART; " + bufferedFix
)

// streamLine is a line with breaks and flow control.
type streamLine struct {
	*line
	stream frontend.StreamPort
}

// enterDataMode times a break, and the command that a board answers only after
// one. Waiting between the two keeps old reports from passing for the answer.
func (l streamLine) enterDataMode() (time.Duration, bool) {
	start := l.port.Now()
	l.sendBreak()
	breaking := l.port.Now() - start
	l.pause(settleTime)
	took, ok := l.ask([]byte{backendproto.EnterAutoGCR}, answerPatience, func(s backendproto.Symbol) bool {
		return s == backendproto.ReportHead0 || s == backendproto.ReportHead1
	})
	return breaking + took, ok
}

func (l streamLine) sendBreak() {
	if l.err == nil {
		l.try(l.stream.Break())
	}
}

func (l streamLine) drain(deadline time.Duration) bool {
	for l.err == nil && l.port.Now() < deadline {
		if drained, err := l.stream.Drained(); l.try(err) && drained {
			return true
		}
		l.pause(pollInterval)
	}
	return false
}

// flood times gap bytes through flow control. They can be neither a command nor
// part of a sector.
func (l streamLine) flood() (took time.Duration, sent bool) {
	l.try(l.stream.SetFlowControl(true))
	start := l.port.Now()
	sent = l.send(bytes.Repeat([]byte{0xFF}, floodBytes), start+floodPatience) && l.drain(start+floodPatience)
	took = l.port.Now() - start
	// A break would wait for ever behind output that CTS holds back.
	l.try(l.stream.Discard())
	l.try(l.stream.SetFlowControl(false))
	l.drain(l.port.Now() + floodPatience)
	return took, sent
}

func (r *Report) probeStream(l streamLine) {
	defer l.sendBreak()
	var times samples
	// A running Macintosh causes a few reports that look like answers.
	const allowedMisses = rounds / 4
	for missed := 0; len(times)+missed < rounds && missed <= allowedMisses; {
		if took, ok := l.enterDataMode(); ok {
			times = append(times, took)
		} else {
			missed++
		}
	}
	if len(times) == 0 || l.err != nil {
		return
	}
	if r.stream = true; !r.buffered {
		r.add("Board", Fine, "", "answers in stream mode only, as the original TashFloppy board does")
	}
	if len(times) < rounds-allowedMisses {
		r.add("Breaks", NoStream, breaksFix, "the board does not receive them")
	} else {
		r.add("Breaks", Fine, "", "the board receives them (it sends its own only during a write, so those are not tested)")
		r.judgeStepTime(times)
	}
	r.probeFlowControl(l)
}

// judgeStepTime leaves a quarter of the deadline for what the probe does not
// include: taking back or waiting out the sector that was being sent.
func (r *Report) judgeStepTime(times samples) {
	const text = "%v, for a break and an answer; a Macintosh allows a step %v"
	switch {
	case times.median() > stepDeadline*3/4:
		r.add("Step time", NoStream, "use a Raspberry Pi's UART or a high-speed adapter (FT232H), or serve with --drive 400k, "+
			"whose steps are slower; "+bufferedFix, text, times, milliseconds(stepDeadline))
	case times.worst() > stepDeadline && !r.buffered:
		r.add("Step time", Risk, "stop other busy programs, and allow real-time priority", text, times, milliseconds(stepDeadline))
	default:
		r.add("Step time", Fine, "", text, times, milliseconds(stepDeadline))
	}
}

func (r *Report) probeFlowControl(l streamLine) {
	took, sent := l.flood()
	// A stall of this computer could pass for flow control, but hardly twice.
	if sent {
		again, ok := l.flood()
		took, sent = min(took, again), ok
	}
	const fix = "wire the board's CTS output to the port's CTS input; on a Raspberry Pi, enable that pin in config.txt"
	rate := floodBytes / max(took, 1).Seconds()
	switch {
	case l.err != nil:
	case !sent:
		r.add("Flow control", NoStream, fix, "CTS never lets anything be sent")
	case took < floodBytes*(backendproto.LineByteTime+backendproto.DiskByteTime)/2:
		r.add("Flow control", NoStream, fix, "CTS is not obeyed: %.0f bytes a second left, and the board takes 62500", rate)
	default:
		r.add("Flow control", Fine, "", "CTS holds the line to the disk's pace (%.0f bytes a second)", rate)
	}
}
