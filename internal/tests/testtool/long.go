package testtool

import (
	"os"
	"testing"
)

const longVariable = "FLOPPYD_LONG_TESTS"

// SkipUnlessLong leaves a test to "make test-long". Its name must begin with TestLong.
func SkipUnlessLong(t testing.TB) {
	t.Helper()
	if os.Getenv(longVariable) == "" {
		t.Skip(`runs in "make test-long"`)
	}
}

// Exhaustive reports whether to run even what is too long for CI.
func Exhaustive() bool { return os.Getenv(longVariable) == "all" }
