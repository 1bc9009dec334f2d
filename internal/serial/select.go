package serial

import (
	"errors"
	"os"
	"sync"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// selectLimit is the first descriptor that select cannot watch.
const selectLimit = 1024

// selector waits with select, for macOS, where poll does not work on devices.
// Watching a library takes a descriptor for each file there, so a port may be
// opened beyond select's limit. It is then watched through a duplicate, under a
// number that was set aside while low ones were free.
type selector struct {
	null   int // what a spare number refers to between waits
	spares [2]int
	inUse  sync.Mutex
	err    error // of setting them aside
}

func newSelector() *selector {
	s := new(selector)
	for _, fd := range []*int{&s.null, &s.spares[0], &s.spares[1]} {
		var err error
		if *fd, err = unix.Open(os.DevNull, unix.O_RDONLY|unix.O_CLOEXEC, 0); err != nil || *fd >= selectLimit {
			s.err = errors.New("too many files are open")
		}
	}
	return s
}

func (s *selector) await(fds *[2]unix.PollFd, timeout time.Duration) error {
	watched := [2]int{int(fds[0].Fd), int(fds[1].Fd)}
	if max(watched[0], watched[1]) >= selectLimit {
		if s.err != nil {
			return s.err
		}
		s.inUse.Lock()
		defer s.inUse.Unlock()
		for i, spare := range s.spares {
			if err := duplicate(watched[i], spare); err != nil {
				return err
			}
			defer duplicate(s.null, spare) // or the port would outlast its Close
		}
		watched = s.spares
	}
	var readable unix.FdSet
	for _, fd := range watched {
		readable.Set(fd)
	}
	limit := unix.NsecToTimeval(int64(timeout))
	if _, err := unix.Select(max(watched[0], watched[1])+1, &readable, nil, nil, &limit); err != nil {
		return err
	}
	for i, fd := range watched {
		if readable.IsSet(fd) {
			fds[i].Revents = unix.POLLIN
		}
	}
	return nil
}

// duplicate is dup2, but no child process inherits the result.
func duplicate(from, to int) error {
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	err := unix.Dup2(from, to)
	unix.CloseOnExec(to)
	return err
}
