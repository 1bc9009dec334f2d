package daemon

import (
	"bytes"
	"slices"
	"sync"

	"floppyd/diskimage"
	"floppyd/frontend"
	"floppyd/internal/api"
)

// activity is what has happened to each sector of a disk since it went in.
type activity struct {
	format  diskimage.Format
	sectors [][]byte // by cylinder and then side
	changes uint64

	mu       sync.Mutex // lets tracks be called from any goroutine
	rendered []string   // the sectors as of the last call
}

func newActivity(disk *diskimage.Disk) *activity {
	a := &activity{format: disk.Format}
	for cylinder, block := 0, 0; block < disk.Format.Blocks(); cylinder++ {
		for range disk.Format.Sides() {
			track := bytes.Repeat([]byte{api.SectorUntouched}, disk.Format.Sectors(cylinder))
			for sector := range track {
				if disk.Unreadable != nil && disk.Unreadable[block] {
					track[sector] = api.SectorError
				}
				block++
			}
			a.sectors = append(a.sectors, track)
		}
	}
	a.rendered = make([]string, len(a.sectors))
	return a
}

// following returns a, or a fresh one if the event gives the disk another format.
func (a *activity) following(event frontend.Event) *activity {
	if event.Format != 0 && event.Format != a.format {
		return newActivity(&diskimage.Disk{Format: event.Format})
	}
	return a
}

func (a *activity) record(event frontend.Event) {
	i := event.Cylinder*a.format.Sides() + event.Side
	if event.Side >= a.format.Sides() || i < 0 || i >= len(a.sectors) {
		return
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	for sector, was := range a.sectors[i] {
		now := was
		switch {
		case event.Kind == frontend.TrackFormatted:
			now = api.SectorWritten
		case event.Sector != sector:
		case event.Kind == frontend.SectorWritten:
			now = api.SectorWritten
		case event.Kind == frontend.WriteRejected:
			now = api.SectorError
		case event.Kind == frontend.SectorSent && was == api.SectorUntouched:
			now = api.SectorRead
		}
		if now != was {
			a.sectors[i][sector] = now
			a.changes++
		}
	}
}

// tracks returns the map of api.Disk.
func (a *activity) tracks() []string {
	a.mu.Lock()
	defer a.mu.Unlock()
	for i, track := range a.sectors {
		if a.rendered[i] != string(track) {
			a.rendered[i] = string(track)
		}
	}
	return slices.Clone(a.rendered)
}
