package serial

import (
	"errors"
	"fmt"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"floppyd/backendproto"
)

// breakTime is how long the line is held low: the board needs one character's time.
const breakTime = 2 * backendproto.LineByteTime

// streamDevice adds what stream mode needs.
type streamDevice struct {
	*device
	hasStatus bool // the driver says when its transmitter is empty
	hasBroken bool // it has sent a break
	answer    int32
}

// countingDevice is a streamDevice whose driver keeps counters.
type countingDevice struct {
	*streamDevice
	counters struct { // struct serial_icounter_struct
		cts, _, _, _, rx uint32
		_                [15]uint32
	}
}

func (d *device) configure() (Port, error) {
	s := &streamDevice{device: d}
	d.marks = new(unmarker)
	err := s.changeTermios(func(t *unix.Termios) {
		// Some adapters report breaks only under INPCK.
		t.Iflag = t.Iflag&^(unix.IGNBRK|unix.BRKINT|unix.IGNPAR|unix.ISTRIP) | unix.PARMRK | unix.INPCK
		t.Cc[unix.VMIN], t.Cc[unix.VTIME] = 1, 0
	})
	if err != nil {
		return nil, err
	}
	if err := s.checkSpeed(); err != nil {
		return nil, err
	}
	s.lowerLatency()
	if err := unix.IoctlSetInt(d.fd, unix.TCFLSH, unix.TCIOFLUSH); err != nil {
		return nil, err
	}
	s.hasStatus = s.ioctl(unix.TIOCSERGETLSR, unsafe.Pointer(&s.answer)) == nil
	counting := &countingDevice{streamDevice: s}
	if _, _, err := counting.Counts(); err == nil && s.hasStatus {
		return counting, nil
	}
	return s, nil
}

// checkSpeed reads the speed back, since a driver that cannot reach one reports no
// error: it keeps the old speed, or takes the nearest.
func (s *streamDevice) checkSpeed() error {
	var t unix.Termios
	if err := s.ioctl(unix.TCGETS2, unsafe.Pointer(&t)); err != nil {
		return err
	}
	const tolerance = backendproto.Baud / 40 // half of what the two ends may differ by
	if t.Ospeed < backendproto.Baud-tolerance || t.Ospeed > backendproto.Baud+tolerance {
		return fmt.Errorf("it runs at %d baud instead", t.Ospeed)
	}
	return nil
}

// lowerLatency turns an FTDI chip's 16 ms timer down to 1 ms. Other drivers ignore
// or refuse that, and the frontend measures the result anyway.
func (s *streamDevice) lowerLatency() {
	const asyncLowLatency = 1 << 13
	var info struct { // struct serial_struct, with room to spare
		_     [4]uint32
		flags uint32
		_     [27]uint32
	}
	if s.ioctl(unix.TIOCGSERIAL, unsafe.Pointer(&info)) == nil {
		info.flags |= asyncLowLatency
		_ = s.ioctl(unix.TIOCSSERIAL, unsafe.Pointer(&info))
	}
}

func (s *streamDevice) ioctl(request uintptr, argument unsafe.Pointer) error {
	for {
		switch _, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(s.fd), request, uintptr(argument)); errno {
		case 0:
			return nil
		case unix.EINTR: // waiting for output ends so despite SA_RESTART
		default:
			return errno
		}
	}
}

func (s *streamDevice) changeTermios(change func(*unix.Termios)) error {
	var t unix.Termios
	if err := s.ioctl(unix.TCGETS2, unsafe.Pointer(&t)); err != nil {
		return err
	}
	change(&t)
	return s.ioctl(unix.TCSETS2, unsafe.Pointer(&t))
}

func (s *streamDevice) SetFlowControl(on bool) error {
	return s.gone(s.changeTermios(func(t *unix.Termios) {
		if t.Cflag &^= unix.CRTSCTS; on {
			t.Cflag |= unix.CRTSCTS
		}
	}))
}

func (s *streamDevice) Discard() error {
	return s.gone(unix.IoctlSetInt(s.fd, unix.TCFLSH, unix.TCOFLUSH))
}

func (s *streamDevice) Drained() (bool, error) {
	if s.hasStatus {
		err := s.ioctl(unix.TIOCSERGETLSR, unsafe.Pointer(&s.answer))
		return s.answer&unix.TIOCSER_TEMT != 0, s.gone(err)
	}
	err := s.ioctl(unix.TIOCOUTQ, unsafe.Pointer(&s.answer))
	return s.answer == 0, s.gone(err)
}

// Break's error matches errors.ErrUnsupported if the port is there but cannot send one.
func (s *streamDevice) Break() error {
	if err := s.ioctl(unix.TIOCSBRK, nil); err != nil {
		return s.breakError(err)
	}
	s.hasBroken = true
	for end := s.Now() + breakTime; s.Now() < end; { // too short to sleep
	}
	return s.gone(s.ioctl(unix.TIOCCBRK, nil))
}

func (s *streamDevice) breakError(err error) error {
	// Drivers differ in how they say so. EPIPE is a USB device's own refusal.
	refused := errors.Is(err, errors.ErrUnsupported) || err == unix.ENOTTY || err == unix.EINVAL || err == unix.EPIPE
	if refused && !s.hasBroken {
		return &portError{s.name + ": the port cannot send breaks, so it serves buffered mode only", errors.ErrUnsupported}
	}
	return s.gone(err)
}

func (c *countingDevice) Counts() (received, ctsChanges uint32, err error) {
	err = c.ioctl(unix.TIOCGICOUNT, unsafe.Pointer(&c.counters))
	return c.counters.rx, c.counters.cts, c.gone(err)
}

func await(fds *[2]unix.PollFd, timeout time.Duration) error {
	limit := unix.NsecToTimespec(int64(timeout))
	_, err := unix.Ppoll(fds[:], &limit, nil)
	return err
}
