package unwrap

import (
	"errors"
	"fmt"
	"io"
	"syscall"

	"floppyd/diskimage"
)

// Refuse returns an error of one of diskimage's kinds, whose own text it leaves out.
func Refuse(kind error, format string, args ...any) error {
	return fmt.Errorf("%s%.0w", fmt.Sprintf(format, args...), kind)
}

// damaged explains cause, unless it is a refusal already, or the host's failure to read.
func damaged(wrapper string, cause error) error {
	if _, host := errors.AsType[syscall.Errno](cause); host || errors.Is(cause, diskimage.ErrCorrupt) || errors.Is(cause, diskimage.ErrUnsupported) {
		return cause
	}
	if errors.Is(cause, io.ErrUnexpectedEOF) || errors.Is(cause, io.EOF) {
		return Refuse(diskimage.ErrCorrupt, "the %s file is cut short; fetch it again", wrapper)
	}
	return Refuse(diskimage.ErrCorrupt, "the %s file is damaged (%v); fetch it again", wrapper, cause)
}

// explainer turns the errors of a decompressor into ones for the user.
type explainer struct {
	r       io.Reader
	wrapper string
}

func (e explainer) Read(p []byte) (int, error) {
	n, err := e.r.Read(p)
	if err != nil && err != io.EOF {
		err = damaged(e.wrapper, err)
	}
	return n, err
}

// NotUnpackedError is what a listing finds in place of the contents of an archive
// that only another program opens.
type NotUnpackedError struct{ Wrapper string }

func (e *NotUnpackedError) Error() string { return "a " + e.Wrapper + " archive, not unpacked" }

// stop carries an error out through every wrapper.
type stop struct{ error }

func (s stop) Unwrap() error { return s.error }
