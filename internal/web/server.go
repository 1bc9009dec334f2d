// Package web serves floppyd's page, and guards the API behind it for use over a
// network. Every request passes, in this order:
//
//	security headers → Host → same origin → password → the API
//
// The page's own files need no password: they are the same for everyone, and
// they show the form to log in with.
package web

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"go.uber.org/zap"
)

// ErrNeedsPassword is Listen's error for an address that other computers can reach.
var ErrNeedsPassword = errors.New("other computers can reach this address, so it needs a password")

// Limits that keep slow or numerous clients from using up a small computer.
// Handlers with long bodies extend the time as they make progress.
const (
	maxConnections = 128
	maxHeaderBytes = 32 << 10
	sendBuffer     = 64 << 10 // left alone, the kernel queues megabytes of old statuses
	headerTimeout  = 10 * time.Second
	requestTimeout = 30 * time.Second
)

// Config describes a Server.
type Config struct {
	Addr     string       // "HOST:PORT", or ":PORT" or "PORT" for every address
	Password string       // may be empty on a loopback address
	Readings []string     // of the password as text, which count whatever the spaces around them and the form of their accents
	Hosts    []string     // names that the page goes by, besides this computer's own
	StateDir string       // where log-ins outlast a restart; empty to forget them
	API      http.Handler // /api/v1, confined to the library
	Log      *zap.Logger
}

// Server is the page on one address.
type Server struct {
	listener net.Listener
	server   *http.Server
	log      *zap.Logger
}

// Listen opens the address. Connections wait there until Serve is called.
func Listen(cfg Config) (*Server, error) {
	if _, err := strconv.ParseUint(cfg.Addr, 10, 16); err == nil {
		cfg.Addr = ":" + cfg.Addr
	}
	addr, err := net.ResolveTCPAddr("tcp", cfg.Addr)
	if err != nil {
		return nil, fmt.Errorf("%w; give an address such as :8080 or localhost:8080", err)
	}
	if !addr.IP.IsLoopback() && cfg.Password == "" {
		return nil, ErrNeedsPassword
	}
	listener, err := net.ListenTCP("tcp", addr)
	if err != nil {
		return nil, err
	}
	if host, _, _ := net.SplitHostPort(cfg.Addr); addr.IP != nil && !addr.IP.IsUnspecified() {
		cfg.Hosts = append([]string{host}, cfg.Hosts...)
	}
	cfg.Addr, cfg.Log = listener.Addr().String(), cmp.Or(cfg.Log, zap.NewNop())
	errorLog, _ := zap.NewStdLogAt(cfg.Log, zap.DebugLevel)
	return &Server{listener: listener, log: cfg.Log, server: &http.Server{
		Handler:           newHandler(cfg, os.Hostname, time.Now),
		ErrorLog:          errorLog,
		MaxHeaderBytes:    maxHeaderBytes,
		ReadHeaderTimeout: headerTimeout,
		ReadTimeout:       requestTimeout,
		WriteTimeout:      requestTimeout,
		ConnState:         limitConnections(),
	}}, nil
}

func newHandler(cfg Config, hostname func() (string, error), now func() time.Time) http.Handler {
	door := newDoor(cfg, now)
	private := http.NewServeMux()
	private.HandleFunc("GET /session", door.describe)
	private.HandleFunc("POST /session", door.logIn)
	private.HandleFunc("DELETE /session", door.logOut)
	private.Handle("/api/", door.guard(cfg.API))

	mux := http.NewServeMux()
	mux.Handle("/session", sameOriginOnly(private))
	mux.Handle("/api/", sameOriginOnly(private))
	mux.Handle("/", pageHandler())
	return withSecurityHeaders(ownHostOnly(cfg.Hosts, hostname, mux))
}

// URL returns the page's address, for people to type.
func (s *Server) URL() string {
	addr := s.listener.Addr().(*net.TCPAddr)
	if hostname, err := os.Hostname(); err == nil && addr.IP.IsUnspecified() {
		short, _, _ := strings.Cut(hostname, ".")
		return fmt.Sprintf("http://%s.local:%d/", short, addr.Port)
	}
	return fmt.Sprintf("http://%s/", addr)
}

// Serve starts answering requests, until Close.
func (s *Server) Serve() {
	go func() {
		if err := s.server.Serve(s.listener); !errors.Is(err, http.ErrServerClosed) {
			s.log.Error("the web page has failed", zap.Error(err))
		}
	}()
}

// Close drops the clients and gives up the address.
func (s *Server) Close() {
	s.server.Close()
	s.listener.Close() // in case Serve was never called
}

// limitConnections returns a ConnState hook that bounds their number and size.
func limitConnections() func(net.Conn, http.ConnState) {
	var open atomic.Int32
	return func(conn net.Conn, state http.ConnState) {
		switch state {
		case http.StateNew:
			if open.Add(1) > maxConnections {
				conn.Close()
			} else if tcp, ok := conn.(*net.TCPConn); ok {
				tcp.SetWriteBuffer(sendBuffer)
			}
		case http.StateClosed, http.StateHijacked:
			open.Add(-1)
		}
	}
}
