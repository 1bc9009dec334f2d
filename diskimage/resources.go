package diskimage

import (
	"iter"

	"floppyd/diskimage/internal/resfork"
)

// Resources gives the ID and content of each resource of one type, such as "ICN#",
// in the resource fork of a Macintosh file. It leaves out those that are damaged.
// An ID that the Macintosh shows as negative comes in two's complement.
func Resources(fork []byte, kind string) iter.Seq2[uint16, []byte] { return resfork.All(fork, kind) }
