//go:build !cgo

package firmware

import (
	"testing"

	"floppyd/internal/sim/wire"
	"floppyd/internal/tests/external"
)

func desktopBoard(t testing.TB, runBoard string) wire.Board {
	build(t, runBoard, "--host")
	return external.New(runBoard, "--host")
}
