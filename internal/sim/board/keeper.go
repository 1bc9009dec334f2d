package board

import (
	"time"

	proto "floppyd/backendproto"
	"floppyd/internal/sim/wire"
)

const closingTime = 2 * time.Millisecond // for a write to begin after the last header

// keeper is what the floppy drive and the Disk II share: the tracks and writes that
// they hold, the swapping of disks, and what the host has been told of these. It is
// lost with the power.
type keeper struct {
	slots slots
	kept  kept

	closing bool // a swap waits for a write to end
	crowded bool // other disks' writes leave too little room for this one's

	swapsAsked, swaps, missed byte
	reported                  proto.State
}

func (k *keeper) sessionBegan() {
	k.swapsAsked, k.swaps, k.missed, k.reported, k.kept.handing = 0, 0, 0, proto.State{}, false
}

// take handles the messages that mean the same to both drives.
func (k *keeper) take(kind proto.FrameType, payload []byte) {
	var (
		record proto.Record
		saved  proto.Saved
	)
	switch {
	case kind == proto.TypeRecord && record.Parse(payload):
		k.slots.store(record, &k.kept)
	case kind == proto.TypeSaved && saved.Parse(payload):
		k.kept.forget(saved)
	}
}

// beginSwap stops play, and sets the timer that is to finish the swap.
func (k *keeper) beginSwap(finish wire.Timer) {
	k.slots, k.closing = slots{}, true
	k.swapsAsked++
	finish.After(closingTime)
}

// endSwap is told whether the drive now holds a disk that is not locked.
func (k *keeper) endSwap(unlocked bool) {
	own, _ := k.kept.count()
	k.closing, k.swaps = false, k.swapsAsked
	k.crowded = unlocked && k.kept.free()+own < piecesForCylinder
}

// nextUrgent returns a message that goes before the drive's state.
func (k *keeper) nextUrgent() (proto.FrameType, []byte, bool) {
	if write, ok := k.kept.nextPiece(); ok {
		write.Swaps = k.swapsAsked
		return proto.TypeWrite, write.Append(nil), true
	}
	if lack, ok := k.slots.nextLack(); ok {
		return proto.TypeLack, lack.Append(nil), true
	}
	return 0, nil, false
}

// report completes a drive's state, and says whether it is news to the host.
func (k *keeper) report(state proto.State) (_ proto.State, news bool) {
	state.Crowded, state.Slots, state.Swaps, state.Missed = k.crowded, slotCount, k.swaps, k.missed
	news, k.reported = state != k.reported, state
	return state, news
}

// KeptWrites counts the writes that the host has not yet reported saved.
func (k *keeper) KeptWrites() (n int) {
	for _, p := range k.kept.pieces {
		if p.First {
			n++
		}
	}
	return n
}
