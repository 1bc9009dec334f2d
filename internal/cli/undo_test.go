package cli

import (
	"context"
	"os"
	"path/filepath"
	"testing"

	"go.uber.org/zap"

	"floppyd/internal/api"
)

// refusingDaemon fails every undo.
type refusingDaemon struct {
	api.Daemon
	code  api.Code
	undos chan struct{}
}

func (d refusingDaemon) Undo(api.UndoRequest) (api.Result, error) {
	d.undos <- struct{}{}
	return api.Result{}, api.Errorf(d.code, "no")
}

func TestUndoAsksAgainOnlyIfNothingHasChanged(t *testing.T) {
	for code, want := range map[api.Code]int{api.CodeForbidden: 2, api.CodeFailed: 1} {
		folder, err := os.MkdirTemp("", "floppyd") // t.TempDir can be too long for a socket
		if err != nil {
			t.Fatal(err)
		}
		defer os.RemoveAll(folder)
		image, path := filepath.Join(folder, "a.dsk"), filepath.Join(folder, "s")
		if err := os.WriteFile(image, nil, 0o644); err != nil {
			t.Fatal(err)
		}
		socket, err := api.Listen(path)
		if err != nil {
			t.Fatal(err)
		}
		defer socket.Close()
		daemon := refusingDaemon{code: code, undos: make(chan struct{}, 3)}
		socket.Serve(api.NewHandler(api.Config{Daemon: daemon}), zap.NewNop())

		root := NewRootCommand()
		root.SetArgs([]string{"undo", "--socket", path, image})
		if err := root.ExecuteContext(context.Background()); err == nil || len(daemon.undos) != want {
			t.Errorf("%s: it asked %d times, and gave %v", code, len(daemon.undos), err)
		}
	}
}
