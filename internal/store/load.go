package store

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"floppyd/internal/imagefile"
	"floppyd/internal/safefile"
)

// How long to put up with a file that another program is still writing.
const (
	loadAttempts = 5
	loadPause    = 50 * time.Millisecond
)

// load opens, locks and decodes an image. It also returns why the disk must be
// locked, if it must.
func load(fsys safefile.FS, path string, o Options) (b *backing, im *imagefile.File, readOnly string, err error) {
	for attempt := 1; ; attempt++ {
		if b, err = openBacking(fsys, path, o.File); err != nil {
			return nil, nil, "", err
		}
		im, readOnly, err = b.decode(path, o)
		if b.untouched() {
			break
		}
		err = fmt.Errorf("%s is being written by another program; try again when that has finished", path)
		if attempt == loadAttempts || b.passed {
			break
		}
		b.close()
		time.Sleep(loadPause)
	}
	if err != nil {
		b.close()
		return nil, nil, "", err
	}
	return b, im, readOnly, nil
}

func (b *backing) decode(path string, o Options) (im *imagefile.File, readOnly string, err error) {
	if safefile.LockedOut(b.fsys, b.file) {
		return nil, "", LockedOutError(path)
	}
	if im, err = imagefile.Load(path, b.reader(), b.seen.Size(), imagefile.Options{Member: o.Member}); err != nil {
		return nil, "", err
	}
	if im.ReadOnly == "" {
		b.setContent(slices.Clone(im.Bytes()))
	}
	switch {
	case o.Scratch && !o.ReadOnly:
	case im.ReadOnly != "" && !o.Scratch:
		readOnly = im.ReadOnly
	case o.ReadOnly:
		readOnly = "inserted read-only"
	default:
		if err := b.claim(); errors.Is(err, ErrInUse) {
			return nil, "", fmt.Errorf("%s is %w; eject it there, or use --read-only or --scratch", path, err)
		} else if err != nil {
			readOnly = err.Error()
		}
	}
	return im, readOnly, nil
}

// LockedOutError explains safefile.LockedOut, and matches ErrInUse.
func LockedOutError(path string) error {
	return fmt.Errorf("%s is %w", path, safefile.ErrLockedOut)
}
