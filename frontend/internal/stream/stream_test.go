package stream

import (
	"testing"
	"time"

	"floppyd/backendproto"
	"floppyd/diskimage"
	"floppyd/frontend/internal/drive"
	"floppyd/frontend/internal/medium"
	"floppyd/gcr"
)

// instantPort is a board that answers at once, in a time that passes only in Wait.
type instantPort struct {
	now     time.Duration
	input   []backendproto.Symbol
	command bool
	answers int
}

func (p *instantPort) Now() time.Duration        { return p.now }
func (p *instantPort) SetFlowControl(bool) error { return nil }
func (p *instantPort) Discard() error            { return nil }
func (p *instantPort) Drained() (bool, error)    { return true, nil }
func (p *instantPort) Break() error              { p.command = true; return nil }

func (p *instantPort) Wait(deadline time.Duration) error {
	if len(p.input) == 0 {
		p.now = max(p.now, deadline)
	}
	return nil
}

func (p *instantPort) Read(dst []backendproto.Symbol) (int, error) {
	n := copy(dst, p.input)
	p.input = p.input[:copy(p.input, p.input[n:])]
	return n, nil
}

func (p *instantPort) Write(b []byte) (int, error) {
	if p.command {
		p.input, p.command = append(p.input, backendproto.ReportHead0), false
		p.answers++
	}
	return len(b), nil
}

func spinningStream(t testing.TB, format diskimage.Format, bitstream bool) (*stream, *instantPort) {
	disk := diskimage.Blank(format)
	if bitstream {
		disk.Tracks = make([]*diskimage.Track, diskimage.Slots)
		bits, cells := gcr.EncodeTrack(0, 0, gcr.Format800K, make([]gcr.Payload, gcr.MaxSectors))
		disk.Tracks[0] = &diskimage.Track{Bits: bits, Cells: cells}
	}
	d, port := new(drive.Drive), &instantPort{input: make([]backendproto.Symbol, 0, 1024)}
	if err := d.Insert(&drive.Disk{Medium: medium.New(disk, nil)}); err != nil {
		t.Fatal(err)
	}
	d.Configure = backendproto.ConfigureSuperDrive
	s := newStream(d, port)
	if d.Tend(); !s.measure() {
		t.Fatal("no board was found")
	}
	s.turn()
	if port.input = append(port.input, backendproto.ReportMotorOn); format.MFM() {
		port.input = append(port.input, backendproto.ReportMFM)
	}
	return s, port
}

func (s *stream) playOneSector() {
	for events := [1]drive.Event{}; events[0].Kind != drive.SectorSent; s.d.Events(events[:]) {
		s.turn()
	}
}

func TestStreamingDoesNotAllocate(t *testing.T) {
	for name, c := range map[string]struct {
		format    diskimage.Format
		bitstream bool
	}{"GCR": {diskimage.GCR800K, false}, "MFM": {diskimage.MFM1440K, false}, "raw": {diskimage.GCR800K, true}} {
		s, _ := spinningStream(t, c.format, c.bitstream)
		if n := testing.AllocsPerRun(30, s.playOneSector); n != 0 {
			t.Errorf("%s: %v allocations a sector", name, n)
		}
	}
}

// BenchmarkStreamStep is the time from a step's report to its answer.
func BenchmarkStreamStep(b *testing.B) {
	s, port := spinningStream(b, diskimage.GCR800K, false)
	b.ReportAllocs()
	for cylinder := 0; b.Loop(); cylinder++ {
		port.input = append(port.input, backendproto.Symbol(cylinder%gcr.Cylinders))
		for answers := port.answers; port.answers == answers; {
			s.turn()
		}
	}
}

// BenchmarkStreamSector is all the work of playing a sector.
func BenchmarkStreamSector(b *testing.B) {
	for _, format := range []diskimage.Format{diskimage.GCR800K, diskimage.MFM1440K} {
		b.Run(format.String(), func(b *testing.B) {
			s, _ := spinningStream(b, format, false)
			b.ReportAllocs()
			for b.Loop() {
				s.playOneSector()
			}
		})
	}
}
