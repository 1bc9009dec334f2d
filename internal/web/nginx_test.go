package web_test

import (
	"bufio"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/cookiejar"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"floppyd/internal/library"
	"floppyd/internal/tests/testtool"
)

func nginxRecipe(t *testing.T) string {
	manual, err := os.ReadFile("../../docs/web.md")
	must(t, err)
	_, recipe, _ := strings.Cut(string(manual), "```nginx\n")
	recipe, _, _ = strings.Cut(recipe, "```")
	return recipe
}

func TestNginxRecipeFitsTheServer(t *testing.T) {
	for _, line := range []string{"proxy_set_header Host $http_host;", fmt.Sprintf("client_max_body_size %dm;", library.MaxHardDisk>>20)} {
		if !strings.Contains(nginxRecipe(t), line) {
			t.Errorf("the recipe lacks %q", line)
		}
	}
}

// startNginx runs the manual's recipe on a Unix socket, and returns a client that
// reaches it under any name and port.
func startNginx(t *testing.T, upstream string) *http.Client {
	path, err := exec.LookPath("nginx")
	if err != nil {
		t.Skip("needs nginx, which deps.sh leaves out since installing it starts a web server")
	}
	dir, err := os.MkdirTemp("", "nginx") // t.TempDir can be too long for a socket
	must(t, err)
	t.Cleanup(func() { os.RemoveAll(dir) })
	write := func(name string, content []byte) string {
		must(t, os.WriteFile(filepath.Join(dir, name), content, 0o600))
		return filepath.Join(dir, name)
	}
	lender := httptest.NewTLSServer(nil) // of a certificate for example.com
	lender.Close()
	key, err := x509.MarshalPKCS8PrivateKey(lender.TLS.Certificates[0].PrivateKey)
	must(t, err)
	socket := filepath.Join(dir, "socket")
	config := "daemon off; master_process off; pid pid; events {} http { access_log off;\n"
	for _, kind := range []string{"client_body", "proxy", "fastcgi", "uwsgi", "scgi"} {
		config += kind + "_temp_path temp;\n"
	}
	config += strings.NewReplacer("listen 443", "listen unix:"+socket, "127.0.0.1:8080", upstream,
		"/etc/ssl/floppy.pem", write("certificate", pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: lender.Certificate().Raw})),
		"/etc/ssl/private/floppy.key", write("key", pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})),
	).Replace(nginxRecipe(t)) + "}"
	must(t, os.Mkdir(filepath.Join(dir, "temp"), 0o700))

	nginx := exec.CommandContext(t.Context(), path, "-p", dir, "-e", "stderr", "-c", write("nginx.conf", []byte(config)))
	nginx.Stderr = t.Output()
	must(t, nginx.Start())
	ended := make(chan struct{})
	go func() { nginx.Wait(); close(ended) }()
	t.Cleanup(func() { <-ended })

	trusted := x509.NewCertPool()
	trusted.AddCert(lender.Certificate())
	jar, _ := cookiejar.New(nil)
	return &http.Client{Jar: jar, Timeout: testtool.Patience, Transport: &http.Transport{
		TLSClientConfig: &tls.Config{RootCAs: trusted},
		DialContext: func(context.Context, string, string) (net.Conn, error) {
			for {
				conn, err := net.Dial("unix", socket)
				if err == nil {
					return conn, nil
				}
				select {
				case <-ended:
					return nil, err
				case <-time.After(20 * time.Millisecond):
				}
			}
		},
	}}
}

func TestThroughNginx(t *testing.T) {
	a := newAppliance(t, "moof", nil)
	a.stopPage()
	a.config.Hosts = []string{"example.com"}
	a.startPage(t)
	client := startNginx(t, a.config.Addr)
	const origin = "https://example.com:8443"
	ask := func(method, route, body string, want int) io.Reader {
		t.Helper()
		request, err := http.NewRequestWithContext(t.Context(), method, origin+route, strings.NewReader(body))
		must(t, err)
		request.Header.Set("Origin", origin) // Safari before 16.4 sends no Sec-Fetch-Site
		response, err := client.Do(request)
		must(t, err)
		t.Cleanup(func() { response.Body.Close() })
		if response.StatusCode != want {
			t.Fatalf("%s %s: %s", method, route, response.Status)
		}
		return response.Body
	}
	ask("GET", "/", "", http.StatusOK)
	ask("GET", "/api/v1/events", "", http.StatusUnauthorized)
	ask("POST", "/session", `{"password": "woof"}`, http.StatusUnauthorized)
	ask("POST", "/session", `{"password": "moof"}`, http.StatusOK)
	events := bufio.NewScanner(ask("GET", "/api/v1/events", "", http.StatusOK))
	ask("POST", "/api/v1/upload?name=Large.img", string(make([]byte, 1440<<10)), http.StatusOK)
	ask("POST", "/api/v1/insert", `{"images": [{"name": "Large.img"}]}`, http.StatusOK)
	for !strings.Contains(events.Text(), "Large.img") {
		if !events.Scan() {
			t.Fatalf("the events ended without the disk: %v", events.Err())
		}
	}
}
