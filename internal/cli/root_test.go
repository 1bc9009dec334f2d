package cli

import (
	"encoding/json"
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/cobra"
)

func TestJSONHasNoControlCharacters(t *testing.T) {
	const name = "é<\x1b\x7f\u009b\u202e"
	var out strings.Builder
	cmd := new(cobra.Command)
	cmd.SetOut(&out)
	var decoded string
	if err := printJSON(cmd, name); err != nil || json.Unmarshal([]byte(out.String()), &decoded) != nil || decoded != name {
		t.Errorf("it decodes as %q (%v)", decoded, err)
	}
	if want := `"é<\u001b\u007f\u009b\u202e"` + "\n"; out.String() != want {
		t.Errorf("got %q, want %q", out.String(), want)
	}
}

func TestServiceGivesUpOnlyOnAWrongSetting(t *testing.T) {
	unit, err := os.ReadFile("../../packaging/floppyd.service")
	if err != nil {
		t.Fatal(err)
	}
	for _, setting := range regexp.MustCompile(`(FLOPPYD_\w+)=(\S+)`).FindAllStringSubmatch(string(unit), -1) {
		t.Setenv(setting[1], setting[2])
	}
	status := Main([]string{"serve", "--drive", "8inch"})
	final := regexp.MustCompile(`(?m)^RestartPreventExitStatus=.*`).FindAllString(string(unit), -1)
	// Go's runtime ends with 1 to 5, according to how badly it has crashed.
	if status <= 5 || strings.Join(final, " ") != fmt.Sprint("RestartPreventExitStatus=", status) {
		t.Errorf("a wrong setting gives %d, and the unit has %q", status, final)
	}
}

func TestListsInTheEnvironment(t *testing.T) {
	t.Setenv("FLOPPYD_HTTP_HOST", "a,fd00::1")
	t.Setenv("FLOPPYD_HD20", "a,b:c")
	serve := newServeCommand()
	if err := settingsFromEnvironment(serve); err != nil {
		t.Fatal(err)
	}
	hosts, _ := serve.Flags().GetStringSlice("http-host")
	files, _ := serve.Flags().GetStringArray("hd20")
	if got := strings.Join(append(hosts, files...), " "); got != "a fd00::1 a,b c" {
		t.Errorf("got %q", got)
	}
}
