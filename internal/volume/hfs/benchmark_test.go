package hfs

import (
	"fmt"
	"os"
	"syscall"
	"testing"
	"time"

	"floppyd/internal/tests/volumetest"
	"floppyd/internal/volume"
)

// BenchmarkManyFiles puts files of 4K into one folder of a 500 MB volume, and lists
// them, with this package and with hfsutils. Both copy from the same host files.
func BenchmarkManyFiles(b *testing.B) {
	const size, fileSize = 500 << 20, 4 << 10
	for _, count := range []int{500, 5000} {
		file := formattedFile(b, size)
		must(b, os.Mkdir(beside(file, "in"), 0o777))
		files := numbered(count, fileSize)
		for _, f := range files {
			must(b, os.WriteFile(beside(file, "in/"+f.Name), f.Data, 0o666))
		}
		run := func(name string, fromBlank bool, work func(b *testing.B)) {
			b.Run(fmt.Sprint(name, "/", count), func(b *testing.B) {
				b.ReportAllocs()
				var spent time.Duration
				for b.Loop() {
					if fromBlank {
						b.StopTimer()
						must(b, file.Truncate(0))
						must(b, file.Truncate(size))
						must(b, format(file, "Test", volumetest.Now))
						b.StartTimer()
					}
					before := processorTime(b)
					work(b)
					spent += processorTime(b) - before
				}
				b.ReportMetric(spent.Seconds()*1000/float64(b.N), "cpu-ms/op")
			})
		}
		run("hcopy", true, func(b *testing.B) { file.shell(b, "hmount disk; hcopy -r in/* :; humount") })
		run("put", true, func(b *testing.B) {
			v := volumetest.Open(b, FileSystem, file)
			faultless(b, v)
			for _, f := range files {
				source, err := os.Open(beside(file, "in/"+f.Name))
				must(b, err)
				must(b, v.Create(nil, volume.Entry{Name: f.Name, DataSize: fileSize}, source, nil))
				source.Close()
			}
			must(b, v.Flush(volumetest.Now))
		})
		run("hls", false, func(b *testing.B) { file.shell(b, "hmount disk; hls -lR; humount") })
		run("list", false, func(b *testing.B) {
			must(b, volume.Walk(volumetest.Open(b, FileSystem, file), nil, func(_ volume.Path, _ volume.Entry, err error) error { return err }))
		})
		run("check", false, func(b *testing.B) { faultless(b, volumetest.Open(b, FileSystem, file)) })
	}
}

// processorTime includes the system's, and that of programs which have been run.
func processorTime(b *testing.B) (total time.Duration) {
	for _, who := range []int{syscall.RUSAGE_SELF, syscall.RUSAGE_CHILDREN} {
		var usage syscall.Rusage
		must(b, syscall.Getrusage(who, &usage))
		total += time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
	}
	return total
}
