package cli

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"floppyd/internal/tests/testtool"
	"floppyd/internal/tests/volumetest"
)

// BenchmarkFiles puts a folder of files on a 500 MB volume and lists it, with floppyd and with
// hfsutils. Each figure is of whole processes. Only floppyd syncs, checks and keeps an undo.
func BenchmarkFiles(b *testing.B) {
	testtool.Need(b, "hmount", "hfsutils")
	// The test binary can stand in for floppyd, but takes longer to start.
	bin := b.TempDir()
	build := exec.Command("go", "build", "-o", bin, "floppyd/cmd/floppyd")
	build.Env = append(os.Environ(), "CGO_ENABLED=0")
	if out, err := build.CombinedOutput(); err != nil {
		b.Fatalf("%v\n%s", err, out)
	}
	b.Setenv("PATH", bin+":"+os.Getenv("PATH"))
	for _, count := range []int{500, 5000} {
		dir := b.TempDir()
		run := func(script string) (cost processCost) {
			cmd := exec.Command("sh", "-ec", script)
			var complaints strings.Builder
			cmd.Dir, cmd.Stderr = dir, &complaints
			cmd.Env = append(os.Environ(), "HOME="+dir, "FLOPPYD_STATE_DIR=state", "FLOPPYD_SOCKET=none")
			start := time.Now()
			if err := cmd.Run(); err != nil {
				b.Fatalf("%s: %v\n%s", script, err, &complaints)
			}
			state := cmd.ProcessState
			return processCost{time.Since(start), state.UserTime() + state.SystemTime(), state.SysUsage().(*syscall.Rusage).Maxrss}
		}
		run("mkdir in; echo 1 >one")
		for i := range count {
			if err := os.WriteFile(filepath.Join(dir, "in", fmt.Sprintf("File %d", i*7919%count)), volumetest.Bytes(1000+i%20*1000), 0o644); err != nil {
				b.Fatal(err)
			}
		}
		const fresh = "floppyd new --force --size 500m a.dsk"
		const filled = fresh + "; floppyd put a.dsk in"
		for _, work := range []struct{ name, before, script string }{
			{"put/floppyd", fresh, "floppyd put a.dsk in"},
			{"put/hfsutils", fresh, "hmount a.dsk; hmkdir in; hcopy -r in/* :in; humount"},
			{"ls/floppyd", filled, "floppyd ls -R a.dsk"},
			{"ls/hfsutils", filled, "hmount a.dsk; hls -lR; humount"},
			{"one-more/floppyd", filled, "floppyd put a.dsk one"},
			{"one-more/hfsutils", filled, "hmount a.dsk; hcopy -r one :; humount"},
		} {
			b.Run(fmt.Sprintf("%d/%s", count, work.name), func(b *testing.B) {
				var total processCost
				for b.Loop() {
					run(work.before)
					cost := run(work.script)
					total = processCost{total.wall + cost.wall, total.cpu + cost.cpu, max(total.peakKB, cost.peakKB)}
				}
				b.ReportMetric(0, "ns/op")
				b.ReportMetric(total.wall.Seconds()*1000/float64(b.N), "wall-ms")
				b.ReportMetric(total.cpu.Seconds()*1000/float64(b.N), "cpu-ms")
				b.ReportMetric(float64(total.peakKB)/1024, "peak-MB")
			})
		}
	}
}

type processCost struct {
	wall, cpu time.Duration
	peakKB    int64
}
