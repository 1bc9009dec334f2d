package testtool

import (
	"runtime/debug"
	"slices"
	"testing"
	"time"
)

// Patience bounds a wait by the wall clock. Only a failing test reaches it, even on
// a small and busy computer.
const Patience = 15 * time.Minute

// Brief reports whether to leave out the long runs: under -short, and under the race
// detector, which slows the simulator tenfold and has little to find in its one goroutine.
func Brief() bool {
	info, _ := debug.ReadBuildInfo()
	return testing.Short() || slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
}

// SkipIfBrief ends a long test if Brief.
func SkipIfBrief(t testing.TB) {
	t.Helper()
	if Brief() {
		t.Skip("runs only without -race and -short")
	}
}
