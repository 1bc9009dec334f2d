package cli

import (
	"os"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// parsed returns a command with its settings made. An argument in capitals is a variable.
func parsed(t *testing.T, command string, args ...string) *cobra.Command {
	cmd, _, err := NewRootCommand().Find([]string{command})
	for _, arg := range args {
		if name, value, _ := strings.Cut(arg, "="); !strings.HasPrefix(arg, "--") {
			t.Setenv(name, value)
		} else if err == nil {
			err = cmd.ParseFlags([]string{arg})
		}
	}
	if err == nil {
		cmd.ParseFlags(nil)
		err = settingsFromEnvironment(cmd)
	}
	if err != nil {
		t.Fatal(err)
	}
	return cmd
}

func TestSettingsAsPeopleTypeThem(t *testing.T) {
	t.Setenv("HOME", "/home/u")
	t.Chdir(t.TempDir())
	if err := os.MkdirAll("kept ", 0o777); err != nil {
		t.Fatal(err)
	}
	for _, c := range [][4]string{
		{"serve", "--library=~/disks", "library", "/home/u/disks"},
		{"serve", "FLOPPYD_LIBRARY= ~ \r", "library", "/home/u"},
		{"serve", "FLOPPYD_LIBRARY=\"~/my disks\"", "library", "/home/u/my disks"},
		{"serve", "--library=kept ", "library", "kept "},
		{"serve", "--library=~nobody-at-all/x", "library", "~nobody-at-all/x"},
		{"serve", "--hd20=~/x", "hd20", "[/home/u/x]"},
		{"serve", "FLOPPYD_HD20=a : ~/b:\r", "hd20", "[a,/home/u/b]"},
		{"serve", "--http-password-file=~/p", "http-password-file", "/home/u/p"},
		{"serve", "FLOPPYD_HTTP_HOST=a, b\r", "http-host", "[a,b]"},
		{"serve", "FLOPPYD_HTTP=:80 ", "http", ":80"},
		{"serve", "FLOPPYD_DRIVE=800k\r", "drive", "800k"},
		{"serve", "--drive=400 KB ", "drive", "400k"},
		{"serve", "--drive=Disk II", "drive", "disk2"},
		{"serve", "FLOPPYD_DRIVE=1.44M", "drive", "superdrive"},
		{"serve", "FLOPPYD_DRIVE=\r", "drive", "superdrive"},
		{"serve", "FLOPPYD_PORT=SIM ", "port", "sim"},
		{"serve", "FLOPPYD_READ_ONLY=Yes \r", "read-only", "true"},
		{"doctor", "--port=TCP://Bridge:1", "port", "tcp://Bridge:1"},
		{"status", "FLOPPYD_SOCKET=~/s", "socket", "/home/u/s"},
		{"undo", "--state-dir=~/s", "state-dir", "/home/u/s"},
		{"insert", "--copy-to=~/c.dsk", "copy-to", "/home/u/c.dsk"},
		{"insert", "--member= Disk ", "member", " Disk "},
		{"get", "--to=~", "to", "/home/u"},
		{"put", "--to=~ ", "to", "~ "},
		{"new", "--size=1.44 MB", "size", "1440k"},
	} {
		t.Run(c[2], func(t *testing.T) {
			if got := parsed(t, c[0], c[1]).Flag(c[2]).Value.String(); got != c[3] {
				t.Errorf("%s %q: got %q, want %q", c[0], c[1], got, c[3])
			}
		})
	}
}

func TestEverySwitchTakesYesAndNo(t *testing.T) {
	for _, cmd := range NewRootCommand().Commands() {
		cmd.Flags().VisitAll(func(flag *pflag.Flag) {
			for word, want := range map[string]string{"Yes": "true", "off\r": "false", "T": "true"} {
				if flag.Value.Type() == "bool" && (flag.Value.Set(word) != nil || flag.Value.String() != want || flag.Value.Set("maybe") == nil) {
					t.Errorf("%s --%s=%q gives %v, or it takes maybe", cmd.Name(), flag.Name, word, flag.Value)
				}
			}
		})
	}
}

func TestStrayVariables(t *testing.T) {
	for settings, want := range map[string]string{
		"FLOPPYD_LIBARY=x":                  "did you mean FLOPPYD_LIBRARY?",
		"FLOPPYD_PROT=x":                    "did you mean FLOPPYD_PORT?",
		"\ufeffFLOPPYD_PORT=x":              "did you mean FLOPPYD_PORT?",
		"floppyd_port=x":                    "did you mean FLOPPYD_PORT?",
		"FLOPPY_DRIVE=x":                    "did you mean FLOPPYD_DRIVE?",
		"FLOPPYD_HTTP_PASSWD=secret":        "did you mean FLOPPYD_HTTP_PASSWORD?",
		"FLOPPYD_COLOUR=x":                  "lists them",
		"FLOPPYD_READONLY=yes":              "goes in locked",
		"FLOPPYD_RAED_ONLY=1":               "goes in locked",
		"FLOPPYD_READONLY=no":               "did you mean FLOPPYD_READ_ONLY?",
		"FLOPPYD_READONLY=1 --read-only=no": "did you mean FLOPPYD_READ_ONLY?",
		"FLOPPYD_OPTIONS=x FLOPPYD_SOCKET=x FLOPPYD_HTTP_PASSWORD=x FLOPPY_DISK=x": "",
	} {
		t.Run("", func(t *testing.T) {
			warnings, lock := serveStrays(parsed(t, "serve", strings.Fields(settings)...))
			got := strings.Join(warnings, "\n")
			if !strings.Contains(got, want) || (got == "") != (want == "") || lock != (want == "goes in locked") || strings.Contains(got, "secret") {
				t.Errorf("%s: %q, and lock is %v", settings, got, lock)
			}
		})
	}
}
