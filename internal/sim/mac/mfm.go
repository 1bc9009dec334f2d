package mac

import (
	"time"

	"floppyd/internal/sim/wire"
	"floppyd/mfm"
)

const (
	markSyncs = len(mfm.AddressMark) - 1
	mfmPulse  = 500 * time.Nanosecond
	// mfmSilence is longer than any interval of MFM.
	mfmSilence = 5 * wire.MFMCell
)

// mfmWord is like gcrByte.
//
//go:norace
func (m *Mac) mfmWord(ahead int, limit time.Duration) (word wire.MFMWord, ok bool) {
	for flux := &m.port.Flux; ; {
		for end := min(m.port.Now(), limit); flux.Peek() <= end; {
			at := flux.Peek()
			flux.Skip()
			m.lastEdge, m.longestPause = max(m.lastEdge, at), max(m.longestPause, at-m.lastEdge)
			if word, ok = m.mfmIn.Edge(at); ok {
				m.now = at
				return word, true
			}
		}
		if !m.gather(ahead+1, limit) {
			return 0, false
		}
	}
}

// findMFMMark reads past the next mark, and returns its last byte.
func (m *Mac) findMFMMark(limit time.Duration) (kind byte, ok bool) {
	m.mfmIn.Unlock()
	for syncs := 0; ; {
		word, ok := m.mfmWord(mfm.AddressFieldSize-markSyncs, limit)
		switch {
		case !ok:
			return 0, false
		case syncs == markSyncs:
			return word.Byte(), true
		case word == wire.SyncA1:
			syncs++
		default:
			syncs = 0
			m.mfmIn.Unlock()
		}
	}
}

// readMFMField fills in a field whose mark has just been read.
func (m *Mac) readMFMField(mark string, field []byte) error {
	patience := m.code(mfmByteTime)
	for i := copy(field, mark); i < len(field); i++ {
		if m.port.Flux.Peek() > m.port.Now() {
			m.gather(len(field)-i, wire.Never)
		}
		word, ok := m.mfmWord(0, m.now+max(patience, 2*shortestByte))
		if !ok {
			return ErrNoBytes
		}
		field[i] = word.Byte()
	}
	return nil
}

func (m *Mac) readMFMHeader() (h mfm.Header, err error) {
	m.listen()
	for end := m.now + m.code(mfmHeaderTime); ; {
		kind, ok := m.findMFMMark(end)
		if !ok {
			return h, ErrNoHeader
		}
		if kind == mfm.AddressMark[markSyncs] {
			break
		}
	}
	if m.config.MindsSilence && m.longestPause >= mfmSilence {
		return h, ErrNoBytes
	}
	var field [mfm.AddressFieldSize]byte
	if err := m.readMFMField(mfm.AddressMark, field[:]); err != nil {
		return h, err
	}
	h, ok := mfm.ParseAddressField(field[:])
	if !ok {
		return h, ErrBadHeader
	}
	return h, nil
}

func (m *Mac) readMFMData(dst []byte) error {
	if kind, _ := m.findMFMMark(m.now + m.code(mfmDataTime)); kind != mfm.DataMark[markSyncs] {
		return ErrNoDataMark
	}
	var field [mfm.DataFieldSize]byte
	if err := m.readMFMField(mfm.DataMark, field[:]); err != nil {
		return err
	}
	data, ok := mfm.ParseDataField(field[:])
	if !ok {
		return ErrBadData
	}
	copy(dst, data)
	return nil
}

func (m *Mac) writeMFMSector(side int, data []byte) {
	m.set(wire.Address, wire.SuperDrive|wire.Pins(side)) // off the head, which would show the index
	m.wait(mfmWriteDelay)
	m.work(mfmHeaderToWrite)
	w := m.startWrite(wire.MFMCell)
	w.mfmField(wire.SyncA1, mfm.AppendDataField(nil, data))
	w.mfmBytes(mfm.GapByte, 2)
	w.finish()
	m.work(pinChange)
	m.set(wire.Address, wire.Head0|wire.Pins(side))
	m.work(afterSector)
}

func (w *writeHead) mfmWord(word wire.MFMWord) {
	w.last = word
	w.cells(uint16(word), 16, mfmPulse)
}

func (w *writeHead) mfmBytes(b byte, n int) {
	for range n {
		w.mfmWord(w.last.Follow(b))
	}
}

func (w *writeHead) mfmField(sync wire.MFMWord, field []byte) {
	w.mfmBytes(0, mfm.SyncBytes)
	for range markSyncs {
		w.mfmWord(sync)
	}
	for _, b := range field[markSyncs:] {
		w.mfmBytes(b, 1)
	}
	w.flush()
}
