package safefile_test

import (
	"os"
	"os/signal"
	"path/filepath"
	"testing"

	"golang.org/x/sys/unix"

	"floppyd/internal/safefile"
)

func TestOpenWaitsForALease(t *testing.T) {
	path := filepath.Join(t.TempDir(), "disk")
	server, err := os.OpenFile(path, os.O_RDONLY|os.O_CREATE, 0o644)
	if err != nil {
		t.Fatal(err)
	}
	defer server.Close()
	wanted := make(chan os.Signal, 1)
	signal.Notify(wanted, unix.SIGIO)
	defer signal.Stop(wanted)
	if _, err := unix.FcntlInt(server.Fd(), unix.F_SETLEASE, unix.F_RDLCK); err != nil {
		t.Skip("this file system has no leases:", err)
	}
	go func() {
		<-wanted
		server.Close()
	}()
	f, err := safefile.Open(path, os.O_RDWR)
	if err != nil {
		t.Fatal(err)
	}
	f.Close()
}
