package board

import (
	"time"

	proto "floppyd/backendproto"
	"floppyd/gcr"
	"floppyd/internal/sim/wire"
)

const (
	indexWidth = 2050 * time.Microsecond
	// In an MFM write the index comes by the clock.
	firstWriteIndex = 20080 * time.Microsecond
	turnHD          = 200800 * time.Microsecond
	// The tach alternates between a little fast and a little slow.
	tachWobble       = 0.002
	tachWobblePeriod = 639 * time.Millisecond
)

// registers is the state of a drive as the computer sees it.
type registers struct {
	driveType                         byte // a Configure command
	inserted, locked, hd, switched    bool
	notHD                             bool // what a SuperDrive shows at wire.NotHD
	motor, mfm, outward               bool
	stepping, notReady                bool
	cylinder                          int
	rpm                               int // of the tach, or zero if it stands still
	tachStart, indexEnd, writeStarted time.Duration
}

func powerOnRegisters() registers {
	return registers{driveType: proto.ConfigureNoDrive, notReady: true}
}

// level returns RD for the register that pins choose, without read data.
func (r *registers) level(pins wire.Pins, now time.Duration) bool {
	if !pins.Enabled() || r.driveType == proto.ConfigureNoDrive {
		return true
	}
	switch pins & wire.Address {
	case wire.Outward:
		return r.outward
	case wire.NoDisk:
		return !r.inserted
	case wire.StepDone:
		return !r.stepping
	case wire.Writable:
		return !r.locked
	case wire.MotorStopped:
		return !r.motor
	case wire.OffTrackZero:
		return r.cylinder != 0
	case wire.Switched:
		return r.switched
	case wire.Tach:
		return r.tach(now)
	case wire.Head0, wire.Head1:
		return !r.mfm || !pins.Writing() || r.writeIndex(now)
	case wire.SuperDrive:
		return r.driveType == proto.ConfigureSuperDrive
	case wire.InMFMMode:
		return r.mfm
	case wire.TwoSided:
		return r.driveType != proto.Configure400K
	case wire.NotReady:
		return r.notReady
	case wire.NotHD:
		return r.driveType == proto.Configure800K || r.driveType == proto.ConfigureSuperDrive && r.notHD
	}
	return false // wire.NoDrive
}

func (r *registers) tach(now time.Duration) bool {
	if r.rpm == 0 {
		return now < r.indexEnd
	}
	elapsed := now - r.tachStart
	gained := elapsed % (2 * tachWobblePeriod)
	gained = min(gained, 2*tachWobblePeriod-gained)
	turns := (elapsed.Minutes() + tachWobble*gained.Minutes()) * float64(r.rpm)
	return int64(turns*2*wire.TachPulses)%2 == 1
}

func (r *registers) writeIndex(now time.Duration) bool {
	turn := turnHD
	if !r.hd {
		turn /= 2
	}
	elapsed := now - r.writeStarted - firstWriteIndex
	return elapsed >= 0 && elapsed%turn < indexWidth
}

// strobe runs the command that pins choose, and returns its report if it has one.
func (r *registers) strobe(pins wire.Pins) (report byte, ok bool) {
	switch command := pins & wire.Address; command {
	case wire.SetInward, wire.SetOutward:
		r.outward = command == wire.SetOutward
	case wire.ClearSwitched:
		r.switched = false
	case wire.Step:
		r.cylinder, r.stepping, r.notReady = r.stepFrom(r.cylinder), true, true
		return byte(r.cylinder), true
	case wire.StartMotor:
		r.motor = true
		return proto.ReportMotorOn, true
	case wire.StopMotor:
		r.motor = false
		return proto.ReportMotorOff, true
	case wire.SetMFM:
		r.mfm = true
		return proto.ReportMFM, true
	case wire.SetGCR:
		r.mfm = false
		return proto.ReportGCR, true
	case wire.Eject:
		r.inserted = false
		return proto.ReportEject, true
	}
	return 0, false
}

func (r *registers) stepFrom(cylinder int) int {
	if r.outward {
		return max(cylinder-1, 0)
	}
	return min(cylinder+1, gcr.Cylinders-1)
}
