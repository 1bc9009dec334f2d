package floppy

import (
	"testing"

	"floppyd/backendproto"
	"floppyd/diskimage"
	"floppyd/frontend/internal/drive"
	"floppyd/frontend/internal/medium"
	"floppyd/frontend/internal/tracks"
)

// The board is told to forget every write that reaches Apply. A lock that comes
// just after the engine has looked must not refuse it, or it would be nowhere.
func TestWriteThatWasTakenOutlastsALock(t *testing.T) {
	d, m := new(drive.Drive), &drive.Disk{Medium: medium.New(diskimage.Blank(diskimage.GCR800K), nil)}
	if err := d.Insert(m); err != nil {
		t.Fatal(err)
	}
	d.Tend()
	m.SetLocked(true)
	at := medium.Place{Sector: 3}
	w := medium.Write{Encoding: backendproto.AutoGCR, Relayed: m.AppendDataField(nil, at), After: []medium.Place{at}}
	(&mechanism{d: d}).Apply(new(tracks.Cache), m.Medium, &w, false)
	if d.Live.SectorsWritten != 1 || d.Live.RejectedWrites != 0 {
		t.Errorf("%+v", d.Live.Counters)
	}
}
