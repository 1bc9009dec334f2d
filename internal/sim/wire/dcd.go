package wire

import "time"

// The states of the CA lines in the Hard Disk 20's protocol, which Apple calls DCD.
const (
	DCDHoldOff Pins = iota * CA0
	DCDTransfer
	DCDIdle
	DCDAsking
	DCDReset
	DCDIdentifyLow
	DCDIdentifyHigh
	DCDSelecting
)

// DCDState returns one of the states.
func (p Pins) DCDState() Pins { return p & DCDSelecting }

// The first byte of a payload.
const (
	DCDRead        = 0x00
	DCDWrite       = 0x01
	DCDWriteVerify = 0x02
	DCDStatus      = 0x03
	DCDFormat      = 0x19
	DCDVerify      = 0x1A
	DCDContinued   = 0x40 // added for a write's later blocks
	DCDBadChecksum = 0x7F
	DCDReply       = 0x80 // added to the command
)

// Bits of a reply's first status byte.
const (
	DCDFailed   = 0x01
	DCDAskAgain = 0x40
)

// The shape of a payload.
const (
	DCDSync        = 0xAA
	DCDGroup       = 7 // bytes, which are eight on the wire
	DCDHeader      = 6
	DCDDataAt      = DCDHeader + 20
	DCDBlockGroups = 77

	// In the reply to DCDStatus.
	DCDStatusGroups = 49
	DCDTraitsAt     = 10 // and then three bytes that count the blocks
	DCDIconAt       = 70
	DCDWhereAt      = 326
	DCDLockedTrait  = 0x08
)

// DCDSum adds up a payload. A sound one gives zero.
func DCDSum(payload []byte) (sum byte) {
	for _, b := range payload {
		sum += b
	}
	return sum
}

// DCDPayload returns so many groups that begin with content and end with the checksum.
func DCDPayload(content []byte, groups int) []byte {
	payload := append(content[:len(content):len(content)], make([]byte, groups*DCDGroup)...)[:groups*DCDGroup-1]
	return append(payload, -DCDSum(payload))
}

// DCDSplit returns the bytes on the wire for a group. The computer sends the low
// bits first, and a disk sends them last.
func DCDSplit(group []byte) (high []byte, low byte) {
	for i, b := range group[:DCDGroup] {
		high, low = append(high, 0x80|b>>1), low|b&1<<i
	}
	return high, 0x80 | low
}

// DCDJoin undoes DCDSplit, and appends the group to dst.
func DCDJoin(dst, high []byte, low byte) []byte {
	for i, b := range high[:DCDGroup] {
		dst = append(dst, b<<1|low>>i&1)
	}
	return dst
}

// AddBytes adds an edge for each one, high bit first, and returns when the last cell ends.
func (e *Edges) AddBytes(at, cell time.Duration, bytes ...byte) time.Duration {
	for _, b := range bytes {
		for bit := byte(0x80); bit != 0; bit, at = bit>>1, at+cell {
			if b&bit != 0 {
				e.Add(at)
			}
		}
	}
	return at
}
