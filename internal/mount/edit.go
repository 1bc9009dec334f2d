package mount

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"floppyd/internal/journal"
	"floppyd/internal/store"
	"floppyd/internal/volume"
)

// landmarkSize covers the header and the map of free space of an HFS or ProDOS volume.
// Whatever changes the volume changes those.
const landmarkSize = 32 << 10

// ErrReadOnly is Edit's error for an image that has a Volume.ReadOnly.
var ErrReadOnly = errors.New("cannot be changed")

// Edit lets change alter a volume, and saves all that it did, or after any error nothing.
// store.Undo takes it back. Edit refuses an image that is locked or damaged, and with
// store.ErrInUse one that a drive may write to. A locked or scratch floppy holds no lock
// on its file, so the caller must ask the daemon about those. Its errors name the file.
func Edit(path string, o Options, change func(*Volume) error) error {
	editor, err := store.Edit(path, o.StateDir)
	if err != nil {
		return err
	}
	defer editor.Close()
	p, err := locate(path, editor.Content(), o)
	if err != nil {
		return err
	}
	defer p.close()
	switch {
	case p.readOnly != "" && p.floppy != nil:
		return fmt.Errorf("%s %w: %s; 'floppyd convert' makes a copy that can", path, ErrReadOnly, p.readOnly)
	case p.readOnly != "":
		return fmt.Errorf("%s %w: %s", path, ErrReadOnly, p.readOnly)
	case p.floppy != nil:
		return named(path, editFloppy(editor, p, change))
	}
	return named(path, editor.Patch(func(c *journal.Change) error {
		if err := c.Watch(p.Start, min(landmarkSize, p.Size)); err != nil {
			return err
		}
		p.file = c
		return editDevice(p.device(), p.warnings, change)
	}))
}

func editFloppy(editor *store.Editor, p *place, change func(*Volume) error) error {
	old, blocks := slices.Clone(p.floppy.Bytes()), newFloppy(p.floppy.Disk)
	if err := editDevice(blocks, p.warnings, change); err != nil {
		return err
	}
	file, err := withBlocks(p.floppy.Path, p.floppy.Image, blocks.Memory)
	if err != nil {
		return err
	}
	return editor.Replace(old, file)
}

func editDevice(d volume.Device, warnings []string, change func(*Volume) error) error {
	v, err := OnDevice(d)
	if err != nil {
		return err
	}
	if err := v.Damage(); err != nil {
		return fmt.Errorf("%w, and a change could make that worse; 'floppyd check' lists the faults, and 'floppyd get' copies what can be read", err)
	}
	if v.Summary().Locked {
		return errors.New("the volume is marked as locked; copy its files to another")
	}
	v.Warnings = warnings
	if err := change(v); err != nil {
		return err
	}
	if err := v.Flush(time.Now()); err != nil {
		return err
	}
	if err := v.Damage(); err != nil {
		return fmt.Errorf("the change was not made, since after it %v; please report this as a bug", err)
	}
	return nil
}
