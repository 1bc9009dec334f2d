package mac

import (
	"time"

	"floppyd/internal/sim/wire"
)

// The Hard Disk 20's wire, with a Plus's timing as estimated from its ROM.
const (
	dcdLook       = 3 * time.Microsecond // from a change to a look at RD
	dcdPulse      = 4 * time.Microsecond
	dcdRewind     = 5 * time.Microsecond
	dcdLead       = 20 * time.Microsecond // before a sync byte
	dcdTrail      = 5 * time.Microsecond  // after the last cell
	dcdAnswer     = 45 * time.Microsecond // from seeing an offer to taking it
	dcdRelease    = 35 * time.Microsecond // from a reply's end to the one look at !HSHK
	dcdBytePoll   = 8 * time.Microsecond
	dcdGroupLimit = 220 * time.Microsecond
	dcdSyncLimit  = 284 * time.Millisecond
	dcdReadyLimit = 7 * time.Second
	dcdReplyLimit = 10 * time.Second
	dcdResetHold  = 100 * time.Millisecond
	dcdResetPause = 2 * time.Second

	dcdShortestHoldOff = 15 * time.Microsecond
	dcdHoldOffOdds     = 30 // groups for each

	chainPlaces = 4
)

// enter goes through states, each one line from the last.
func (m *Mac) enter(states ...wire.Pins) {
	for _, state := range states {
		m.work(pinChange)
		m.set(wire.DCDSelecting, state)
	}
}

func (m *Mac) look() bool {
	m.now += dcdLook
	m.sync()
	level := m.port.Sense()
	m.sync()
	return level
}

// passDisks steps along the chain, but never past a floppy drive.
func (m *Mac) passDisks(count int) {
	for ; m.look() && count > 0; count-- {
		m.strobe(dcdPulse)
		m.enter(wire.DCDIdentifyLow, wire.DCDSelecting)
	}
}

func (m *Mac) selectPlace(place int) {
	m.address(wire.NoDrive)
	m.leaveChain()
	m.now += dcdRewind
	m.set(wire.NotEnable, 0)
	m.passDisks(place)
}

func (m *Mac) leaveChain() {
	m.work(pinChange)
	m.set(wire.NotEnable, wire.NotEnable)
}

// awaitHandshake polls quickly at first, and then between naps.
func (m *Mac) awaitHandshake(level bool, limit time.Duration) bool {
	for start := m.now; m.look() != level; {
		if m.now-start > limit {
			return false
		}
		m.wait(min(m.now-start, time.Millisecond))
	}
	return true
}

// holdsOff decides whether an interrupt comes during a group.
func (m *Mac) holdsOff(allowed bool) bool { return allowed && m.random.IntN(dcdHoldOffOdds) == 0 }

func (m *Mac) serveInterrupt() {
	m.wait(dcdShortestHoldOff + time.Duration(m.random.IntN(3))*100*time.Microsecond)
}

// transmit puts bytes on WR. It returns as they begin.
func (m *Mac) transmit(bytes ...byte) (end time.Duration) {
	m.sync()
	return m.port.WR.AddBytes(m.now, m.crystal(wire.GCRCell), bytes...)
}

func (m *Mac) beginTransmission() {
	m.enter(wire.DCDTransfer)
	m.wait(dcdLead)
	m.set(wire.NotWriteRequest, 0)
	m.now = m.transmit(wire.DCDSync)
}

// endTransmission may leave one more edge on WR.
func (m *Mac) endTransmission() {
	m.set(wire.NotWriteRequest, wire.NotWriteRequest)
	if m.random.IntN(2) == 0 {
		m.port.WR.Add(m.now)
	}
}

func (m *Mac) sendPayload(payload []byte, replyGroups int) error {
	if !m.look() {
		return ErrHandshake
	}
	m.enter(wire.DCDAsking)
	defer m.enter(wire.DCDIdle)
	if !m.awaitHandshake(false, dcdReadyLimit) {
		return ErrHandshake
	}
	groups := len(payload) / wire.DCDGroup
	m.beginTransmission()
	m.now = m.transmit(0x80|byte(groups), 0x80|byte(replyGroups))
	for group := range groups {
		high, low := wire.DCDSplit(payload[group*wire.DCDGroup:])
		end := m.transmit(append([]byte{low}, high...)...)
		if !m.holdsOff(group < groups-2) {
			m.now = end
			continue
		}
		m.wait(20 * wire.GCRCell)
		m.set(wire.DCDSelecting, wire.DCDHoldOff)
		m.now = end
		m.serveInterrupt()
		m.endTransmission()
		m.beginTransmission()
	}
	m.wait(dcdTrail)
	m.enter(wire.DCDAsking)
	if m.endTransmission(); !m.awaitHandshake(true, dcdSyncLimit) {
		return ErrHandshake
	}
	return nil
}

// replyByte returns zero at the deadline.
func (m *Mac) replyByte(separator *wire.GCRSeparator, deadline time.Duration) byte {
	for ; m.now <= deadline; m.now += dcdBytePoll {
		m.sync()
		if b, _, ok := separator.Next(&m.port.Flux, m.now); ok {
			return b
		}
	}
	return 0
}

// resumeReply enters the transfer state, and returns a separator that has seen the sync byte.
func (m *Mac) resumeReply() *wire.GCRSeparator {
	m.enter(wire.DCDTransfer)
	m.port.Flux.Seek(m.now)
	separator := &wire.GCRSeparator{Cell: m.crystal(wire.GCRCell)}
	for deadline := m.now + dcdSyncLimit; m.now <= deadline; {
		if m.replyByte(separator, deadline) == wire.DCDSync {
			return separator
		}
	}
	return nil
}

func (m *Mac) receiveGroups(groups int) (payload []byte) {
	separator := m.resumeReply()
	for group := 0; group < groups && separator != nil; group++ {
		var coded [wire.DCDGroup + 1]byte
		holdOff, deadline := m.holdsOff(group > 0 && group < groups-1), m.now+dcdGroupLimit
		for i := range coded {
			if holdOff && i == 4 {
				m.enter(wire.DCDHoldOff)
			}
			if coded[i] = m.replyByte(separator, deadline); coded[i] == 0 {
				return payload
			}
		}
		if payload = wire.DCDJoin(payload, coded[:], coded[wire.DCDGroup]); holdOff {
			m.serveInterrupt()
			separator = m.resumeReply()
		}
		if payload[0] == wire.DCDBadChecksum {
			break
		}
	}
	return payload
}

// receivePayload returns as much as arrived, even with an error.
func (m *Mac) receivePayload(groups int) ([]byte, error) {
	if !m.awaitHandshake(false, dcdReplyLimit) {
		return nil, ErrNoReply
	}
	m.work(dcdAnswer)
	m.enter(wire.DCDAsking)
	payload := m.receiveGroups(groups)
	m.work(dcdRelease)
	m.enter(m.port.Pins.DCDState() | wire.CA1)
	released := m.look()
	m.enter(wire.DCDIdle)
	m.work(dcdAnswer)
	switch {
	case len(payload) > 0 && payload[0] == wire.DCDBadChecksum:
		return payload, ErrCommandGarbled
	case len(payload) < groups*wire.DCDGroup || wire.DCDSum(payload) != 0:
		return payload, ErrReplyGarbled
	case !released:
		return payload, ErrHandshake
	}
	return payload, nil
}
