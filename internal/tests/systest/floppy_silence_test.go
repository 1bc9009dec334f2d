package systest

import (
	"testing"
	"time"

	"floppyd/diskimage"
	"floppyd/internal/sim/mac"
)

func ourBoardIsNeverSilentInAnMFMSearch(t *testing.T, l link) {
	run(t, setup{link: l, format: diskimage.MFM1440K, mac: mac.Config{MindsSilence: true}}, func(s *session) {
		s.must(s.write(14, 8))
		s.must(s.read(12, 28))
		s.must(s.write(3, 1))
		if s.Idle(10 * time.Millisecond); len(s.Stats().Errors) > 0 {
			t.Error(s.report())
		}
	})
}

// This is the risk that docs/reference/protocol.md states.
func TestOriginalBoardsSilenceHarmsNoData(t *testing.T) {
	run(t, setup{link: streamLink, format: diskimage.MFM1440K, mac: mac.Config{MindsSilence: true}}, func(s *session) {
		if s.write(14, 8) == nil || s.Stats().Errors[mac.ErrNoBytes] == 0 {
			t.Errorf("the Macintosh noticed no silence\n%s", s.report())
		}
	})
}
