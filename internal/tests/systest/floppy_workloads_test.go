package systest

import (
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"floppyd/diskimage"
	"floppyd/frontend"
	"floppyd/gcr"
	"floppyd/internal/sim"
	"floppyd/internal/sim/mac"
	"floppyd/internal/tests/testtool"
)

// workload is a pattern of requests within the first blocks of a disk. It makes
// all of them, and returns their errors.
type workload struct {
	name           string
	run            func(s *session, blocks int) error
	recalibrations int // that are tolerated
}

var workloads = []workload{
	{"read", func(s *session, blocks int) error { return s.read(0, blocks) }, 0},
	{"write", func(s *session, blocks int) error { return s.write(0, blocks) }, 0},
	{"blocks", oneByOne, 1},
	{"random", scattered, 1},
	{"mixed", mixed, 1},
	{"wake", waking, 1},
}

// thinkTime is the usual pause between a program's requests.
const thinkTime = 5 * time.Millisecond

func repeat(s *session, times int, pause func() time.Duration, request func(i int) error) (err error) {
	for i := range times {
		if failure := request(i); failure != nil {
			err = errors.Join(err, failure)
			s.Idle(250 * time.Millisecond) // or one stall would fail all the rest
		}
		s.Idle(pause())
	}
	return err
}

func think() time.Duration { return thinkTime }

func oneByOne(s *session, blocks int) error {
	return repeat(s, blocks/4, think, func(i int) error { return s.read(i, 1) })
}

func scattered(s *session, blocks int) error {
	return repeat(s, min(blocks/4, 100), think, func(int) error { return s.read(s.random.IntN(blocks), 1) })
}

func shortRequest(s *session, blocks int, write bool) error {
	count := 1 + s.random.IntN(8)
	first := s.random.IntN(blocks - count + 1)
	if write {
		return s.write(first, count)
	}
	return s.read(first, count)
}

func mixed(s *session, blocks int) error {
	pause := func() time.Duration { return time.Duration(s.random.ExpFloat64() * float64(2*thinkTime)) }
	return repeat(s, min(blocks/4, 100), pause, func(int) error { return shortRequest(s, blocks, s.random.IntN(3) == 0) })
}

func waking(s *session, blocks int) error {
	untilMotorStops := func() time.Duration { return 3 * time.Second }
	return repeat(s, min(blocks/40+1, 4), untilMotorStops, func(i int) error { return shortRequest(s, blocks, i%2 == 1) })
}

// exercise runs every workload on some cylinders.
func exercise(s *session, cylinders int) {
	s.t.Helper()
	for _, w := range workloads {
		s.ResetStats()
		s.must(w.run(s, s.span(cylinders)))
		if s.expectRecalibrations(w.recalibrations); s.t.Failed() {
			s.t.Fatalf("that was in the workload %q", w.name)
		}
	}
}

// eachExercise makes a case of so many cylinders, and a short one that suits the firmware.
func eachExercise(each each, name string, c setup, cylinders int) {
	for length, cylinders := range map[string]int{"short": 2, "long": cylinders} {
		each(name+"/"+length, func(t *testing.T, l link) {
			c := c
			c.link = l
			run(t, c, func(s *session) { exercise(s, cylinders) })
		})
	}
}

func oneWriteAndRead(t *testing.T, l link) {
	run(t, setup{link: l, format: diskimage.GCR800K}, func(s *session) {
		s.must(s.write(1, 1))
		s.FlushCache()
		s.must(s.read(1, 2))
		s.expectRecalibrations(0)
	})
}

func everySize(each each) {
	for _, format := range formats {
		eachExercise(each, format.String(), setup{format: format}, gcr.Cylinders)
	}
}

func variations(each each) {
	const gcr400K, gcr800K, hd = diskimage.GCR400K, diskimage.GCR800K, diskimage.MFM1440K
	plus := mac.Config{Model: mac.Plus}
	for name, c := range map[string]setup{
		"400K drive":              {format: gcr400K, drive: frontend.Drive400K, mac: plus},
		"800K drive":              {format: gcr800K, drive: frontend.Drive800K, mac: plus},
		"400K in an 800K drive":   {format: gcr400K, drive: frontend.Drive800K, mac: plus},
		"SuperDrive on a Plus":    {format: gcr800K, mac: plus},
		"authentic 400K drive":    {format: gcr400K, timing: frontend.TimingAuthentic, drive: frontend.Drive400K},
		"authentic 800K":          {format: gcr800K, timing: frontend.TimingAuthentic},
		"authentic 720K":          {format: diskimage.MFM720K, timing: frontend.TimingAuthentic},
		"authentic 1440K":         {format: hd, timing: frontend.TimingAuthentic},
		"fast processor 800K":     {format: gcr800K, mac: mac.Config{CPU: 2}},
		"fast processor 1440K":    {format: hd, mac: mac.Config{CPU: 2}},
		"fast crystal 800K":       {format: gcr800K, mac: mac.Config{ClockError: 0.02}},
		"slow crystal 800K":       {format: gcr800K, mac: mac.Config{ClockError: -0.02}},
		"fast crystal 1440K":      {format: hd, mac: mac.Config{ClockError: 0.02}},
		"slow crystal 1440K":      {format: hd, mac: mac.Config{ClockError: -0.02}},
		"steady lines 800K":       {format: gcr800K, mac: mac.Config{SteadyLines: true}},
		"steady lines 1440K":      {format: hd, mac: mac.Config{SteadyLines: true}},
		"no counters 800K":        {format: gcr800K, noCounters: true},
		"DiskCopy 1440K":          {format: hd, container: diskimage.DiskCopy},
		"MOOF 1440K":              {format: hd, container: diskimage.MOOF},
		"MOOF in a 400K drive":    {format: gcr400K, container: diskimage.MOOF, drive: frontend.Drive400K, mac: plus},
		"MOOF in an 800K drive":   {format: gcr800K, container: diskimage.MOOF, drive: frontend.Drive800K, mac: plus},
		"WOZ with fast processor": {format: gcr800K, container: diskimage.WOZ, mac: mac.Config{CPU: 2}},
	} {
		eachExercise(each, name, c, 18) // into the second zone
	}
}

func TestStreamModeOnUSB(t *testing.T) {
	testtool.SkipIfBrief(t)
	for _, test := range []struct {
		line    sim.Line
		format  diskimage.Format
		drive   frontend.DriveType
		tooSlow bool
	}{
		{sim.HighSpeedUSB, diskimage.GCR800K, frontend.SuperDrive, false},
		{sim.HighSpeedUSB, diskimage.MFM1440K, frontend.SuperDrive, false},
		{sim.FullSpeedUSB, diskimage.GCR400K, frontend.Drive400K, false},
		{sim.FullSpeedUSB, diskimage.GCR800K, frontend.SuperDrive, true},
		{sim.FullSpeedUSB, diskimage.MFM1440K, frontend.SuperDrive, true},
	} {
		parallel(t, fmt.Sprintf("%v/%v frames", test.format, test.line.Frame), func(t *testing.T) {
			l := streamLink
			l.line = test.line
			run(t, setup{link: l, format: test.format, drive: test.drive, unmounted: true}, func(s *session) {
				if s.drive.Status().SlowPort != test.tooSlow {
					t.Errorf("the port is misjudged\n%s", s.report())
				}
				s.mount()
				if err := mixed(s, s.span(10)); !test.tooSlow {
					s.must(err)
				}
			})
		})
	}
}

// BenchmarkWorkloads gives the time that the Macintosh waits, on a whole disk.
func BenchmarkWorkloads(b *testing.B) {
	initialize := workload{name: "initialize", run: func(s *session, _ int) error { return s.initialize(s.Format()) }}
	for _, l := range []link{streamLink, modelLink} {
		for _, format := range formats {
			for _, w := range append(slices.Clone(workloads), initialize) {
				b.Run(fmt.Sprintf("%s/%v/%s", l.name, format, w.name), func(b *testing.B) {
					for b.Loop() {
						run(b, setup{link: l, format: format}, func(s *session) { measure(b, s, w) })
					}
				})
			}
		}
	}
}

func measure(b *testing.B, s *session, w workload) {
	start := s.Now()
	s.must(w.run(s, s.Format().Blocks()))
	b.ReportMetric((s.Now() - start).Seconds(), "simulated-s")
	b.ReportMetric(float64(s.Stats().Recalibrations), "recalibrations")
	b.ReportMetric(0, "ns/op") // which would measure the simulator
}
