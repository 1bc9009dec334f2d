package stream

import (
	"testing"
	"time"
)

type ctsCounter struct{ changes uint32 }

func (c *ctsCounter) Counts() (received, ctsChanges uint32, err error) { return 0, c.changes, nil }

// Pacing and breaks both ask about CTS, and neither may hide a change from the other.
func TestOneCountOfCTSServesPacingAndBreaks(t *testing.T) {
	port := &ctsCounter{changes: 1<<32 - 1}
	w := wire{counter: port, timing: portTiming{breakTime: time.Millisecond}}
	w.count()
	w.cts.takeNews()
	w.cts.assumeClear()
	for i, step := range []struct {
		changes uint32
		idle    bool
	}{{0, true}, {1, false}, {0, false}, {1, false}, {0, true}, {2, false}, {0, true}} {
		port.changes += step.changes
		w.count()
		if idle, news := w.surelyIdle(), w.cts.takeNews(); idle != step.idle || news != (step.changes > 0) {
			t.Errorf("step %d: idle %v, news %v", i, idle, news)
		}
	}
}
