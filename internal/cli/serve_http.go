package cli

import (
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"floppyd/internal/api"
	"floppyd/internal/daemon"
	"floppyd/internal/web"
)

// passwordVariable has no flag, since every user can see a command line.
const passwordVariable = "FLOPPYD_HTTP_PASSWORD"

// httpOptions are serve's flags for the web page.
type httpOptions struct {
	addr         string
	passwordFile string
	hosts        []string
}

func (o *httpOptions) addFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&o.addr, "http", "", "serve the web page on an `address`: localhost:8080, or with a password :8080 for the whole network")
	flags.StringVar(&o.passwordFile, "http-password-file", "", "a `file` whose first line is the page's password (or set "+passwordVariable+")")
	flags.StringSliceVar(&o.hosts, "http-host", nil, "a `name` that the page is reached by, besides this computer's own")
}

func (o *httpOptions) password() (password string, readings []string, err error) {
	password = os.Getenv(passwordVariable)
	os.Unsetenv(passwordVariable) // unar need not inherit it
	if o.passwordFile == "" {
		return password, []string{password}, nil
	}
	return readPassword(o.passwordFile)
}

// listen returns nil if no page was asked for.
func (o *httpOptions) listen(d *daemon.Daemon, cfg daemon.Config) (*web.Server, error) {
	if o.addr == "" {
		return nil, nil
	}
	password, readings, err := o.password()
	if err != nil {
		return nil, err
	}
	server, err := web.Listen(web.Config{
		Addr: o.addr, Password: password, Readings: readings, Hosts: o.hosts, StateDir: cfg.StateDir, Log: cfg.Log,
		API: api.NewHandler(api.Config{Daemon: d, Library: cfg.Library, Confined: true}),
	})
	if errors.Is(err, web.ErrNeedsPassword) {
		return nil, usageError{fmt.Errorf("--http %s: %w: use --http-password-file, or set %s", o.addr, err, passwordVariable)}
	}
	if err != nil {
		return nil, fmt.Errorf("--http %s: %w", o.addr, err)
	}
	return server, nil
}
