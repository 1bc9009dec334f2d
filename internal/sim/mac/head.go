package mac

import (
	"time"

	"floppyd/internal/sim/wire"
)

const (
	// shortestByte is a little less than any disk byte lasts.
	shortestByte = 15 * us
	// longestGather is well within the bytes that wire.Edges remembers.
	longestGather = 1024
)

// listen starts a search from where the program has got to.
func (m *Mac) listen() {
	if !m.config.SteadyLines {
		m.readdress(m.port.Pins & wire.Address)
	}
	m.port.SleepUntil(m.now)
	m.port.Flux.Seek(m.now)
	m.gcrIn = wire.GCRSeparator{Cell: m.crystal(wire.GCRCell)}
	m.mfmIn = wire.MFMSeparator{Cell: m.crystal(wire.MFMCell), SyncRun: mfmSyncRun}
	m.lastEdge, m.longestPause = m.now+m.code(mfmSearchSetup), 0
}

// gather lets the clock run on for some bytes, which the caller will read
// before it touches a pin. It reports false if the clock has reached limit already.
func (m *Mac) gather(bytes int, limit time.Duration) bool {
	now := m.port.Now()
	if now >= limit {
		m.now = limit
		return false
	}
	m.port.SleepUntil(min(now+time.Duration(min(bytes, longestGather))*shortestByte, limit))
	return true
}

// writeHead puts cells on WR. They are sent ahead of the clock, up to a flush.
type writeHead struct {
	mac  *Mac
	cell time.Duration
	last wire.MFMWord
}

func (m *Mac) startWrite(cell time.Duration) writeHead {
	m.set(wire.NotWriteRequest, 0)
	m.now += cell
	return writeHead{mac: m, cell: m.crystal(cell)}
}

// cells sends the highest n bits. A flux change is a change of WR, or else a pulse.
//
//go:norace
func (w *writeHead) cells(cells uint16, n int, pulse time.Duration) {
	wr, at := &w.mac.port.WR, w.mac.now
	for range n {
		if cells&0x8000 != 0 {
			if wr.Add(at); pulse != 0 {
				wr.Add(at + pulse)
			}
		}
		cells, at = cells<<1, at+w.cell
	}
	w.mac.now = at
}

// flush waits until all but the last cell have been written.
func (w *writeHead) flush() { w.mac.port.SleepUntil(w.mac.now - w.cell) }

func (w *writeHead) finish() { w.mac.set(wire.NotWriteRequest, wire.NotWriteRequest) }
