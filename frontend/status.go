package frontend

import (
	"time"

	"floppyd/backendproto"
	"floppyd/diskimage"
)

// Status is a snapshot of a Drive.
type Status struct {
	Connected bool          // a board is answering
	Mode      Mode          // in use; ModeAuto until a board has answered
	Firmware  string        // the board's version, known in buffered mode only
	RoundTrip time.Duration // from a question to the board to its answer
	SlowPort  bool          // the port is too slow for stream mode with this drive type
	// BufferedOnly means that the port has no breaks, and so cannot carry stream mode.
	BufferedOnly bool

	Inserted       bool
	Motor          bool
	Cylinder, Side int

	// The computer has run the motor since the disk went in, so it may have the
	// volume mounted.
	Used bool
	// Unsaved counts the changes that have not reached the file yet.
	Unsaved int
	// Waiting counts the writes that the board keeps and the drive cannot take:
	// they are for another image, or the disk is locked. Crowded means that they
	// leave so little room that the board has locked the disk.
	Waiting int
	Crowded bool
	// Turns rises for as long as Run makes progress, at least once a second.
	Turns uint64

	HardDisks [backendproto.MaxHardDisks]HardDiskStatus // as attached
	// NoHardDisks means that the board cannot serve those that are attached.
	NoHardDisks bool

	Counters
}

// Counters are totals since New.
type Counters struct {
	SectorsSent    uint64
	SectorsWritten uint64
	RejectedWrites uint64 // never applied: see WriteRejected
	Underruns      uint64 // times that floppyd was too late to keep the stream whole
	LinkErrors     uint64 // garbled bytes, bad frames and missing answers
}

// EventKind says what happened.
type EventKind int

// The events.
const (
	// BoardFound and BoardLost mark changes of Status.Connected.
	BoardFound EventKind = iota + 1
	BoardLost
	// SectorSent means that a sector was played, whether or not it was wanted.
	SectorSent
	SectorWritten
	// WriteRejected is a write that was not applied, for the reason in Err.
	WriteRejected
	// TrackFormatted is a write that laid down address fields.
	TrackFormatted
	// WritesWaiting means that Status.Waiting or Status.Crowded has become set.
	WritesWaiting
)

// Event is something for a log or a display.
type Event struct {
	Kind                   EventKind
	Cylinder, Side, Sector int // Sector counts from 0, and is -1 if unknown
	Err                    error
	Format                 diskimage.Format // of the disk, after a TrackFormatted
}
