package cli

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"go.uber.org/zap"

	"floppyd/internal/daemon"
)

func servePage(t *testing.T, passwordFile string) (accepts func(string) bool) {
	file := filepath.Join(t.TempDir(), "password")
	if err := os.WriteFile(file, []byte(passwordFile), 0o600); err != nil {
		t.Fatal(err)
	}
	cfg := daemon.Config{Log: zap.NewNop()}
	page, err := (&httpOptions{addr: "127.0.0.1:0", passwordFile: file}).listen(daemon.New(cfg), cfg)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(page.Close)
	page.Serve()
	return func(offered string) bool {
		request, _ := http.NewRequest(http.MethodGet, page.URL()+"api/v1/status", nil)
		request.SetBasicAuth("", offered)
		response, err := http.DefaultClient.Do(request)
		if err != nil {
			t.Fatal(err)
		}
		response.Body.Close()
		return response.StatusCode == http.StatusOK
	}
}

func TestAPasswordOfSpacesIsNotAnEmptyOne(t *testing.T) {
	if accepts := servePage(t, "  \n"); accepts("") || !accepts("  ") {
		t.Error("it takes no password, or not the exact one")
	}
}

func TestPasswordFilesAsEditorsSaveThem(t *testing.T) {
	for _, content := range []string{
		"caf\u00e9 \n", " caf\u00e9\t\r\n", "caf\u00e9\u00a0", "cafe\u0301\n", "caf\u00e9\rsecond\r", "caf\xe9\r\n", "caf\x8e\r",
		"\xff\xfec\x00a\x00f\x00\xe9\x00 \x00\r\x00\n\x00", "c\x00a\x00f\x00\xe9\x00\r\x00\n\x00", "\x00c\x00a\x00f\x00\xe9\x00\n",
	} {
		accepts := servePage(t, content)
		tries := map[string]bool{"caf\u00e9": true, "cafe\u0301": true, "cafe": false, "caf": false, "": false}
		if exact, _, _ := strings.Cut(content, "\n"); !strings.HasPrefix(content, "\xff") {
			tries[strings.TrimSuffix(exact, "\r")] = true
		}
		for offered, want := range tries {
			if accepts(offered) != want {
				t.Errorf("the file %q and the password %q: want %v", content, offered, want)
			}
		}
	}
}
