package boardtest

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"floppyd/backendproto"
	"floppyd/gcr"
	"floppyd/internal/sim/wire"
)

func TestStreamProtocol(t *testing.T)          { probeAll(t, desktop, streamCases) }
func TestLongStreamProtocolOnUF2(t *testing.T) { probeAll(t, emulated, streamCases) }

// streamCases hold the firmware to the protocol, at its pins.
var streamCases = []probeCase{
	{"registers of each drive and disk", registersOfEachDriveAndDisk},
	{"commands show in registers and reports", commandsShowInRegistersAndReports},
	{"SWITCHED follows a removal by the host", switchedFollowsARemoval},
	{"a drive that is not enabled stands aside", disabledDriveStandsAside},
	{"a step lasts until data mode", stepLastsUntilDataMode},
	{"steps are reported at the stops", stepsAreReportedAtTheStops},
	{"a ringing strobe steps once", ringingStrobeStepsOnce},
	{"no report is lost in a burst", noReportIsLostInABurst},
	{"SEL is reported in data mode only", selIsReportedInDataModeOnly},
	{"eject needs a whole or a long strobe", ejectNeedsAWholeOrLongStrobe},
	{"tach follows the zone", tachFollowsTheZone},
	{"tach never measures the same twice", tachNeverMeasuresTheSameTwice},
	{"losing and regaining power does nothing", powerCycleDoesNothing},

	{"Auto GCR plays a sector", autoGCRPlaysASector},
	{"Auto GCR resumes after running dry", autoGCRResumesAfterRunningDry},
	{"Raw GCR plays bits and noise", rawGCRPlaysBitsAndNoise},
	{"Auto MFM plays a track", autoMFMPlaysATrack},
	{"Auto MFM dies when it runs dry", autoMFMDiesWhenItRunsDry},
	{"gap bytes join MFM streams", gapBytesJoinMFMStreams},
	{"gap bytes never finish an MFM field", gapBytesNeverFinishAField},
	{"Auto MFM pulses INDEX", autoMFMPulsesIndex},
	{"CTS follows the queue", ctsFollowsTheQueue},
	{"a break stops the stream", breakStopsTheStream},
	{"an overrun stops the stream", overrunStopsTheStream},
	{"the host's clock may be 3% off", hostClockMayBeOff},
	{"strobes do not disturb the stream", strobesDoNotDisturbTheStream},

	{"Auto GCR writes", autoGCRWrites},
	{"an invalid nibble ends a field", invalidNibbleEndsAField},
	{"Raw GCR writes", rawGCRWrites},
	{"Auto MFM writes", autoMFMWrites},
	{"an MFM write shows INDEX", mfmWriteShowsIndex},
	{"the stream plays through a write", streamPlaysThroughAWrite},
	{"every write ends", everyWriteEnds},
	{"writes need a turning disk", writesNeedATurningDisk},
	{"a locked disk's writes are for the host to judge", lockedWritesAreRelayed},
}

func registersOfEachDriveAndDisk(p *probe) {
	for _, c := range []struct {
		commands symbols
		want     string // from address 0
	}{
		{symbols{0xC0}, "1111111111111111"},
		{symbols{0xC1}, "1110101011000000"},
		{symbols{0xC1, 0xD3}, "1011101011000000"},
		{symbols{0xC2}, "1110101011001001"},
		{symbols{0xC2, 0xD2}, "1010101011001001"},
		{symbols{0xC3}, "1110101011101001"},
		{symbols{0xD0}, "1010101011101000"},
		{symbols{0xD1}, "1011101011101000"},
		{symbols{0xD2}, "1010101011101001"},
		{symbols{0xD3}, "1011101011101001"},
		{symbols{0x00, 0xC4, 0xD4, 0xE2, 0xFF}, "1011101011101001"},
		{symbols{0xDF}, "1110101011101001"},
	} {
		p.send(c.commands...)
		got := []byte("0000000000000000")
		for address := range got {
			if p.sense(wire.Pins(address)) {
				got[address] = '1'
			}
		}
		if string(got) != c.want {
			p.Errorf("after %X the registers are %s, want %s", c.commands, got, c.want)
		}
	}
	p.expect()
}

func commandsShowInRegistersAndReports(p *probe) {
	for _, c := range []struct {
		command, register wire.Pins
		level             bool
		reports           symbols
	}{
		{wire.SetInward, wire.Outward, false, nil},
		{wire.Step, wire.OffTrackZero, true, symbols{1}},
		{wire.SetOutward, wire.Outward, true, nil},
		{wire.Step, wire.OffTrackZero, false, symbols{0}},
		{wire.SetMFM, wire.InMFMMode, true, symbols{0x83}},
		{wire.SetGCR, wire.InMFMMode, false, symbols{0x82}},
		{wire.StartMotor, wire.MotorStopped, false, symbols{0x81}},
		{wire.StopMotor, wire.MotorStopped, true, symbols{0x80}},
		{wire.Eject, wire.NoDisk, true, symbols{0x8E}},
	} {
		p.command(c.command)
		p.expectRegister(c.register, c.level)
		p.expect(c.reports...)
	}
}

// An SE FDHD ejects the disk when it finds SWITCHED high.
func switchedFollowsARemoval(p *probe) {
	const insert, remove = backendproto.InsertDDWritable, backendproto.ForceEject
	p.send(backendproto.InsertDDLocked, insert)
	p.expectRegister(wire.Switched, false)

	p.send(remove)
	p.command(wire.StartMotor, wire.Step)
	p.expectRegister(wire.Switched, true)
	for _, command := range []wire.Pins{wire.ClearSwitched, wire.StartMotor, wire.Step, wire.Eject} {
		p.send(insert, remove, insert)
		p.expectRegister(wire.Switched, true)
		p.command(command)
		p.expectRegister(wire.Switched, false)
	}
	p.send(backendproto.ConfigureSuperDrive, insert)
	p.expectRegister(wire.Switched, false)
}

func disabledDriveStandsAside(p *probe) {
	for address := range wire.Address + 1 {
		p.set(wire.Resting | address)
		if !p.output(outRD) {
			p.Errorf("RD is driven at %04b", address)
		}
		p.set(p.pins | wire.LSTRB)
		p.set(p.pins &^ wire.LSTRB)
		p.wait(10 * us)
	}
	p.write(bitsOf([]byte(gcr.DataMark)), wire.GCRCell)
	p.expect()
}

func stepLastsUntilDataMode(p *probe) {
	p.command(wire.StopMotor, wire.Step)
	p.send(brk)
	p.wait(10 * ms)
	p.expectRegister(wire.NotReady, true)
	p.expectRegister(wire.StepDone, false)
	p.send(backendproto.EnterAutoMFM)
	p.expect(0x80, 0, 0x84)
	p.expectRegister(wire.StepDone, true)
	p.expectRegister(wire.NotReady, false)
}

func stepsAreReportedAtTheStops(p *probe) {
	want := symbols{0}
	p.command(wire.Step, wire.SetInward)
	for cylinder := range 81 {
		p.command(wire.Step)
		want = append(want, backendproto.Symbol(min(cylinder+1, 79)))
	}
	p.expect(want...)
}

func ringingStrobeStepsOnce(p *probe) {
	p.command(wire.SetInward)
	p.set(wire.NotWriteRequest | wire.Step)
	for _, hold := range []time.Duration{250, 250, 2500, 250, 250, 250} {
		p.pins ^= wire.LSTRB
		p.wait(hold * time.Nanosecond)
	}
	p.expect(1)
}

func noReportIsLostInABurst(p *probe) {
	p.command(wire.SetInward)
	p.send(backendproto.EnterAutoGCR)
	want := symbols{0x84}
	for cylinder := range backendproto.Symbol(12) {
		p.pulse(wire.Step)
		p.pulse(wire.SetGCR)
		p.pulse(wire.StartMotor)
		want = append(want, cylinder+1, 0x85, 0x82, 0x84, 0x81)
	}
	p.wait(ms)
	p.expect(want...)
}

func selIsReportedInDataModeOnly(p *probe) {
	p.set(wire.Resting | wire.SEL)
	p.expect()
	p.send(backendproto.EnterRawGCR)
	p.expect(0x85)
	p.set(wire.Resting)
	p.wait(2 * us)
	p.set(wire.Resting | wire.SEL)
	p.expect(0x84, 0x85)
	p.send(backendproto.ConfigureNoDrive, backendproto.ForceEject, backendproto.EnterRawGCR, brk)
	p.expectRegister(wire.NoDisk, false)
	p.set(wire.Resting)
	p.expect()
}

func ejectNeedsAWholeOrLongStrobe(p *probe) {
	p.set(wire.NotWriteRequest | wire.Eject)
	p.set(p.pins | wire.LSTRB)
	p.wait(ms)
	p.set(p.pins | wire.NotEnable)
	p.set(wire.Resting)
	p.expect()

	p.command(wire.StopMotor)
	p.set(wire.NotWriteRequest | wire.Eject)
	p.set(p.pins | wire.LSTRB)
	p.wait(510 * ms)
	p.expect(0x80, 0x8E)
	p.set(p.pins &^ wire.LSTRB)
	p.expect()
}

// quarterTurn times the tach as a Macintosh does.
func quarterTurn(p *probe) time.Duration {
	const pulses = wire.TachPulses / 4
	falls := p.watch(wire.Tach, func() { p.wait(45 * ms) })
	if len(falls) <= pulses {
		p.Fatalf("only %d tach pulses", len(falls))
	}
	return falls[pulses] - falls[0]
}

func tachFollowsTheZone(p *probe) {
	p.command(wire.SetInward)
	for cylinder := 0; cylinder < gcr.Cylinders; cylinder += 16 {
		rpm, want := float64(time.Minute)/float64(4*quarterTurn(p)), float64(gcr.RPM(cylinder))
		if math.Abs(rpm/want-1) > 0.006 {
			p.Errorf("cylinder %d turns at %.1f rpm, want %v", cylinder, rpm, want)
		}
		p.command(slices.Repeat([]wire.Pins{wire.Step}, 16)...)
	}
}

func tachNeverMeasuresTheSameTwice(p *probe) {
	first := quarterTurn(p)
	p.wait(400 * ms)
	if second := quarterTurn(p); (first - second).Abs() < 40*us {
		p.Errorf("a quarter turn took %v, then %v", first, second)
	}
}

func powerCycleDoesNothing(p *probe) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, pin := range []wire.Pins{wire.NotWriteRequest, pinWR, wire.CA2} {
		p.set(p.pins ^ pin)
		p.wait(200 * us)
	}
	p.set(0)
	p.wait(20 * ms)
	p.expect(0x80)

	for range 4000 {
		p.set(p.pins ^ 1<<random.IntN(8))
		p.wait(5 * us)
	}
	p.set(wire.Resting)
	p.wait(110 * ms)
	p.expect()
	p.expectRegister(wire.NoDisk, false)
	p.command(wire.StartMotor)
	p.expect(0x81)
}
