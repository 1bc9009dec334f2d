package cli

import (
	"context"
	"strings"
	"testing"
	"time"
)

func TestProgressShowsOnlyForLongWork(t *testing.T) {
	for terminal, want := range map[bool]string{true: "\r50% of 4096K\r75% of 4096K\r\x1b[K", false: "50% of 4096K\n"} {
		var out strings.Builder
		now := time.Unix(0, 0)
		p := &progress{out: &out, terminal: terminal, now: func() time.Time { return now }, next: now.Add(progressDelay)}
		p.ctx, p.stopSignal = context.WithCancel(t.Context())
		for done := range int64(3) {
			p.tell((done+1)<<20, 4<<20)
			now = now.Add(time.Second)
		}
		if p.end(); out.String() != want || p.tell(0, 1) != errInterrupted {
			t.Errorf("it printed %q, or went on after a signal", out.String())
		}
	}
}
