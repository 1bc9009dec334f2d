package blocks

import (
	"time"

	"floppyd/backendproto"
)

const (
	// boardPatience is a little less than a board waits before it fails a command.
	boardPatience = 5 * time.Second
	// retryGap outlasts the reset that comes before a Macintosh's last try.
	retryGap = 3 * time.Second
)

// retryGuard does what it can for a board that serves retries. A host cannot tell
// a retry from a new request, so after a failure it fails every request for the
// disk until the computer has stopped asking.
type retryGuard struct {
	needed      bool
	heardAt     time.Duration // from the board, or zero
	barredUntil [backendproto.MaxHardDisks]time.Duration
}

// portReopened assumes the worst, since the old port's clock went with it.
func (g *retryGuard) portReopened() { g.heardAt = -boardPatience }

// sessionBegan overlooks the silence of a board that was off, or a Macintosh that
// is switched on with it could not start.
func (g *retryGuard) sessionBegan(firmware string, restarted bool, now time.Duration) {
	if g.needed = firmware == backendproto.FirmwareThatServesRetries; restarted {
		*g = retryGuard{needed: g.needed, heardAt: now}
	}
}

// heard takes the time at which the board last spoke, or zero if it has not.
func (g *retryGuard) heard(at time.Duration) {
	if at == 0 || at < g.heardAt {
		return
	}
	if g.heardAt != 0 && at-g.heardAt >= boardPatience {
		for disk := range g.barredUntil {
			g.barredUntil[disk] = at + retryGap
		}
	}
	g.heardAt = at
}

func (g *retryGuard) bars(disk byte, now time.Duration) bool {
	return g.needed && now < g.barredUntil[disk]
}

// fails reports whether a finished job is to be answered with a failure. Each one
// prolongs the bar, which must not lift between a request's tries.
func (g *retryGuard) fails(job *job, now time.Duration) bool {
	failed := job.failed || g.bars(job.Disk, now) || g.needed && now-job.began >= boardPatience
	if failed {
		g.barredUntil[job.Disk] = now + retryGap
	}
	return failed
}
