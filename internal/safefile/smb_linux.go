package safefile

import (
	"os"

	"golang.org/x/sys/unix"
)

func (OS) IsSMB(f *os.File) bool {
	var info unix.Statfs_t
	if unix.Fstatfs(int(f.Fd()), &info) != nil {
		return false
	}
	kind := uint32(info.Type)
	return kind == unix.CIFS_SUPER_MAGIC || kind == unix.SMB2_SUPER_MAGIC
}
