package daemon

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"time"

	"floppyd/backendproto"
	"floppyd/diskimage"
	"floppyd/frontend"
	"floppyd/internal/api"
	"floppyd/internal/harddisk"
)

const hardDiskCloseTime = 30 * time.Second

const (
	noHardDiskBoard = ". --hd20 needs floppyd's own board: the original TashFloppy board cannot be a hard disk. " +
		"Check that the board has power and that TX and RX are crossed; 'floppyd doctor' tests the link"
	noHardDiskService = "this board's firmware cannot be a hard disk, so --hd20 does nothing: install floppyd's own"
	withheldProblem   = "the Mac may still have another disk mounted in this place, or this one as it was before it changed, " +
		"and would damage this one. It gets errors until it is restarted"
	retriesProblem = "with the board's firmware " + backendproto.FirmwareThatServesRetries + ", a Mac Plus can damage this disk " +
		"if the board or floppyd restarts, or the cable fails, while it is in use. Install the firmware that came with this floppyd"
)

// hardDisks are the Hard Disk 20s, which stay the same for the daemon's life.
type hardDisks struct {
	chain harddisk.Chain
	// used is the ID of the disk that the Mac last used in each place. It is
	// remembered for a board that restarts together with floppyd.
	used     [backendproto.MaxHardDisks]uint64
	problems [backendproto.MaxHardDisks]string
}

func (d *Daemon) attachHardDisks(before state) error {
	chain, err := harddisk.Open(d.cfg.HardDisks, harddisk.Options{ReadOnly: d.cfg.ReadOnly, StateDir: d.cfg.StateDir})
	if err != nil {
		return err
	}
	copy(d.hardDisks.used[:], before.HardDisks)
	var disks []frontend.HardDisk
	for i, k := range chain {
		disks = append(disks, frontend.HardDisk{Device: k, Blocks: k.Blocks, Locked: k.LockReason != "", ID: k.ID, Previous: d.hardDisks.used[i]})
	}
	if err := d.drive.Attach(disks); err != nil {
		return errors.Join(err, chain.Close())
	}
	d.hardDisks.chain = chain
	for i, k := range chain {
		locked := ""
		if k.LockReason != "" {
			locked = ", locked: " + k.LockReason
		}
		d.log.Info(fmt.Sprintf("hard disk %d is %s (%s)%s", i+1, hardDiskTitle(k), hardDiskSize(k), locked))
		for _, warning := range k.Warnings {
			d.warn("%s: %s", hardDiskTitle(k), warning)
		}
	}
	return nil
}

func hardDiskTitle(k *harddisk.Disk) string {
	if k.Partition > 1 {
		return fmt.Sprintf("%s, partition %d", filepath.Base(k.Path), k.Partition)
	}
	return filepath.Base(k.Path)
}

func hardDiskSize(k *harddisk.Disk) string {
	return diskimage.SizeName(int64(k.Blocks) * diskimage.BlockSize)
}

func (d *Daemon) observeHardDisks(status frontend.Status) {
	h := &d.hardDisks
	for i, k := range h.chain {
		s := status.HardDisks[i]
		if s.Read > 0 || s.Written > 0 {
			h.used[i] = k.ID
		}
		_, fileProblem := k.Status()
		problem := worstProblem(s.Withheld, fileProblem, status.Firmware)
		if problem != "" && problem != h.problems[i] {
			d.warn("%s: %s", hardDiskTitle(k), problem)
		}
		h.problems[i] = problem
	}
}

func worstProblem(withheld bool, fileProblem, firmware string) string {
	switch {
	case withheld:
		return withheldProblem
	case fileProblem == "" && firmware == backendproto.FirmwareThatServesRetries:
		return retriesProblem
	}
	return fileProblem
}

// remembered leaves out the unused places at the end.
func (h *hardDisks) remembered() []uint64 {
	used := h.used[:]
	for len(used) > 0 && used[len(used)-1] == 0 {
		used = used[:len(used)-1]
	}
	return used
}

func (h *hardDisks) describe(status frontend.Status) []api.HardDisk {
	described := make([]api.HardDisk, len(h.chain))
	for i, k := range h.chain {
		s := status.HardDisks[i]
		volume, _ := k.Status()
		described[i] = api.HardDisk{
			Path: k.Path, Title: hardDiskTitle(k), Partition: k.Partition, Volume: volume, Size: hardDiskSize(k), Blocks: k.Blocks,
			Locked: k.LockReason != "", LockReason: k.LockReason, Withheld: s.Withheld,
			BlocksRead: s.Read, BlocksWritten: s.Written, Errors: s.Failed, Warnings: append([]string{}, k.Warnings...),
		}
		if h.problems[i] != "" {
			described[i].Warnings = slices.Insert(described[i].Warnings, 0, h.problems[i])
		}
	}
	return described
}

// close gives up on storage that has stopped answering.
func (h *hardDisks) close() error {
	result := make(chan error, 1)
	go func() { result <- h.chain.Close() }()
	select {
	case err := <-result:
		return err
	case <-time.After(hardDiskCloseTime):
		return errors.New("the hard disks' storage is not answering, so their last writes may not have been synced")
	}
}
