// Package testtool runs the programs, written by others, that tests check floppyd against.
package testtool

import (
	"os"
	"os/exec"
	"testing"
)

// Need skips the test if a program is missing, naming its Debian package. Under
// CI=true it fails instead.
func Need(t testing.TB, program, debianPackage string) {
	t.Helper()
	if _, err := exec.LookPath(program); err == nil {
		return
	}
	if os.Getenv("CI") == "true" {
		t.Fatalf("%s is missing: install the package %s", program, debianPackage)
	}
	t.Skipf("%s is missing: install the package %s", program, debianPackage)
}

// Run runs a program that must succeed, in dir, which is also its home.
func Run(t testing.TB, dir, program string, args ...string) (output string) {
	t.Helper()
	cmd := exec.Command(program, args...)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), "HOME="+dir)
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s %q: %v\n%s", program, args, err, out)
	}
	return string(out)
}
