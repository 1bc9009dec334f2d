package frontend

import (
	"errors"
	"testing"
	"time"

	"floppyd/backendproto"
)

// guardBench plays the link and the device around a hardDiskService.
type guardBench struct {
	Port
	t       *testing.T
	now     time.Duration
	service *hardDiskService

	fileError error
	fileDelay time.Duration
	submitted int
}

func (b *guardBench) Now() time.Duration { return b.now }

func (b *guardBench) Submit(request BlockRequest) {
	b.submitted++
	b.idle(b.fileDelay)
	request.Done(b.fileError)
}

func newGuardBench(t *testing.T, firmware string) *guardBench {
	b, d := &guardBench{t: t, now: time.Minute}, New(Config{})
	if err := d.Attach([]HardDisk{{Device: b, Blocks: 9, ID: 1}}); err != nil {
		t.Fatal(err)
	}
	b.openPort(d, firmware)
	return b
}

func (b *guardBench) openPort(d *Drive, firmware string) {
	b.service = newHardDiskService(d, newLink(b))
	b.service.link.firmware = firmware
	b.service.sessionBegan()
}

// idle lets time pass with a board that answers.
func (b *guardBench) idle(duration time.Duration) {
	for end := b.now + duration; b.now < end; {
		b.now += linkIdle
		b.service.link.spokeAt = b.now
		b.service.nextMessage(nil)
	}
}

func (b *guardBench) expectWrite(what string, served bool) {
	b.t.Helper()
	var answer backendproto.BlockAnswer
	b.service.link.spokeAt = b.now
	b.service.start(backendproto.BlockRead{Request: 1}, make([]byte, backendproto.BlockSize))
	kind, payload, _ := b.service.nextMessage(nil)
	if kind != backendproto.TypeBlockAnswer || !answer.Parse(payload) || answer.Failed == served {
		b.t.Fatalf("%s: got message %#x, %+v", what, kind, answer)
	}
}

func TestHostFailsRetriesForOldFirmwareOnly(t *testing.T) {
	for name, fault := range map[string]func(b *guardBench, guarded bool){
		"the file fails": func(b *guardBench, _ bool) {
			b.fileError = errors.New("broken")
			b.expectWrite("the first try", false)
			b.fileError = nil
		},
		"the file is slow": func(b *guardBench, guarded bool) {
			b.fileDelay = 7 * time.Second
			b.expectWrite("the first try", !guarded)
			b.fileDelay = 0
		},
		"the line is cut": func(b *guardBench, _ bool) { b.now += 7 * time.Second },
		"the port is reopened": func(b *guardBench, _ bool) {
			b.now = time.Millisecond
			b.openPort(b.service.d, b.service.link.firmware)
			b.idle(linkIdle)
		},
	} {
		for firmware, guarded := range map[string]bool{"1.0.0": true, "1.1.0": false} {
			t.Run(name+"/"+firmware, func(t *testing.T) {
				b := newGuardBench(t, firmware)
				b.idle(time.Second)
				b.expectWrite("before the fault", true)
				fault(b, guarded)
				submitted := b.submitted
				for range 3 {
					b.expectWrite("a try after a reset", !guarded)
					b.idle(2250 * time.Millisecond)
				}
				if guarded && b.submitted != submitted {
					t.Fatal("a retry reached the file")
				}
				b.idle(time.Second)
				b.expectWrite("a later request", true)
			})
		}
	}
}

func TestOldFirmwareIsServedAsSoonAsItIsSwitchedOn(t *testing.T) {
	b := newGuardBench(t, "1.0.0")
	b.idle(time.Second)
	b.now += time.Hour
	b.service.link.restarted = true
	b.service.sessionBegan()
	b.service.nextMessage(nil)
	b.expectWrite("the first request", true)
}
