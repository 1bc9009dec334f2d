package daemon

import (
	"floppyd/diskimage"
	"floppyd/frontend"
)

// StateDir implements api.Daemon.
func (d *Daemon) StateDir() string { return d.cfg.StateDir }

// fittingSizes has the sizes of disk that each kind of drive takes.
var fittingSizes = func() map[frontend.DriveType][]string {
	sizes := map[frontend.DriveType][]string{}
	for _, kind := range DriveKinds {
		for format := diskimage.GCR400K; format <= diskimage.Apple140K; format++ {
			if kind.Type.Check(&diskimage.Disk{Format: format}) == nil {
				sizes[kind.Type] = append(sizes[kind.Type], format.String())
			}
		}
	}
	return sizes
}()
