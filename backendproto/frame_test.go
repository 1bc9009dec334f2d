package backendproto

import (
	"bytes"
	"encoding/hex"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
)

// The example in docs/reference/buffered-mode.md. Its check was worked out with zlib.
const (
	exampleSession = 0x11223344
	exampleFrame   = "f831050702f1d8000000f9cd484bf8"
)

func parseAll(line []byte, session uint32) (good []frame, damaged int) {
	var p frameParser
	for _, b := range line {
		switch f, verdict := p.feed(b, session); verdict {
		case frameGood:
			f.payload = slices.Clone(f.payload)
			good = append(good, f)
		case frameDamaged:
			damaged++
		}
	}
	return good, damaged
}

func encode(f frame, session uint32) []byte { return new(frameEncoder).append(nil, f, session) }

func TestFrameMatchesTheSpecification(t *testing.T) {
	f := frame{TypeLack, 5, 7, Lack{Slot: 2, Records: 0xF8}.Append(nil)}
	if got := hex.EncodeToString(encode(f, exampleSession)); got != exampleFrame {
		t.Errorf("got %s, want %s", got, exampleFrame)
	}
}

func TestAnyOneFaultSpoilsAFrameAndOnlyThatFrame(t *testing.T) {
	line, _ := hex.DecodeString(exampleFrame)
	next := frame{TypeEject, 1, 2, []byte{}}
	for at := 1; at < len(line)-1; at++ {
		faulty := [][]byte{slices.Delete(slices.Clone(line), at, at+1), slices.Insert(slices.Clone(line), at, line[at])}
		for change := 1; change < 256; change++ {
			faulty = append(faulty, slices.Clone(line))
			faulty[len(faulty)-1][at] ^= byte(change)
		}
		for _, bad := range faulty {
			good, damaged := parseAll(append(bad, encode(next, exampleSession)...), exampleSession)
			if damaged == 0 || !reflect.DeepEqual(good, []frame{next}) {
				t.Fatalf("% x gave %v and %d damaged frames", bad, good, damaged)
			}
		}
	}
}

func TestFrameOfAnotherSessionIsDamaged(t *testing.T) {
	line, _ := hex.DecodeString(exampleFrame)
	if good, damaged := parseAll(line, exampleSession+1); len(good) != 0 || damaged != 1 {
		t.Errorf("got %v and %d damaged frames", good, damaged)
	}
}

// A UART that wakes in mid-byte takes any low bit for a start bit.
func TestHelloHoldsNoCommandHoweverItIsFramed(t *testing.T) {
	for pause := range 10 {
		var bits []byte
		for _, b := range []byte(Hello + Hello) {
			bits = append(bits, 0)
			for i := range 8 {
				bits = append(bits, b>>i&1)
			}
			bits = append(bits, bytes.Repeat([]byte{1}, 1+pause)...)
		}
		bits = append(bits, bytes.Repeat([]byte{1}, 9)...)
		for start := range len(bits) - 9 {
			var b byte
			for i := range 8 {
				b |= bits[start+1+i] << i
			}
			isBreak := b == 0 && bits[start+9] == 0
			if bits[start] == 0 && (isBreak || b >= ConfigureNoDrive && b <= 0xEF) {
				t.Errorf("with pauses of %d bits, bit %d starts %#02x", pause, start, b)
			}
		}
	}
}

type message interface{ Append([]byte) []byte }

func checkMessage[M message, P interface {
	*M
	Parse([]byte) bool
}](t *testing.T, m M, fixedSize int) {
	t.Helper()
	payload := m.Append(nil)
	var got M
	if !P(&got).Parse(payload) || !reflect.DeepEqual(got, m) {
		t.Errorf("got %+v, want %+v", got, m)
	}
	if !P(&got).Parse(payload[:fixedSize]) || P(&got).Parse(payload[:fixedSize-1]) {
		t.Errorf("%T does not need exactly %d bytes", m, fixedSize)
	}
}

func TestMessages(t *testing.T) {
	checkMessage(t, Insert{Disk: 1<<63 | 5, HighDensity: true, Steady: true}, 9)
	checkMessage(t, Track{1, 2, 1, AutoMFM, 18, 101, 1 << 31}, 13)
	checkMessage(t, Record{1, 2, 3, []byte("data")}, 6)
	checkMessage(t, Saved{1 << 40, 9}, 12)
	checkMessage(t, State{true, false, true, true, false, 79, 1, 10, 3, 4, 5}, 7)
	checkMessage(t, Lack{9, 0x30001}, 5)
	checkMessage(t, Write{7, 8, 9, true, false, true, false, 40, 1, RawGCR, NoSector, 70000, []byte("data")}, 22)
}

func TestGreetings(t *testing.T) {
	var host, board Link
	host.Open(exampleSession)
	offer := Offer{FrameVersion, 1 << ServiceFloppy, 9, []byte("1.2.3")}
	good, _ := parseAll(board.AppendOffer(host.AppendStart([]byte(Hello)), offer), 77)
	if len(good) != 3 || good[0].kind != TypeHello {
		t.Fatalf("got %v", good)
	}
	if session, ok := ParseStart(good[1].payload); !ok || session != exampleSession {
		t.Errorf("Start gave %#x, %v", session, ok)
	}
	if got, ok := ParseOffer(good[2].payload); !ok || !reflect.DeepEqual(got, offer) || got.Has(ServiceDiskII) || !got.Has(ServiceFloppy) {
		t.Errorf("Offer gave %+v, %v", got, ok)
	}
}

func TestLinkDeliversOnceAndInOrderOverABadLine(t *testing.T) {
	const messages = 1000
	random := rand.New(rand.NewPCG(1, 2))
	payload := func(n int) []byte { return bytes.Repeat([]byte{byte(n)}, n%(MaxPayload+1)) }
	var ends [2]Link
	var sent, got [2]int
	ends[0].Open(1)
	ends[1].Open(1)
	for round := 0; got != [2]int{messages, messages}; round++ {
		if round > 50*messages {
			t.Fatalf("only %v messages arrived", got)
		}
		from, to := round%2, 1-round%2
		for sent[from] < messages && ends[from].Send(TypeRecord, payload(sent[from])) {
			sent[from]++
		}
		line := ends[from].AppendNext(ends[from].AppendNext(nil))
		if len(line) == 0 {
			ends[from].Resend()
		}
		for _, b := range line {
			copies := 1
			switch random.IntN(1000) {
			case 0:
				b ^= byte(1 + random.IntN(255))
			case 1:
				copies = 2 * random.IntN(2)
			}
			for range copies {
				if arrival, _, p := ends[to].Receive(b); arrival == ArrivedMessage {
					if !bytes.Equal(p, payload(got[to])) {
						t.Fatalf("message %d is % x", got[to], p)
					}
					got[to]++
				}
			}
		}
	}
	if ends[0].Errors() == 0 || ends[1].Errors() == 0 {
		t.Error("the line did no damage")
	}
}

// Whatever comes first on the line, the next good frame gets through.
func FuzzFrames(f *testing.F) {
	example, _ := hex.DecodeString(exampleFrame)
	f.Add(example, []byte{frameFlag, frameEscape})
	f.Add([]byte(Hello), Write{Data: []byte("data")}.Append(nil))
	f.Add(bytes.Repeat([]byte{frameEscape}, 2*MaxFrameSize), make([]byte, MaxPayload))
	f.Fuzz(func(t *testing.T, line, payload []byte) {
		want := frame{TypeWrite, 3, 4, append([]byte{}, payload[:min(len(payload), MaxPayload)]...)}
		line = append(slices.Clone(line), encode(want, exampleSession)...)
		if good, _ := parseAll(line, exampleSession); len(good) == 0 || !reflect.DeepEqual(good[len(good)-1], want) {
			t.Fatalf("the frame after the noise was lost: got %v", good)
		}

		var l Link
		l.Open(exampleSession)
		l.Send(TypeEject, nil)
		for _, b := range line {
			if l.Receive(b); l.Unacknowledged() > 1 {
				t.Fatal("an acknowledgement added messages")
			}
		}
		var w Write
		if w.Parse(payload) && len(w.Append(nil)) != len(payload) {
			t.Fatalf("% x changed length", payload)
		}
	})
}
