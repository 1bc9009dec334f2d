package boardtest

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"floppyd/backendproto"
	"floppyd/gcr"
	"floppyd/internal/sim/wire"
	"floppyd/mfm"
)

const gcrCell = 2 * us

func bitsOf(data []byte) string {
	var bits strings.Builder
	for _, b := range data {
		fmt.Fprintf(&bits, "%08b", b)
	}
	return bits.String()
}

func randomBytes(seed uint64, n int) []byte {
	data := make([]byte, n)
	rand.NewChaCha8([32]byte{byte(seed)}).Read(data)
	return data
}

func gap(n int) []byte { return bytes.Repeat([]byte{0xFF}, n) }

// gcrSector returns a sector in the Auto GCR format, and as disk bytes.
func gcrSector() (auto, disk []byte) {
	var scrambled gcr.Scrambled
	var encoded gcr.Encoded
	scrambled.Scramble((*gcr.Payload)(randomBytes(1, len(gcr.Payload{}))))
	encoded.Encode(&scrambled)
	header := gcr.Header{Cylinder: 70, Side: 1, Sector: 7, Format: gcr.Format800K}.Nibbles()
	var diskHeader []byte
	for _, nibble := range header {
		diskHeader = append(diskHeader, gcr.DiskByte(nibble))
	}
	sector := func(header []byte, number byte, data []byte) []byte {
		return slices.Concat(gap(3), []byte(gcr.AddressMark), header, []byte(gcr.SlipMark), gap(5),
			[]byte(gcr.DataMark), []byte{number}, data, []byte(gcr.SlipMark), gap(1))
	}
	return sector(header[:], 7, scrambled[:]), sector(diskHeader, gcr.DiskByte(7), encoded[:])
}

// mfmSectors returns the start of a track in the Auto MFM format, and as cells.
// The data holds every byte that is special elsewhere.
func mfmSectors() (auto []byte, cells string) {
	data := randomBytes(2, mfm.SectorsDD*mfm.DataSize)
	copy(data, "\xA1\xC2\xEE\xFE\xFB")
	gaps := func(n int) []byte { return bytes.Repeat([]byte{mfm.GapByte}, n) }
	sync := make([]byte, mfm.SyncBytes)
	auto = slices.Concat(gaps(80), sync, []byte(mfm.IndexMark), gaps(50))
	for sector := range 2 {
		auto = mfm.AppendAddressField(append(auto, sync...), mfm.Header{Sector: sector})
		auto = slices.Concat(auto, gaps(mfm.InnerGap), sync)
		auto = mfm.AppendDataField(auto, data[sector*mfm.DataSize:][:mfm.DataSize])
		auto = append(auto, gaps(mfm.SectorGap(mfm.SectorsDD))...)
	}
	track, _ := mfm.EncodeTrack(0, 0, data)
	return auto, bitsOf(track[:2*len(auto)])
}

func (p *probe) play(command backendproto.Symbol, cell time.Duration, data []byte) string {
	p.send(brk, command)
	return cellsOf(p.watch(wire.Head0, func() { p.stream(data) }), cell)
}

func (p *probe) expectCells(got, want string) {
	p.Helper()
	if want = strings.Trim(want, "0"); got == want {
		return
	}
	same := 0
	for same < min(len(got), len(want)) && got[same] == want[same] {
		same++
	}
	p.Fatalf("%d cells played, want %d; from cell %d they are %.40s, want %.40s",
		len(got), len(want), same, got[same:], want[same:])
}

func autoGCRPlaysASector(p *probe) {
	auto, disk := gcrSector()
	p.expectCells(p.play(backendproto.EnterAutoGCR, gcrCell, auto), bitsOf(disk))
}

func autoGCRResumesAfterRunningDry(p *probe) {
	auto, disk := gcrSector()
	p.send(backendproto.EnterAutoGCR)
	cells := cellsOf(p.watch(wire.Head0, func() {
		for _, piece := range [][]byte{auto[:8], auto[8:101], auto[101:]} {
			p.stream(piece)
		}
	}), gcrCell)

	var got []byte
	for cells += "0000000"; len(cells) >= 8; cells = strings.TrimLeft(cells[8:], "0") {
		var b byte
		fmt.Sscanf(cells[:8], "%b", &b)
		got = append(got, b)
	}
	if !bytes.Equal(got, disk) {
		p.Fatalf("an IWM would read %X, want %X", got, disk)
	}
}

func rawGCRPlaysBitsAndNoise(p *probe) {
	_, disk := gcrSector()
	const blankBytes = 100
	cells := p.play(backendproto.EnterRawGCR, gcrCell, slices.Concat(disk, make([]byte, blankBytes), disk))
	want := bitsOf(disk)
	parts := strings.Split(cells, want)
	if len(parts) != 3 {
		p.Fatalf("the sector played %d times, want twice", len(parts)-1)
	}
	if blank := parts[1]; len(blank) != 8*blankBytes || !strings.HasPrefix(blank, "00") || !strings.HasSuffix(blank, "0") {
		p.Fatalf("the blank run played as %d cells: %s", len(blank), blank)
	}
	for _, noise := range parts[1:] {
		if share := float64(strings.Count(noise, "1")) / float64(len(noise)); share < 0.4 || share > 0.6 {
			p.Errorf("%.2f of the noise is ones, want about half", share)
		}
	}
}

func autoMFMPlaysATrack(p *probe) {
	auto, cells := mfmSectors()
	p.expectCells(p.play(backendproto.EnterAutoMFM, wire.MFMCell, auto), cells)
}

func autoMFMDiesWhenItRunsDry(p *probe) {
	want := strings.Repeat("10", 8*20)
	p.expectCells(p.play(backendproto.EnterAutoMFM, wire.MFMCell, make([]byte, 20)), want)
	if falls := p.watch(wire.Head0, func() { p.stream(make([]byte, 300)) }); len(falls) > 0 {
		p.Fatalf("%d pulses played after the underrun", len(falls))
	}
	p.expectCells(p.play(backendproto.EnterAutoMFM, wire.MFMCell, make([]byte, 20)), want)
}

// longestPause returns the most time between two pulses.
func longestPause(falls []time.Duration) (longest time.Duration) {
	for i := 1; i < len(falls); i++ {
		longest = max(longest, falls[i]-falls[i-1])
	}
	return longest
}

func gapBytesJoinMFMStreams(p *probe) {
	auto, cells := mfmSectors()
	header := bytes.Index(auto, []byte(mfm.AddressMark)) - mfm.SyncBytes
	end := header + mfm.SyncBytes + mfm.AddressFieldSize + 4
	p.command(wire.SetMFM)
	p.send(brk, backendproto.EnterAutoMFM, mfm.GapByte)
	p.wait(ms)
	falls := p.watch(wire.Head0, func() {
		for range 3 {
			p.send(brk)
			p.send(backendproto.EnterAutoMFM)
			p.send(symbolsOf(auto[header:end])...)
			p.wait(ms)
			p.send(symbolsOf(auto[header:end])...) // too late to be played
			p.wait(ms)
		}
	})
	headers := strings.Count(cellsOf(falls, wire.MFMCell), cells[16*header:16*end])
	if pause := longestPause(falls); headers != 3 || pause > 4*wire.MFMCell+tick {
		p.Errorf("%d headers played, with a pause of %v", headers, pause)
	}
	p.command(wire.StopMotor)
	p.wait(ms)
	if falls := p.watch(wire.Head0, func() { p.wait(ms) }); len(falls) > 0 {
		p.Errorf("%d pulses with the motor off", len(falls))
	}
}

func gapBytesNeverFinishAField(p *probe) {
	const macGivesUp = 90 * us
	part := symbolsOf(append([]byte(mfm.DataMark), bytes.Repeat([]byte{mfm.GapByte}, 60)...))
	p.command(wire.SetMFM)
	for name, ending := range map[string]symbols{"running dry": nil, "a break": {brk}} {
		p.send(brk, backendproto.EnterAutoMFM)
		falls := p.watch(wire.Head0, func() {
			p.send(slices.Concat(part, ending)...)
			p.wait(2 * ms)
		})
		if pause, last := longestPause(falls), falls[len(falls)-1]; pause < macGivesUp || p.now-last > 4*wire.MFMCell+tick {
			p.Errorf("after %s the pause is %v, and the last pulse came %v ago", name, pause, p.now-last)
		}
	}

	// A computer that has left the head meanwhile is searching, and not reading the field.
	p.send(brk, backendproto.EnterAutoMFM)
	p.send(part...)
	p.sense(wire.NoDisk)
	p.wait(reaction)
	if pause := longestPause(p.watch(wire.Head0, func() { p.send(brk); p.wait(ms) })[1:]); pause > 4*wire.MFMCell+tick {
		p.Errorf("a field that nobody was reading ended in a pause of %v", pause)
	}
}

func autoMFMPulsesIndex(p *probe) {
	withIndex := p.play(backendproto.EnterAutoMFM, wire.MFMCell, []byte{0, backendproto.MFMIndexByte, 0})
	p.expectCells(withIndex, p.play(backendproto.EnterAutoMFM, wire.MFMCell, []byte{0, mfm.GapByte, 0}))

	p.command(wire.SetMFM)
	p.expectRegister(wire.Tach, false)
	p.send(brk, backendproto.EnterAutoMFM, backendproto.MFMIndexByte, 0, 0, 0, 0)
	p.expectRegister(wire.Tach, true)
	p.wait(1800 * us)
	p.expectRegister(wire.Tach, true)
	p.wait(300 * us)
	p.expectRegister(wire.Tach, false)
}

func ctsFollowsTheQueue(p *probe) {
	// The board also holds up to this many bytes that it has begun to play.
	const inPlay = 20
	p.send(backendproto.EnterAutoGCR)
	start, sent := p.now, 0
	expectUnplayed := func(limit int) {
		unplayed := sent - int((p.now-start)/backendproto.DiskByteTime)
		if unplayed < limit-inPlay || unplayed > limit+inPlay {
			p.Errorf("CTS changed with %d bytes unplayed, want about %d", unplayed, limit)
		}
	}
	for ; p.output(outCTS) && sent < 1000; sent++ {
		p.queue(0xFF)
		p.drain()
	}
	expectUnplayed(backendproto.QueueHigh)
	for !p.output(outCTS) && p.now < start+20*ms {
		p.wait(backendproto.DiskByteTime)
	}
	expectUnplayed(backendproto.QueueLow)
}

func breakStopsTheStream(p *probe) {
	p.queue(backendproto.EnterAutoGCR)
	p.queue(symbolsOf(gap(600))...)
	p.drain()
	if p.output(outCTS) {
		p.Fatal("CTS is asserted with a full queue")
	}
	start := p.now
	falls := p.watch(wire.Head0, func() { p.send(brk, backendproto.EnterAutoGCR); p.wait(ms) })
	if len(falls) == 0 || falls[len(falls)-1]-start > 60*us || !p.output(outCTS) {
		p.Fatalf("RD fell at %v after a break at %v; CTS is %v", falls, start, p.output(outCTS))
	}
}

func overrunStopsTheStream(p *probe) {
	p.send(slices.Concat(symbols{backendproto.EnterAutoGCR}, symbolsOf(gap(3000)))...)
	if falls := p.watch(wire.Head0, func() { p.stream(gap(10)) }); len(falls) > 0 {
		p.Fatalf("%d pulses played after bytes were lost", len(falls))
	}
	autoGCRPlaysASector(p)
}

func hostClockMayBeOff(p *probe) {
	for _, p.bitTime = range []time.Duration{970, 1030} {
		autoGCRPlaysASector(p)
	}
}

func strobesDoNotDisturbTheStream(p *probe) {
	auto, cells := mfmSectors()
	const length = 400
	p.command(wire.SetMFM)
	p.send(backendproto.EnterAutoMFM)
	played := cellsOf(p.watch(wire.Head0, func() {
		p.queue(symbolsOf(auto[:length])...)
		for end := p.now + 8*ms; p.now < end; p.wait(4 * us) {
			p.pulse(wire.SetOutward) // the same address as the head
		}
	}), wire.MFMCell)
	if !strings.Contains(played, strings.Trim(cells[:16*length], "0")) { // with gap bytes around it
		p.Error("the stream did not play whole")
	}
}
