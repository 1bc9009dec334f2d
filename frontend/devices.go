package frontend

import (
	"floppyd/backendproto"
	"floppyd/frontend/internal/blocks"
	"floppyd/frontend/internal/buffered"
	"floppyd/frontend/internal/disk2"
	"floppyd/frontend/internal/floppy"
	"floppyd/frontend/internal/link"
)

type device struct {
	buffered.Device
	service   backendproto.Service
	used      bool
	ourBoard  bool // stream mode is not tried
	essential bool // a board without the service counts as none, whatever the mode
}

// devices has a row for each kind of device of buffered mode. All that are used
// run side by side, so no two of those may have the same service.
func (d *Drive) devices(l *link.Link) []device {
	return []device{
		{Device: floppy.New(&d.core, l), service: backendproto.ServiceFloppy, used: d.config.Type != DiskII},
		{Device: disk2.New(&d.core, l), service: backendproto.ServiceDiskII, used: d.config.Type == DiskII, essential: true},
		// It is used even without disks, so that the board forgets those that it had.
		{Device: blocks.New(&d.core, l, &d.hardDisks), service: backendproto.ServiceHardDisk, used: true, ourBoard: !d.hardDisks.Empty()},
	}
}

// openDevices returns a server of the devices that are used, and what any of them asks of the board.
func (d *Drive) openDevices(l *link.Link) (server *buffered.Server, ourBoard, essential bool) {
	server = &buffered.Server{Drive: &d.core, Link: l}
	for _, row := range d.devices(l) {
		if row.used {
			l.Add(row.service, row.Device, row.essential)
			server.Devices = append(server.Devices, row.Device)
			ourBoard, essential = ourBoard || row.ourBoard, essential || row.essential
		}
	}
	return server, ourBoard, essential
}
