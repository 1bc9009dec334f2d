package macfile

import (
	"io"

	"golang.org/x/sys/unix"
)

// openDirect opens a file in one system call, where an os.Root takes several.
// It fails if any part of the path is a symbolic link, and before Linux 5.6.
func openDirect(file string) (io.ReadCloser, error) {
	how := unix.OpenHow{Flags: uint64(readFlags | unix.O_CLOEXEC | unix.O_LARGEFILE), Resolve: unix.RESOLVE_NO_SYMLINKS}
	fd, err := unix.Openat2(unix.AT_FDCWD, file, &how)
	if err != nil {
		return nil, err
	}
	return &descriptor{fd}, nil
}

// descriptor spares the calls with which an os.File tries to join the poller.
type descriptor struct{ fd int }

func (d *descriptor) Read(p []byte) (int, error) {
	for {
		switch n, err := unix.Read(d.fd, p); {
		case err == unix.EINTR:
		case err != nil:
			return 0, err
		case n == 0 && len(p) > 0:
			return 0, io.EOF
		default:
			return n, nil
		}
	}
}

func (d *descriptor) Close() error {
	fd := d.fd
	d.fd = -1 // the number may soon be another file's
	return unix.Close(fd)
}
