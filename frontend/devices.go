package frontend

import (
	"floppyd/backendproto"
	"floppyd/frontend/internal/blocks"
	"floppyd/frontend/internal/buffered"
	"floppyd/frontend/internal/disk2"
	"floppyd/frontend/internal/floppy"
	"floppyd/frontend/internal/link"
	"floppyd/frontend/internal/tracks"
)

// need is what a device asks of the board. Each includes the one before.
type need int

const (
	unused     need = iota // the device is left out
	anyBoard               // it is served if the board turns out to have buffered mode
	ourBoard               // stream mode is not tried
	itsService             // a board without the service counts as none
)

// devices has a row for each kind of device of buffered mode. All that are in use
// run side by side, so no two of those may have the same service.
var devices = []struct {
	service backendproto.Service
	need    func(*Drive) need
	open    func(*Drive, *link.Link, backendproto.Service) buffered.Device
}{
	{backendproto.ServiceFloppy, func(d *Drive) need { return when(d.config.Type != DiskII, anyBoard) }, floppyDrive(floppy.New)},
	{backendproto.ServiceDiskII, func(d *Drive) need { return when(d.config.Type == DiskII, itsService) }, floppyDrive(disk2.New)},
	{
		backendproto.ServiceHardDisk, // even without disks, so that the board forgets those that it had
		func(d *Drive) need { return max(anyBoard, when(!d.hardDisks.Empty(), ourBoard)) },
		func(d *Drive, l *link.Link, s backendproto.Service) buffered.Device {
			return blocks.New(&d.core, l, s, &d.hardDisks)
		},
	},
}

func when(used bool, n need) need {
	if used {
		return n
	}
	return unused
}

func floppyDrive(open func(tracks.Config) *tracks.Engine) func(*Drive, *link.Link, backendproto.Service) buffered.Device {
	return func(d *Drive, l *link.Link, s backendproto.Service) buffered.Device {
		return open(tracks.Config{Drive: &d.core, Model: d.config.model(), Link: l, Service: s, Memory: &d.floppy})
	}
}

// openDevices adds to l the devices that are in use, and returns their greatest need.
func (d *Drive) openDevices(l *link.Link) (opened []buffered.Device, most need) {
	for _, row := range devices {
		if n := row.need(d); n != unused {
			device := row.open(d, l, row.service)
			l.Add(row.service, device, n == itsService)
			opened, most = append(opened, device), max(most, n)
		}
	}
	return opened, most
}
