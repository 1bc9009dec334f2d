// Package store opens, locks and identifies the file of every disk. A hard disk
// takes that as a Source. A floppy takes a File, which keeps the disk in memory
// and its image file in step; docs/saving.md says what that promises.
//
//	drive ──Offer──▶ queue ──▶ saver ──▶ image in memory ──▶ backing file
//	                             └─▶ a goroutine for each sync, and one for the undo copy
//
// The saver's goroutine owns the image and the file. The methods of File that
// need either run there.
package store

import (
	"errors"
	"fmt"
	"os"
	"slices"

	"floppyd/diskimage"
	"floppyd/internal/imagefile"
	"floppyd/internal/safefile"
)

// Failures, for errors.Is.
var (
	ErrInUse     = safefile.ErrLocked
	ErrNoHistory = errors.New("nothing to undo")
	// ErrUnsaved means that writes exist only in memory.
	ErrUnsaved = errors.New("could not be saved anywhere")
)

// Options says how to open an image.
type Options struct {
	ReadOnly bool // until Unlock
	Scratch  bool // accept writes, and forget them
	Member   string

	// StateDir holds the undo history, what ID needs and disks that could be
	// saved nowhere else. All else works without it.
	StateDir string

	// File is the image, opened by someone who has more right to it. The path
	// is then only its name. Open takes File as its own, even if it fails.
	File *os.File

	// Notify is told what the user should know, from any goroutine. It must not
	// block or call the File.
	Notify func(Notice)
}

// Level is the weight of a Notice.
type Level int

// The levels.
const (
	Info Level = iota
	Warning
	Failure
)

// Notice is a message for the user. It names the file, unescaped.
type Notice struct {
	Level   Level
	Message string
}

// Status is the state of a File.
type Status struct {
	// Path is where writes go. It starts as the path that was opened, made
	// absolute, and changes when the disk has to be saved somewhere else.
	Path string
	// ReadOnly is why the disk must be locked, or "".
	ReadOnly string
	// Unsaved counts the accepted changes that are not in the file yet.
	Unsaved int
	// Err is why saving fails. Lock the disk until the retries make it nil.
	Err error
	// Changed means that another program has changed, replaced or deleted the
	// file. The disk in the drive is not affected.
	Changed bool
	// Volume is the disk's name, as of the last time that the motor stopped.
	Volume string
}

// File is an inserted image. It is a frontend.Saver, whose methods are for one
// goroutine at a time. The others may be called from any, also after Close.
type File struct {
	*queue
	saver  *saver
	loaded imagefile.File
	id     uint64
}

// Open loads an image. Unless the disk is read-only or scratch, it also locks
// the file against other processes, or fails with ErrInUse.
func Open(path string, o Options) (*File, error) { return open(safefile.System, path, o) }

func open(fsys safefile.FS, path string, o Options) (*File, error) {
	b, loaded, readOnly, err := load(fsys, path, o)
	if err != nil {
		return nil, err
	}
	s := newSaver(b, loaded.Image, readOnly, o)
	f := &File{queue: s.queue, saver: s, loaded: *loaded, id: s.identity.id}
	f.loaded.Image = &diskimage.Image{
		Container: loaded.Container,
		Warnings:  slices.Clone(loaded.Warnings), ReadOnly: loaded.ReadOnly,
	}
	go s.run()
	return f, nil
}

// Image describes the image as it was loaded. It has no Disk; only its other
// fields may be used, and none changed.
func (f *File) Image() *imagefile.File { return &f.loaded }

// Disk returns the disk as it was loaded, for a drive to copy. It must not be
// changed, and is valid until the first Offer, after which it is the saver's.
func (f *File) Disk() *diskimage.Disk { return f.saver.image.Disk }

// ID names the disk to a board that keeps writes while floppyd is away. It is
// the same the next time that Status().Path is opened, even after a crash, unless
// something else has changed the file. It is never zero.
func (f *File) ID() uint64 { return f.id }

// Status never waits for the file system.
func (f *File) Status() Status {
	status := *f.saver.published.Load()
	saved := f.Saved()
	status.Unsaved = int(f.accepted.Load() - saved)
	return status
}

// Snapshot returns the file at Status().Path as it is between two writes, with
// its checksums right.
func (f *File) Snapshot() (data []byte, err error) {
	if !f.saver.do(func() { data, err = f.saver.snapshot() }) {
		return f.saver.snapshot()
	}
	return data, err
}

// Unlock clears Status().ReadOnly, or says why it cannot.
func (f *File) Unlock() (err error) {
	if !f.saver.do(func() { err = f.saver.unlock() }) {
		return fmt.Errorf("%s is no longer inserted", f.Status().Path)
	}
	return err
}

// Close saves everything, makes the checksums right and releases the file. If
// the file cannot be written, the disk goes into the state folder. If that fails
// too, the error is ErrUnsaved, and the File stays open and goes on retrying.
func (f *File) Close() (err error) {
	f.saver.do(func() { err = f.saver.close(false) })
	return err
}

// ForceClose is Close for a process that is about to end. It tries the system's
// temporary folders as well, and always releases the File.
func (f *File) ForceClose() (err error) {
	f.saver.do(func() { err = f.saver.close(true) })
	return err
}
