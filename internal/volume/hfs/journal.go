package hfs

import (
	"cmp"
	"slices"

	"floppyd/internal/volume"
)

// journal holds the steps that take back the change in hand. Space can run out in
// the middle of splitting a tree, and a refusal must leave the volume as it was.
type journal []func()

func (j *journal) add(step func()) { *j = append(*j, step) }

// change does all of work or none of it.
func (d *disk) change(work func() error) error {
	if d.header.Attributes&lockedVolume != 0 {
		return volume.Cannot("the volume is locked")
	}
	if err := d.layoutDamage(); err != nil {
		return err
	}
	if err := cmp.Or(d.loadBitmap(), d.overflow.load(), d.catalog.load()); err != nil {
		return err
	}
	header, pending, overflow, catalog := d.header, d.pending, d.overflow.treeState, d.catalog.treeState
	d.pending.changed = true
	err := work()
	if err = cmp.Or(d.overflow.damage, d.catalog.damage, err); err != nil {
		for _, step := range slices.Backward(d.undo) {
			step()
		}
		d.header, d.pending, d.overflow.treeState, d.catalog.treeState = header, pending, overflow, catalog
	}
	d.undo = d.undo[:0]
	return err
}
