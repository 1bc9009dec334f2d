package api

import (
	"bytes"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"go.uber.org/zap"

	"floppyd/internal/safefile"
	"floppyd/internal/tests/smbtest"
)

func TestAFileThatTheDaemonHasLockedOnSMBIsReadThroughIt(t *testing.T) {
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	dir, err := os.MkdirTemp("", "api") // short enough for a socket's name
	check(err)
	defer os.RemoveAll(dir)
	share, path, want := smbtest.Mount(t, safefile.OS{}), filepath.Join(dir, "a.dsk"), make([]byte, maxRead+700)
	rand.NewChaCha8([32]byte{}).Read(want)
	check(os.WriteFile(path, want, 0o644))
	inserted, err := os.Open(path)
	check(err)
	check(safefile.Lock(share, inserted))
	defer safefile.Release(share, inserted)
	client := Client{Sockets: []string{filepath.Join(dir, "s")}}
	socket, err := Listen(client.Sockets[0])
	check(err)
	defer socket.Close()
	socket.Serve(NewHandler(Config{}), zap.NewNop())

	mine, err := os.Open(path)
	check(err)
	defer mine.Close()
	r, err := client.Reader(t.Context(), mine)
	check(err)
	if got, err := io.ReadAll(io.NewSectionReader(r, 0, 2*maxRead)); err != nil || !bytes.Equal(got, want) {
		t.Errorf("read %d bytes of %d, or the wrong ones: %v", len(got), len(want), err)
	}
	if _, err := client.Reader(t.Context(), nil); err == nil {
		t.Error("a request without a file was answered")
	}
}
