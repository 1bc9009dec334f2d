package boardtest

import (
	"bytes"
	"slices"
	"strings"
	"time"

	"floppyd/backendproto"
	"floppyd/gcr"
	"floppyd/internal/sim/wire"
	"floppyd/mfm"
)

// clocks are a Macintosh's cell times, in hundredths of the nominal one.
var clocks = []time.Duration{96, 100, 104}

// syncs are five self-sync bytes, which read back as five FF.
var syncs = bitsOf([]byte(backendproto.SyncGroup))

func relayed(report backendproto.Symbol, data ...[]byte) symbols {
	return slices.Concat(symbols{report}, symbolsOf(slices.Concat(data...)), symbols{brk})
}

func autoGCRWrites(p *probe) {
	auto, disk := gcrSector()
	for side, clock := range clocks {
		p.sense(wire.Head0 | wire.Pins(side%2))
		p.write(syncs+bitsOf(disk)+"111", wire.GCRCell*clock/100)
		p.expect(relayed(backendproto.Symbol(0x86+side%2), gap(5), auto)...)
	}
}

func invalidNibbleEndsAField(p *probe) {
	p.write(syncs+bitsOf([]byte(gcr.AddressMark+"\x97\xA5\x97\xFF")), wire.GCRCell)
	p.expect(relayed(0x86, gap(5), []byte(gcr.AddressMark+"\x01\x97\xFF"))...)
}

func rawGCRWrites(p *probe) {
	_, disk := gcrSector()
	cells := "0000" + syncs + bitsOf(disk) + "0000000001" + "00000000"
	p.send(backendproto.EnterRawGCR, brk)
	p.heard()
	for _, clock := range clocks {
		p.write(cells, wire.GCRCell*clock/100)
		got := p.heard()
		if len(got) < 3 || got[0] != 0x86 || got[len(got)-1] != brk {
			p.Fatalf("the board sent %X", got)
		}
		var payloads []byte
		for _, symbol := range got[1 : len(got)-1] {
			payloads = append(payloads, byte(symbol))
		}
		if short := slices.IndexFunc(payloads, func(b byte) bool { return b >= 0x80 }); short != len(payloads)-1 {
			p.Fatalf("payload %d of %d is the short one", short, len(payloads))
		}
		bits, count := backendproto.AppendRawCells(nil, payloads)
		p.expectCells(strings.Trim(bitsOf(bits), "0"), cells)
		if count < len(cells)-3 || count > len(cells)+6 {
			p.Fatalf("%d cells with the idle ones, want about %d", count, len(cells))
		}
	}
}

func autoMFMWrites(p *probe) {
	auto, cells := mfmSectors()
	p.command(wire.SetMFM)
	p.sense(wire.SuperDrive)
	p.send(backendproto.EnterAutoMFM)
	p.heard()
	for _, clock := range clocks {
		p.write(cells, wire.MFMCell*clock/100)
		// The last gap byte ends in cells with no pulse, so it never completes.
		p.expect(relayed(0x86, auto[bytes.Index(auto, []byte(mfm.IndexMark)):len(auto)-1])...)
	}
}

func mfmWriteShowsIndex(p *probe) {
	p.command(wire.SetMFM)
	p.send(backendproto.EnterAutoMFM, brk)
	start := p.now
	falls := p.watch(wire.Head0, func() { p.write(strings.Repeat("1000", 31000), wire.MFMCell) })
	// RD falls at once to show no index, and then at the end of each pulse.
	for i, want := range []time.Duration{0, 22130 * us, 122530 * us} {
		if len(falls) != 3 || (falls[i]-start-want).Abs() > 100*us {
			p.Fatalf("RD fell at %v, for a write at %v", falls, start)
		}
	}
}

func streamPlaysThroughAWrite(p *probe) {
	const length = 400
	p.send(backendproto.EnterAutoGCR)
	p.expect(0x84)
	data := gap(length)
	copy(data[200:], "\xC1\xDF\xE4\xE1") // these arrive after the write, and are no commands
	data[300] = backendproto.EnterAutoGCR
	p.expectCells(cellsOf(p.watch(wire.Head0, func() {
		p.queue(symbolsOf(data)...)
		p.wait(200 * us)
		p.write(strings.Repeat(syncs, 4), wire.GCRCell)
		p.expect(relayed(0x86, gap(20))...)
		p.wait(6 * ms)
	}), gcrCell), bitsOf(data))
	p.expect(0x84)
	p.expectRegister(wire.NoDisk, false)
	p.expect(0x85)

	// An answer in mid-write would pass for written data.
	p.set(wire.Head1)
	p.writeCells(syncs, wire.GCRCell)
	p.queue(brk, backendproto.EnterAutoGCR)
	p.write(strings.Repeat(syncs, 3), wire.GCRCell)
	p.expect(relayed(0x87, gap(20))...)
}

func everyWriteEnds(p *probe) {
	for _, end := range []func(){
		func() { p.set(p.pins | wire.NotEnable) },
		func() { p.wait(21 * ms) },
		func() { p.wait(reaction); p.send(backendproto.InsertDDWritable) }, // once the last edge has counted
	} {
		p.sense(wire.Head0)
		p.set(wire.Head0)
		p.writeCells(syncs, wire.GCRCell)
		end()
		p.expect(relayed(0x86, gap(5))...)
		p.writeCells(syncs, wire.GCRCell)
		p.expect()
	}
}

func lockedWritesAreRelayed(p *probe) {
	p.sense(wire.Head0)
	p.set(wire.Head0)
	p.writeCells(syncs, wire.GCRCell)
	p.queue(backendproto.InsertDDLocked)
	p.write(strings.Repeat(syncs, 3), wire.GCRCell)
	p.expect(relayed(0x86, gap(20))...)

	p.write(syncs, wire.GCRCell)
	p.expect(relayed(0x86, gap(5))...)
}

func writesNeedATurningDisk(p *probe) {
	for _, spoil := range []func(){
		func() { p.send(backendproto.ForceEject) },
		func() { p.command(wire.StopMotor); p.expect(0x80) },
	} {
		p.reset()
		spoil()
		p.sense(wire.Head0)
		p.write(syncs, wire.GCRCell)
		p.expect()
	}
}
