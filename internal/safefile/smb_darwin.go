package safefile

import (
	"os"

	"golang.org/x/sys/unix"
)

func (OS) IsSMB(f *os.File) bool {
	var info unix.Statfs_t
	return unix.Fstatfs(int(f.Fd()), &info) == nil && unix.ByteSliceToString(info.Fstypename[:]) == "smbfs"
}
