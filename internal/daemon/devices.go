package daemon

import (
	"floppyd/backendproto"
	"floppyd/frontend"
	"floppyd/internal/harddisk"
)

// DriveKind is what the daemon knows of a kind of floppy drive.
type DriveKind struct {
	Type     frontend.DriveType
	swapping swapRules
	needs    ownBoard
}

// DriveKinds are the choices of --drive.
var DriveKinds = []DriveKind{
	{Type: frontend.Drive400K, swapping: onceUnmounted},
	{Type: frontend.Drive800K, swapping: onceUnmounted},
	{Type: frontend.SuperDrive, swapping: onceUnmounted},
	{Type: frontend.DiskII, swapping: onceStopped, needs: ownBoard{"--drive disk2", "an Apple II's drive"}},
}

// HardDiskKind is what the daemon knows of a kind of hard disk.
type HardDiskKind struct {
	Flag, Usage string
	open        func(paths []string, o harddisk.Options) (harddisk.Chain, error)
	withheld    string            // explains frontend.HardDiskStatus.Withheld
	badFirmware map[string]string // what is wrong with each version
}

// HardDiskKinds each have a flag of serve. They go with any drive.
var HardDiskKinds = []HardDiskKind{{
	Flag: "hd20", Usage: "an image `file` to offer as a Hard Disk 20, with floppyd's own board; up to four times",
	open: harddisk.Open,
	withheld: "the Mac may still have another disk mounted in this place, or this one as it was before it changed, " +
		"and would damage this one. It gets errors until it is restarted",
	badFirmware: map[string]string{
		backendproto.FirmwareThatServesRetries: "with the board's firmware " + backendproto.FirmwareThatServesRetries + ", a Mac Plus can damage this disk " +
			"if the board or floppyd restarts, or the cable fails, while it is in use. Install the firmware that came with this floppyd",
	},
}}

// ownBoard names the option that asks for a device, and what the original board
// cannot be. It is zero for a device that any board can be.
type ownBoard struct{ option, role string }
