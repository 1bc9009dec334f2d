package mac

import (
	"bytes"
	"cmp"
	"slices"

	"floppyd/diskimage"
	"floppyd/internal/sim/wire"
)

// Mishap is noise on the cable, for HardDisk.Meddle.
type Mishap int

// The mishaps. A read has a command before its first block only.
const (
	NoMishap Mishap = iota
	DamagedCommand
	DamagedReply
)

const (
	blockTries  = 4
	opBits      = 0x3F
	tagSize     = wire.DCDDataAt - wire.DCDHeader
	strayMemory = 0xEE // what lies after a request's buffer
)

func (d HardDisk) reset() {
	m := d.m
	m.selectPlace(d.place)
	m.enter(wire.DCDIdentifyLow, wire.DCDReset)
	m.wait(dcdResetHold)
	m.enter(wire.DCDIdentifyHigh, wire.DCDIdle)
	m.wait(dcdResetPause)
}

// control runs a command that moves no blocks. It gets one reset and one more try,
// and then as many as the disk asks for.
func (d HardDisk) control(op byte, replyGroups int) ([]byte, error) {
	var first error
	for {
		reply, err := d.exchange(wire.DCDPayload([]byte{op}, 1), replyGroups)
		switch {
		case err == nil:
			return reply, nil
		case first == nil:
			first = err
			d.reset()
		case err != ErrRefused || reply[2]&wire.DCDAskAgain == 0:
			return nil, first
		}
	}
}

// blockCommand is a read or write of up to 255 blocks, retried as the Plus's ROM
// does it, slips and all:
//
//   - After a bad reply, or a later block that cannot be sent, the count is one too high.
//   - After no reply, the rest of the data goes to the block where that try began.
//   - Replies overwrite the command, so a retry can have another code and other lengths.
type blockCommand struct {
	disk   HardDisk
	header [wire.DCDHeader]byte
	block  int
	left   byte
	data   []byte // from the first unfinished block on

	try, done int // so far
	overran   bool
}

func (c *blockCommand) run() error {
	var first error
	for last, wasReset := blockTries-1, false; ; c.try++ {
		err := c.attempt()
		if first = cmp.Or(first, err); c.overran {
			return ErrOverrun
		} else if err == nil {
			return nil
		} else if c.try == last {
			return first
		}
		garbled := err != ErrRefused && err != ErrNoReply
		if garbled && wasReset {
			last = c.try + 1
		}
		if garbled || c.try+1 == last {
			c.disk.reset()
			wasReset = true
		}
	}
}

// sizes returns how much follows the header of the command and of its reply. The
// ROM chooses the data's direction before it tidies the code, and the tags' after.
func sizes(code byte) (out, in int) {
	if out = diskimage.BlockSize; code == wire.DCDRead {
		out, in = in, out
	}
	if op := code & opBits; op == wire.DCDRead {
		in += tagSize
	} else if op < wire.DCDStatus {
		out += tagSize
	}
	return out, in
}

func groupsFor(size int) int { return (wire.DCDHeader+size)/wire.DCDGroup + 1 }

func (c *blockCommand) attempt() error {
	out, in := sizes(c.header[0])
	op, began := c.header[0]&opBits, c.done
	c.header = [wire.DCDHeader]byte{op, c.left, byte(c.block >> 16), byte(c.block >> 8), byte(c.block)}
	for {
		var err error
		mishap, opening := NoMishap, c.done == began
		if c.disk.Meddle != nil {
			c.disk.m.sync()
			mishap = c.disk.Meddle(c.try, c.done)
		}
		if opening || op != wire.DCDRead {
			if err = c.send(out, in, mishap); err != nil && opening {
				return err
			}
		}
		if err == nil {
			err = c.receive(op, in, mishap)
		}
		if err != nil && err != ErrNoReply {
			c.block, c.left = c.block+c.done-began, c.left+1
		}
		if err != nil {
			return err
		}
		c.done, c.data = c.done+1, c.data[min(diskimage.BlockSize, len(c.data)):]
		if c.left--; c.left == 0 {
			return nil
		}
		if op != wire.DCDRead {
			c.header[0], c.header[1] = op|wire.DCDContinued, c.left
		}
	}
}

func (c *blockCommand) send(out, in int, mishap Mishap) error {
	content := c.header[:]
	if out > 0 {
		block := c.data[:min(diskimage.BlockSize, len(c.data))]
		content = slices.Concat(content, make([]byte, tagSize), block, bytes.Repeat([]byte{strayMemory}, diskimage.BlockSize-len(block)))
	}
	payload := wire.DCDPayload(content, groupsFor(out))
	if mishap == DamagedCommand {
		payload[len(payload)-1]++
	}
	return c.disk.m.sendPayload(payload, groupsFor(in))
}

func (c *blockCommand) receive(op byte, in int, mishap Mishap) error {
	reply, err := c.disk.reply(op, groupsFor(in))
	if len(reply) == 0 {
		return err
	}
	if copy(c.header[:], reply); len(reply) > wire.DCDDataAt && in >= diskimage.BlockSize {
		c.overran = c.overran || len(c.data) == 0
		copy(c.data[:min(diskimage.BlockSize, len(c.data))], reply[wire.DCDDataAt:])
	}
	if mishap == DamagedReply {
		return ErrReplyGarbled
	}
	if err != nil && err != ErrRefused && err != ErrCommandGarbled {
		return err
	}
	if c.header[0] -= wire.DCDReply; err != ErrCommandGarbled && op < wire.DCDStatus && reply[1] != c.left {
		return ErrReplyGarbled
	}
	return err
}
