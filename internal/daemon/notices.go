package daemon

import (
	"fmt"
	"sync"

	"go.uber.org/zap/zapcore"

	"floppyd/internal/api"
	"floppyd/internal/store"
)

const noticesKept = 10

// notices is the end of the log, for those who cannot see the log.
type notices struct {
	mu     sync.Mutex
	latest []api.Notice
	count  uint64
}

func (n *notices) add(e zapcore.Entry) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.count++
	n.latest = append(n.latest[max(0, len(n.latest)+1-noticesKept):],
		api.Notice{ID: n.count, Time: e.Time, Level: e.Level.String(), Message: e.Message})
}

// list returns the notices, which must not be changed.
func (n *notices) list() []api.Notice {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.latest // add writes only past its end
}

// report logs a message and returns it, for the answer to a request.
func (d *Daemon) report(format string, args ...any) string {
	message := fmt.Sprintf(format, args...)
	d.log.Info(message)
	return message
}

// warn is report for a warning.
func (d *Daemon) warn(format string, args ...any) string {
	message := fmt.Sprintf(format, args...)
	d.log.Warn(message)
	return "warning: " + message
}

func (d *Daemon) logNotice(notice store.Notice) {
	levels := [...]zapcore.Level{store.Info: zapcore.InfoLevel, store.Warning: zapcore.WarnLevel, store.Failure: zapcore.ErrorLevel}
	d.log.Log(levels[notice.Level], notice.Message)
}
