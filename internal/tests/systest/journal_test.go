package systest

import (
	"errors"
	"fmt"
	"hash/crc32"
	"slices"
	"time"
)

// The time of a case's requests may differ between the boards by this much, plus this share.
const (
	timeSlack = 5 * time.Millisecond
	timeShare = 0.05
)

// journal is what a computer met on one board. A nil journal keeps nothing.
type journal struct {
	events []event
	// The simulated time of requests. Those that fail would drown the rest.
	succeeding, failing time.Duration
}

type event struct {
	what string
	took time.Duration
}

func (j *journal) note(format string, args ...any) {
	if j != nil {
		j.events = append(j.events, event{what: fmt.Sprintf(format, args...)})
	}
}

func (j *journal) noteData(what string, parts ...[]byte) {
	if j != nil {
		j.note("%s has the checksum %08x", what, crc32.ChecksumIEEE(slices.Concat(parts...)))
	}
}

// request makes a request, and notes how it ended and how long it took.
func (j *journal) request(clock interface{ Now() time.Duration }, what string, do func() error) error {
	start := clock.Now()
	err := do()
	if j == nil {
		return err
	}
	took := clock.Now() - start
	j.events = append(j.events, event{fmt.Sprintf("%s: %v", what, err), took})
	if err == nil {
		j.succeeding += took
	} else {
		j.failing += took
	}
	return err
}

func sameEvents(model, firmware *journal) error {
	if len(model.events) == 0 {
		return errors.New("the case noted nothing to compare")
	}
	end := event{what: "the end"}
	ofModel, ofFirmware := append(model.events, end), append(firmware.events, end)
	for i := range min(len(ofModel), len(ofFirmware)) {
		if ofModel[i].what != ofFirmware[i].what {
			return fmt.Errorf("event %d is %q on the model, but %q on the firmware", i, ofModel[i].what, ofFirmware[i].what)
		}
	}
	return nil
}

// sameSpeed is for journals with the same events.
func sameSpeed(model, firmware *journal) error {
	if sameTime(model.succeeding, firmware.succeeding) && sameTime(model.failing, firmware.failing) {
		return nil
	}
	report := "the model and the firmware differ in speed:"
	for i, e := range model.events {
		if other := firmware.events[i].took; !sameTime(e.took, other) {
			report += fmt.Sprintf("\nevent %d, %q, takes %v on the model and %v on the firmware", i, e.what, e.took, other)
		}
	}
	return errors.New(report)
}

func sameTime(model, firmware time.Duration) bool {
	return (model - firmware).Abs() <= timeSlack+time.Duration(timeShare*float64(firmware))
}
