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

// keep notes a value, to be put back.
func keep[T any](j *journal, p *T) {
	old := *p
	j.add(func() { *p = old })
}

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
	keep(&d.undo, &d.header)
	keep(&d.undo, &d.pending)
	keep(&d.undo, &d.overflow.treeState)
	keep(&d.undo, &d.catalog.treeState)
	d.pending.changed = true
	err := work()
	if err = cmp.Or(d.overflow.damage, d.catalog.damage, err); err != nil {
		for _, step := range slices.Backward(d.undo) {
			step()
		}
	}
	d.undo = d.undo[:0]
	return err
}
