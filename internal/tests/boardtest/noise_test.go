package boardtest

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"floppyd/backendproto"
	"floppyd/internal/sim/wire"
)

func TestFastAndNoisyLines(t *testing.T)          { probeAll(t, desktop, noiseCases) }
func TestLongFastAndNoisyLinesOnUF2(t *testing.T) { probeAll(t, emulated, noiseCases) }

// noiseCases move the lines as no Macintosh Plus on a short cable does.
var noiseCases = []probeCase{
	{"no command is lost in a fast burst", noCommandIsLostInAFastBurst},
	{"steps may follow at once", stepsMayFollowAtOnce},
	{"oscillating lines do not stop the board", oscillatingLinesDoNotStopTheBoard},
	{"a spike is no strobe", spikeIsNoStrobe},
	{"a spike does not end a write", spikeDoesNotEndAWrite},
	{"WR may chatter in GCR", wrMayChatterInGCR},
	{"WR may chatter in MFM", wrMayChatterInMFM},
	{"!WRREQ may rise slowly", writeRequestMayRiseSlowly},
}

const burstChanges = 64

// flip inverts some pins, and again after each of these numbers of ticks.
func (p *probe) flip(pins wire.Pins, ticks ...time.Duration) {
	p.pins ^= pins
	for _, n := range ticks {
		p.wait(n * tick)
		p.pins ^= pins
	}
}

// hurry moves one line every half microsecond, with a strobe of one. It returns the number of changes.
func (p *probe) hurry(command wire.Pins) (changes int) {
	for line := wire.SEL; line&wire.Address != 0; line <<= 1 {
		if (p.pins^command)&line != 0 {
			p.set(p.pins ^ line)
			changes++
		}
	}
	p.flip(wire.LSTRB, us/tick)
	p.wait(us / 2)
	return changes + 2
}

func noCommandIsLostInAFastBurst(p *probe) {
	random := rand.New(rand.NewPCG(8, 8))
	commands := []wire.Pins{wire.Step, wire.SetInward, wire.SetOutward, wire.StartMotor, wire.StopMotor, wire.SetGCR, wire.SetMFM}
	reports := map[wire.Pins]backendproto.Symbol{wire.StopMotor: 0x80, wire.StartMotor: 0x81, wire.SetGCR: 0x82, wire.SetMFM: 0x83}
	cylinder, direction := 0, -1
	for range 32 {
		var want symbols
		for changes := 0; changes < burstChanges; {
			command := commands[random.IntN(len(commands))]
			switch changes += p.hurry(command); command {
			case wire.SetInward:
				direction = 1
			case wire.SetOutward:
				direction = -1
			case wire.Step:
				cylinder = max(cylinder+direction, 0)
				want = append(want, backendproto.Symbol(cylinder))
			default:
				want = append(want, reports[command])
			}
		}
		p.wait(500*us + time.Duration(random.IntN(256))*tick)
		p.expect(want...)
	}
}

func stepsMayFollowAtOnce(p *probe) {
	var want symbols
	p.command(wire.SetInward)
	for cylinder := range backendproto.Symbol(burstChanges / 2) {
		p.hurry(wire.Step)
		want = append(want, cylinder+1)
	}
	p.wait(ms)
	p.expect(want...)
}

func oscillatingLinesDoNotStopTheBoard(p *probe) {
	p.queue(slices.Concat(make(symbols, 50), symbols{backendproto.ForceEject})...)
	for range 4000 {
		p.set(p.pins ^ wire.CA1)
	}
	p.expectRegister(wire.NoDisk, true)
	p.wait(3 * ms)
	p.command(wire.StopMotor)
	p.expect(0x80)
}

func spikeIsNoStrobe(p *probe) {
	for _, command := range []wire.Pins{wire.Step, wire.StopMotor, wire.Eject} {
		for delay := range time.Duration(8) {
			for _, width := range []time.Duration{1, 2} {
				p.pins = wire.NotWriteRequest | wire.Head0
				p.wait(20 * us)
				p.pins = wire.NotWriteRequest | command
				p.wait(delay * tick)
				p.flip(wire.LSTRB, width)
				p.wait(20 * us)
			}
		}
	}
	p.expect()
}

// writeNoisily is writeCells, with a call that plays each cell, given its number.
func (p *probe) writeNoisily(cells string, cell time.Duration, play func(i int, one bool)) {
	p.wait(6 * us)
	start := p.now
	for i, c := range cells {
		play(i, c == '1')
		p.waitUntil(start + time.Duration(i+1)*cell)
	}
}

// expectNoisySector writes a GCR sector in that way, and expects it to be relayed whole.
func (p *probe) expectNoisySector(play func(i int, one bool)) {
	p.Helper()
	auto, disk := gcrSector()
	p.set(p.pins &^ wire.NotWriteRequest)
	p.writeNoisily(syncs+bitsOf(disk)+"111", wire.GCRCell, play)
	p.set(p.pins | wire.NotWriteRequest)
	p.wait(ms)
	p.expect(relayed(0x86, gap(5), auto)...)
}

func spikeDoesNotEndAWrite(p *probe) {
	lines := []wire.Pins{wire.NotWriteRequest, wire.NotEnable, wire.LSTRB, wire.SEL}
	p.expectNoisySector(func(i int, one bool) {
		if one {
			p.flip(pinWR)
		}
		if i%101 == 100 {
			p.flip(lines[i%len(lines)], 1)
		} else if one { // crosstalk
			p.flip(wire.LSTRB, 1)
		}
	})
}

// chatters are the ticks between the further flips of an edge.
var chatters = [][]time.Duration{{1, 1}, {2, 1}, {1, 2}, {2, 2}, {1, 1, 1, 1, 1, 1}}

func wrMayChatterInGCR(p *probe) {
	p.expectNoisySector(func(i int, one bool) {
		switch {
		case one && i%7 == 0:
			p.flip(pinWR, chatters[i%len(chatters)]...)
		case one:
			p.flip(pinWR)
		}
		if i%7 == 3 { // a spike, anywhere in the cell
			p.wait(time.Duration(1+i%13) * tick)
			p.flip(pinWR, 1)
		}
	})
}

func wrMayChatterInMFM(p *probe) {
	auto, cells := mfmSectors()
	p.command(wire.SetMFM)
	p.sense(wire.SuperDrive)
	p.send(backendproto.EnterAutoMFM)
	p.heard()
	p.write(cells, wire.MFMCell)
	clean := p.heard()
	if len(clean) < len(auto)/2 {
		p.Fatalf("the board sent %X", clean)
	}

	p.set(p.pins&^wire.NotWriteRequest | pinWR)
	p.writeNoisily(cells, wire.MFMCell, func(i int, one bool) {
		switch {
		case one && i%7 == 0:
			p.flip(pinWR, 1, 1, 2) // at the start of the pulse
		case one && i%7 == 1:
			p.flip(pinWR, 4, 1, 1) // at its end
		case one:
			p.flip(pinWR, 4)
		}
	})
	p.set(p.pins | wire.NotWriteRequest)
	p.wait(ms)
	p.expect(clean...)
}

// A Disk II card only pulls !WRREQ down, so it lingers at the threshold as it rises.
func writeRequestMayRiseSlowly(p *probe) {
	dithering := slices.Repeat([]time.Duration{1}, 60)
	for _, ticks := range [][]time.Duration{{1, 1}, {1, 6, 1, 4, 2, 2, 4, 1, 6, 1}, dithering, {4, 12, 8, 8, 12, 4}} {
		p.sense(wire.Head0)
		p.flip(wire.NotWriteRequest, 1, 1)
		p.writeCells(strings.Repeat(syncs, 2), wire.GCRCell)
		p.flip(wire.NotWriteRequest, ticks...)
		p.wait(us / 2)
		p.hurry(wire.StartMotor)
		p.wait(200 * us)
		p.expect(append(relayed(0x86, gap(10)), 0x81)...)
	}
}
