package macfile

import (
	"errors"
	"io"
)

// openDirect is a short cut that only Linux has.
func openDirect(string) (io.ReadCloser, error) { return nil, errors.ErrUnsupported }
