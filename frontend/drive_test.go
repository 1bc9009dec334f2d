package frontend

import (
	"context"
	"errors"
	"testing"

	"floppyd/diskimage"
)

func TestInsertAndEjectWithoutPort(t *testing.T) {
	d, m := New(Config{}), NewMedium(diskimage.Blank(diskimage.GCR400K), MediumConfig{})
	if err := d.Insert(m); err != nil {
		t.Fatal(err)
	}
	next := NewMedium(diskimage.Blank(diskimage.MFM720K), MediumConfig{})
	if err := d.Insert(next); !errors.Is(err, ErrOccupied) {
		t.Errorf("a second disk: %v", err)
	}
	d.Eject()
	<-m.Done()
	if d.Insert(m) == nil || New(Config{Type: Drive800K}).Insert(next) == nil {
		t.Error("a used medium, or one that does not suit the drive, went in")
	}
	if err := d.Insert(next); err != nil {
		t.Error(err)
	}
	if err := New(Config{Mode: ModeStream}).Run(context.Background(), struct{ Port }{}); err != ErrNoStreamMode {
		t.Errorf("stream mode without breaks: %v", err)
	}
}

func TestZeroMediumCanBeAsked(t *testing.T) {
	var m Medium
	if m.SetLocked(true); m.Done() != nil || m.EjectedByComputer() {
		t.Error("a Medium that was never in a drive has left one")
	}
}
