package web

import (
	"crypto/sha256"
	"crypto/subtle"
	"encoding/json"
	"fmt"
	"math"
	"net"
	"net/http"
	"strconv"
	"strings"
	"time"

	"go.uber.org/zap"
	"golang.org/x/text/unicode/norm"

	"floppyd/internal/api"
	"floppyd/internal/text"
)

const maxLogInBytes = 4 << 10

// door asks for the password: once of a browser, which then has a session, and
// with each request of a script.
type door struct {
	password string
	readings []string
	cookie   string
	sessions *sessions
	guesses  *guesses
	log      *zap.Logger
}

// sessionState is the answer of /session.
type sessionState struct {
	PasswordRequired bool `json:"password_required"`
	LoggedIn         bool `json:"logged_in"`
}

func newDoor(cfg Config, now func() time.Time) *door {
	// Browsers share cookies among ports, and one computer may run two drives.
	_, port, _ := net.SplitHostPort(cfg.Addr)
	return &door{
		password: cfg.Password,
		readings: cfg.Readings,
		cookie:   "floppyd_session_" + port,
		sessions: loadSessions(cfg.StateDir, "web-sessions-"+port+".json", cfg.Password, now),
		guesses:  &guesses{now: now, clients: map[string]allowance{}},
		log:      cfg.Log,
	}
}

func (d *door) guard(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		offered, ok := strings.CutPrefix(r.Header.Get("Authorization"), "Bearer ")
		if !ok {
			_, offered, ok = r.BasicAuth()
		}
		switch {
		case d.admits(r):
			next.ServeHTTP(w, r)
		case !ok:
			unauthorized(w, "log in first")
		case d.checkPassword(w, r, offered):
			next.ServeHTTP(w, r)
		}
	})
}

func (d *door) admits(r *http.Request) bool {
	return d.password == "" || d.sessions.valid(d.token(r))
}

func (d *door) token(r *http.Request) string {
	cookie, err := r.Cookie(d.cookie)
	if err != nil {
		return ""
	}
	return cookie.Value
}

func (d *door) isPassword(offered string) bool {
	equal := func(a, b string) bool {
		sumA, sumB := sha256.Sum256([]byte(a)), sha256.Sum256([]byte(b))
		return subtle.ConstantTimeCompare(sumA[:], sumB[:]) == 1
	}
	plain := func(s string) string { return norm.NFC.String(strings.TrimSpace(s)) }
	right := equal(offered, d.password)
	for _, reading := range d.readings {
		right = equal(plain(offered), plain(reading)) && plain(offered) != "" || right
	}
	return right
}

// checkPassword sends the refusal itself.
func (d *door) checkPassword(w http.ResponseWriter, r *http.Request, offered string) bool {
	right := d.isPassword(offered)
	client, _, _ := net.SplitHostPort(r.RemoteAddr)
	if wait := d.guesses.admit(client, right); wait > 0 {
		seconds := int(math.Ceil(wait.Seconds()))
		w.Header().Set("Retry-After", strconv.Itoa(seconds))
		refuse(w, http.StatusTooManyRequests, codeTooManyGuesses,
			fmt.Sprintf("too many wrong passwords; try again in %s", text.Count(seconds, "second")))
		return false
	}
	if !right {
		d.log.Warn("a wrong password was given for the web page", zap.String("from", client))
		unauthorized(w, "that is not the password")
	}
	return right
}

func (d *door) describe(w http.ResponseWriter, r *http.Request) {
	answer(w, http.StatusOK, sessionState{d.password != "", d.admits(r)})
}

func (d *door) logIn(w http.ResponseWriter, r *http.Request) {
	if d.password == "" {
		d.describe(w, r)
		return
	}
	var request struct {
		Password string `json:"password"`
	}
	if json.NewDecoder(http.MaxBytesReader(w, r.Body, maxLogInBytes)).Decode(&request) != nil {
		refuse(w, http.StatusBadRequest, api.CodeBadRequest, `expected {"password": "..."}`)
		return
	}
	if !d.checkPassword(w, r, request.Password) {
		return
	}
	token, err := d.sessions.begin()
	if err != nil {
		d.log.Warn("a log-in to the web page will not outlast a restart", zap.Error(err))
	}
	d.setCookie(w, r, token, int(sessionLife.Seconds()))
	answer(w, http.StatusOK, sessionState{PasswordRequired: true, LoggedIn: true})
}

func (d *door) logOut(w http.ResponseWriter, r *http.Request) {
	if err := d.sessions.end(d.token(r)); err != nil {
		d.log.Warn("a log-out from the web page could not be recorded", zap.Error(err))
	}
	d.setCookie(w, r, "", -1)
	d.describe(w, r)
}

func (d *door) setCookie(w http.ResponseWriter, r *http.Request, token string, seconds int) {
	http.SetCookie(w, &http.Cookie{
		Name: d.cookie, Value: token, Path: "/", MaxAge: seconds,
		HttpOnly: true, SameSite: http.SameSiteStrictMode,
		Secure: strings.HasPrefix(r.Header.Get("Origin"), "https:"), // behind a proxy that adds TLS
	})
}

// unauthorized does not ask for Basic, for which browsers show a form of their own.
func unauthorized(w http.ResponseWriter, message string) {
	w.Header().Set("WWW-Authenticate", "Bearer")
	refuse(w, http.StatusUnauthorized, codeUnauthorized, message)
}
