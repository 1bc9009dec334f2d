//go:build !cgo

package firmware

import (
	"testing"

	"floppyd/internal/sim/external"
	"floppyd/internal/sim/wire"
)

func desktopBoards(t testing.TB, runBoard string) func() wire.Board {
	build(t, runBoard, "--host")
	return func() wire.Board { return external.New(runBoard, "--host") }
}
