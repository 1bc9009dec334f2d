package api

import (
	"errors"
	"io"
	"net"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"go.uber.org/zap"

	"floppyd/internal/library"
)

// recordingDaemon notes the images that reach it, and the contents of passed files.
type recordingDaemon struct {
	Daemon
	status Status
	err    error
	seen   chan string
}

func (d *recordingDaemon) Status() Status { return d.status }

func (d *recordingDaemon) Insert(req InsertRequest) (Result, error) {
	for _, image := range req.Images {
		contents, _ := io.ReadAll(image.File) // nothing, without a file
		d.seen <- image.Path + ":" + string(contents)
	}
	return Result{Messages: []string{"inserted " + req.Images[0].Path}}, d.err
}

func (d *recordingDaemon) Undo(req UndoRequest) (Result, error) {
	return d.Insert(InsertRequest{Images: []Image{req.Image}})
}

func newRecordingDaemon() *recordingDaemon { return &recordingDaemon{seen: make(chan string, 10)} }

func check(t *testing.T, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

// shortFolder is for sockets, whose paths must be short.
func shortFolder(t *testing.T) string {
	folder, err := os.MkdirTemp("", "api")
	check(t, err)
	t.Cleanup(func() { os.RemoveAll(folder) })
	folder, err = filepath.EvalSymlinks(folder)
	check(t, err)
	return folder
}

func record(h *Handler, route, body string) (int, string) {
	method, path, _ := strings.Cut(route, " ")
	w := httptest.NewRecorder()
	h.ServeHTTP(w, httptest.NewRequest(method, path, strings.NewReader(body)))
	return w.Code, w.Body.String()
}

func TestConfinedHandlerReachesOnlyTheLibrary(t *testing.T) {
	top, image := shortFolder(t), make([]byte, 800<<10)
	check(t, os.MkdirAll(top+"/lib/Games", 0o755), os.WriteFile(top+"/lib/Games/a.dsk", image, 0o644),
		os.WriteFile(top+"/secret.dsk", image, 0o644), os.Symlink("../secret.dsk", top+"/lib/link.dsk"))
	lib := library.Open(top+"/lib", library.Options{})
	defer lib.Close()
	d := newRecordingDaemon()
	h := NewHandler(Config{Daemon: d, Library: lib, Confined: true})

	for _, image := range []string{
		`{"path":"` + top + `/secret.dsk"}`, `{"name":"../secret.dsk"}`, `{"name":"link.dsk"}`, `{"name":"` + top + `/secret.dsk"}`,
		`{"name":"Games/a.dsk","path":"` + top + `/secret.dsk"}`, `{}`,
	} {
		for route, body := range map[string]string{RouteInsert: `{"images":[` + image + `]}`, RouteUndo: image} {
			if code, answer := record(h, route, body); code/100 != 4 || len(d.seen) > 0 {
				t.Fatalf("%s %s: %d %s", route, body, code, answer)
			}
		}
	}
	code, answer := record(h, RouteInsert, `{"images":[{"name":"games/A"}]}`)
	if code != 200 || <-d.seen != top+"/lib/Games/a.dsk:" || !strings.Contains(answer, `"inserted Games/a.dsk"`) {
		t.Errorf("insert by name: %d %s", code, answer)
	}
	if _, answer := record(h, RouteFind+"?name=a", ""); answer != `{"name":"Games/a.dsk"}`+"\n" {
		t.Errorf("find: %s", answer)
	}
}

func TestConfinedHandlerShowsNoPaths(t *testing.T) {
	const path = "/home/private/My private disks/a.dsk"
	queued := Queued{Image: Image{Path: path}}
	d := newRecordingDaemon()
	d.err = errors.New("write " + path + ": input/output error; saved as /private/b.dsk")
	d.status = Status{
		Board:     Board{Port: "/private/tty", Problem: "no /private/tty"},
		Disk:      &Disk{Queued: queued, LockReason: "(" + path + ")", Warnings: []string{`see "` + path + `"`}},
		HardDisks: []HardDisk{{Path: path, LockReason: path, Warnings: []string{"write " + path}}},
		Queue:     []Queued{queued}, Unsaved: []Queued{queued}, Kept: []Kept{{Path: path}}, Notices: []Notice{{Message: "file=" + path}},
	}
	if _, answer := record(NewHandler(Config{Daemon: d}), RouteStatus, ""); !strings.Contains(answer, path) {
		t.Errorf("the socket's status has no path: %s", answer)
	}
	h := NewHandler(Config{Daemon: d, Confined: true})
	if _, answer := record(h, RouteStatus, ""); strings.Contains(answer, "private") {
		t.Errorf("a path shows in %s", answer)
	}
	if got := h.hide(d.err.Error()); got != "write a.dsk: input/output error; saved as b.dsk" {
		t.Errorf("got %q", got)
	}
}

func TestBadRequests(t *testing.T) {
	d := newRecordingDaemon()
	h := NewHandler(Config{Daemon: d})
	for _, c := range []struct{ route, body, want string }{
		{RouteInsert, `{"images":[{"path":"/a"}],"readonly":true}`, "unknown field"},
		{RouteInsert, `{"images":[{"path":"a"}]}`, "must be absolute"},
		{RouteInsert, `{"images":[{"name":"a"}]}`, "no library"},
		{RouteInsert, `{"images":[{"name":"` + strings.Repeat("a", maxRequest) + `"}]}`, "cannot understand"},
		{RouteEject, `[`, "cannot understand"},
		{"DELETE /api/v1/queue/first", ``, "not the id"},
	} {
		if code, answer := record(h, c.route, c.body); code/100 != 4 || !strings.Contains(answer, c.want) || len(d.seen) > 0 {
			t.Errorf("%s: got %d %s, want %q", c.route, code, answer, c.want)
		}
	}
}

func TestClientPassesFilesAndGetsErrors(t *testing.T) {
	folder, d := shortFolder(t), newRecordingDaemon()
	d.err = &Error{Code: CodeSeveralImages, Message: "choose", Choices: []string{"x"}}
	socket, err := Listen(folder + "/s")
	check(t, err, os.WriteFile(folder+"/a", []byte("contents"), 0o600))
	defer socket.Close()
	socket.Serve(NewHandler(Config{Daemon: d}), zap.NewNop())
	file, err := os.Open(folder + "/a")
	check(t, err)
	defer file.Close()

	client := Client{Sockets: []string{folder + "/missing", folder + "/s"}}
	_, err = client.Insert(t.Context(), InsertRequest{Images: []Image{{Path: "/plain"}, {Path: "/unseen", File: file}}})
	if got, ok := errors.AsType[*Error](err); !ok || got.Code != CodeSeveralImages || len(got.Choices) != 1 {
		t.Fatalf("got error %#v", err)
	}
	if got := <-d.seen + " " + <-d.seen; got != "/plain: /unseen:contents" {
		t.Errorf("the daemon saw %q", got)
	}
}

func TestListen(t *testing.T) {
	path := shortFolder(t) + "/s"
	stale, err := net.ListenUnix("unix", &net.UnixAddr{Name: path})
	check(t, err)
	stale.SetUnlinkOnClose(false)
	stale.Close()
	if _, err := (Client{Sockets: []string{path}}).Status(t.Context()); !errors.Is(err, ErrNotRunning) {
		t.Errorf("a client of a stale socket got %v", err)
	}

	socket, err := Listen(path)
	check(t, err)
	if info, err := os.Stat(path); err != nil || info.Mode().Perm() != 0o660 {
		t.Errorf("the socket is %v, %v", info, err)
	}
	if _, err := Listen(path); !errors.Is(err, ErrSocketInUse) {
		t.Errorf("a second daemon got %v", err)
	}
	socket.Close()

	check(t, os.WriteFile(path, []byte("precious"), 0o600))
	_, err = Listen(path)
	if data, _ := os.ReadFile(path); err == nil || string(data) != "precious" {
		t.Errorf("listening on a file gave %v, and left %q", err, data)
	}
	if _, err := Listen(path + strings.Repeat("x", maxSocketPath)); err == nil || !strings.Contains(err.Error(), "longer than") {
		t.Errorf("a long path gave %v", err)
	}
}
