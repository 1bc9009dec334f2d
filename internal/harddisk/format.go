package harddisk

import (
	"os"
	"strings"
	"time"

	"floppyd/internal/volume"
	"floppyd/internal/volume/hfs"
)

// Format makes an empty file an empty HFS volume of up to MaxSize, under the nearest name
// that HFS allows. It writes only the few blocks that are not zero.
func Format(file *os.File, size int64, name string, now time.Time) error {
	return FormatAs(hfs.FileSystem, file, size, strings.ReplaceAll(name, ":", "-"), now)
}

// FormatAs is Format for any file system.
func FormatAs(system volume.FileSystem, file *os.File, size int64, name string, now time.Time) error {
	device, err := Blank(file, size)
	if err != nil {
		return err
	}
	return system.Format(device, system.VolumeNames.Fit(name, ""), now)
}

// Blank makes an empty file a device of zeros, which take no room on most hosts.
func Blank(file *os.File, size int64) (volume.Device, error) {
	return sizedFile{file, size}, file.Truncate(size)
}

type sizedFile struct {
	*os.File
	size int64
}

func (f sizedFile) Size() int64 { return f.size }
