package mac

import (
	"time"

	"floppyd/diskimage"
	"floppyd/gcr"
	"floppyd/internal/sim/wire"
)

// Idle passes time with no requests. The motor stops after a while, and from
// then on the drive is polled. A real Macintosh probes its drive only once; this
// one goes on until it finds one, as if it had been switched on last.
func (m *Mac) Idle(d time.Duration) {
	m.sync()
	for end := m.now + d; ; {
		next := m.nextPoll
		if m.motor {
			next = m.lastRequest + motorTimeout
		}
		if next > end {
			m.now = max(m.now, end)
			m.sync()
			return
		}
		m.now = max(m.now, next)
		m.poll()
	}
}

func (m *Mac) poll() {
	m.nextPoll = m.now + idlePoll
	m.selectDrive()
	switch {
	case m.motor:
		m.stopMotor()
	case !m.drive.found:
		m.probe()
	case !m.present:
		if m.present = !m.sense(wire.NoDisk); m.present && m.drive.handshake {
			m.command(wire.ClearSwitched)
		}
	case m.config.Model == SEFDHD && m.drive.twoSided && m.sense(wire.Switched):
		m.note(m.Eject())
	}
	m.releaseDrive()
}

// DiskPresent reports whether the Macintosh believes that a disk is in the
// drive. It notices an insertion while idle, but a removal only at a request.
func (m *Mac) DiskPresent() bool { return m.present }

// WaitForDisk idles until a disk is present, or returns ErrNoDrive or ErrNoDisk.
func (m *Mac) WaitForDisk(timeout time.Duration) error {
	for end := m.Now() + timeout; !m.present && m.Now() < end; {
		m.Idle(idlePoll / 10)
	}
	return m.checkPresent()
}

// SearchForDisk is WaitForDisk at the blinking question mark, where a read finds
// the disk before the idle poll can. So Switched is left as it is.
func (m *Mac) SearchForDisk(timeout time.Duration) error {
	m.sync()
	for end := m.now + timeout; !m.present && m.now < end; m.wait(idlePoll / 10) {
		if m.selectDrive(); !m.drive.found {
			m.probe()
		}
		m.present = m.drive.found && !m.sense(wire.NoDisk)
		m.releaseDrive()
	}
	return m.checkPresent()
}

func (m *Mac) checkPresent() error {
	switch {
	case !m.drive.found:
		return ErrNoDrive
	case !m.present:
		return ErrNoDisk
	}
	return nil
}

// Format returns the format of the mounted disk, or zero if none is mounted.
func (m *Mac) Format() diskimage.Format { return m.format }

// request wraps a call to the driver.
func (m *Mac) request(write bool, body func() error) error {
	m.sync()
	m.stats.Requests++
	err := m.note(m.openRequest(write))
	if err == nil {
		err = body()
	}
	if err != nil {
		m.stats.FailedRequests++
	}
	m.releaseDrive()
	m.sync()
	m.lastRequest = m.now
	return err
}

func (m *Mac) openRequest(write bool) error {
	if err := m.checkPresent(); err != nil {
		return err
	}
	m.work(requestSetup)
	m.selectDrive()
	m.work(statusRead / 2)
	if m.sense(wire.NoDisk) {
		m.forgetDisk()
		return ErrNoDisk
	}
	m.work(statusRead)
	if !m.tabRead {
		m.tabRead, m.locked = true, !m.sense(wire.Writable)
	}
	if write && m.locked {
		return ErrLocked
	}
	m.startMotor(write)
	return nil
}

func (m *Mac) forgetDisk() {
	m.present, m.tabRead, m.format, m.mfm, m.cylinder = false, false, 0, false, lost
	m.FlushCache()
}

// Mount finds out the format of the disk that is present. After an error the
// disk stays in the drive, and can be initialized.
func (m *Mac) Mount() error {
	m.tabRead, m.format, m.mfm = false, 0, false
	m.FlushCache()
	return m.request(false, func() error {
		before := m.stats
		err := m.identify()
		m.stats = before
		return m.note(err)
	})
}

func (m *Mac) identify() error {
	if err := m.recalibrate(); err != nil {
		return err
	}
	hd := m.drive.super && !m.sense(wire.NotHD)
	header, err := m.anyHeader()
	switch {
	case err == nil && hd:
		return ErrGCROnHD
	case err == nil && !header.TwoSided():
		m.format = diskimage.GCR400K
	case err == nil && !m.drive.twoSided:
		return ErrTwoSided
	case err == nil:
		m.format = diskimage.GCR800K
	case m.drive.super:
		return m.identifyMFM(hd)
	}
	return err
}

func (m *Mac) identifyMFM(hd bool) error {
	m.mfm = true
	m.startMotor(false)
	if hd {
		m.format = diskimage.MFM1440K
		return nil
	}
	if _, err := m.anyHeader(); err != nil {
		m.mfm = false
		m.startMotor(false)
		return err
	}
	m.format = diskimage.MFM720K
	return nil
}

func (m *Mac) anyHeader() (header gcr.Header, err error) {
	m.address(wire.Head0)
	for range mountTries {
		m.work(afterSector)
		if header, err = m.readHeader(); err == nil {
			break
		}
	}
	return header, err
}

// Eject ejects the disk, and ignores insertions for a while.
func (m *Mac) Eject() error {
	if err := m.checkPresent(); err != nil {
		return err
	}
	m.sync()
	m.selectDrive()
	if m.drive.super && m.cylinder != lost {
		m.startMotor(false)
		m.note(m.seek(gcr.Cylinders - 1))
	}
	m.stopMotor()
	m.wait(ejectMotorStop)
	m.address(wire.Eject)
	if m.drive.handshake {
		m.strobe(strobeWidth)
	} else {
		m.strobe(ejectStrobe400K)
	}
	defer m.releaseDrive()
	for end := m.now + ejectTimeout; !m.sense(wire.NoDisk); m.wait(readyPoll) {
		if m.now > end {
			return ErrNotEjected
		}
	}
	m.forgetDisk()
	m.nextPoll = m.now + ejectBlindness
	return nil
}
