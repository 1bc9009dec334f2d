package daemon

import (
	"cmp"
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

// hardDisks are of one kind, and stay the same for the daemon's life.
type hardDisks struct {
	kind  HardDiskKind
	chain harddisk.Chain
	// used is the ID of the disk that the computer last used in each place. It is
	// remembered for a board that restarts together with floppyd.
	used     [backendproto.MaxHardDisks]uint64
	problems [backendproto.MaxHardDisks]string
}

func (d *Daemon) attachHardDisks(before state) error {
	chain, err := d.hardDisks.kind.open(d.cfg.HardDisks, harddisk.Options{ReadOnly: d.cfg.ReadOnly, StateDir: d.cfg.StateDir})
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
	for i, k := range d.hardDisks.describe(frontend.Status{}) {
		message := fmt.Sprintf("hard disk %d is %s (%s)", i+1, k.Title, k.Size)
		if k.Locked {
			message += ", locked: " + k.LockReason
		}
		d.log.Info(message)
		for _, warning := range k.Warnings {
			d.warn("%s: %s", k.Title, warning)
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

func (d *Daemon) observeHardDisks(status frontend.Status) {
	h := &d.hardDisks
	for i, k := range h.chain {
		s := status.HardDisks[i]
		if s.Read > 0 || s.Written > 0 {
			h.used[i] = k.ID
		}
		_, fileProblem := k.Status()
		problem := h.kind.worstProblem(s.Withheld, fileProblem, status.Firmware)
		if problem != "" && problem != h.problems[i] {
			d.warn("%s: %s", hardDiskTitle(k), problem)
		}
		h.problems[i] = problem
	}
}

func (k HardDiskKind) worstProblem(withheld bool, fileProblem, firmware string) string {
	if withheld {
		return k.withheld
	}
	return cmp.Or(fileProblem, k.badFirmware[firmware])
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
			Path: k.Path, Title: hardDiskTitle(k), Partition: k.Partition, Volume: volume,
			Size: diskimage.SizeName(int64(k.Blocks) * diskimage.BlockSize), Blocks: k.Blocks,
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
