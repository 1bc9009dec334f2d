package macfile

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"runtime"

	"golang.org/x/sys/unix"

	"floppyd/internal/volume"
)

// macOS shows a file's own resource fork and Finder info as extended attributes.
// On Linux, they are where "rsync -X" puts them.
var resourceAttribute, finderAttribute = func() (string, string) {
	prefix := "user.com.apple."
	if runtime.GOOS == "darwin" {
		prefix = "com.apple."
	}
	return prefix + "ResourceFork", prefix + "FinderInfo"
}()

// joinNative gives f what the host's file system has and it lacks.
func (f *File) joinNative(file string) {
	// Most files have neither attribute, which one call can tell.
	var names [256]byte
	if n, err := unix.Listxattr(file, names[:]); err == nil && !bytes.Contains(names[:n], []byte("com.apple.")) {
		return
	}
	var finder volume.FinderInfo
	if f.Finder == finder {
		if _, err := unix.Getxattr(file, finderAttribute, finder[:]); err == nil {
			f.Finder = finder
		}
	}
	if f.Folder || f.ResourceSize > 0 {
		return
	}
	if size, err := unix.Getxattr(file, resourceAttribute, nil); err == nil && size > 0 {
		f.resourceSource = file
		f.SetFork(volume.Resource, Content{Size: int64(size), Stream: func() (io.ReadCloser, error) {
			fork := make([]byte, size+1) // with room to show that it has grown
			n, err := unix.Getxattr(file, resourceAttribute, fork)
			return io.NopCloser(bytes.NewReader(fork[:max(n, 0)])), err
		}})
	}
}

// setNative gives an open file or folder the resource fork and Finder info of f.
func setNative(file *os.File, f File) error {
	resource, err := f.forks[volume.Resource].Head(f.ResourceSize)
	if err != nil {
		return err
	}
	if len(resource) > 0 {
		err = unix.Fsetxattr(int(file.Fd()), resourceAttribute, resource, 0)
	}
	if err == nil && f.Finder != (volume.FinderInfo{}) {
		err = unix.Fsetxattr(int(file.Fd()), finderAttribute, f.Finder[:], 0)
	}
	if err != nil {
		return fmt.Errorf("this folder cannot keep forks in the file itself (%w); use AppleDouble", err)
	}
	return nil
}
