package library

import (
	"fmt"

	"golang.org/x/sys/unix"
)

// mountTable does not wait for file servers to answer.
func mountTable() (table string) {
	count, _ := unix.Getfsstat(nil, unix.MNT_NOWAIT)
	mounts := make([]unix.Statfs_t, max(count, 0))
	unix.Getfsstat(mounts, unix.MNT_NOWAIT) // what it leaves empty differs too
	for _, mount := range mounts {
		table += fmt.Sprintln(mount.Fsid, unix.ByteSliceToString(mount.Mntonname[:]))
	}
	return table
}
