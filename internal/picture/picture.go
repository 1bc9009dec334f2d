// Package picture reads the Macintosh's black and white pictures: the icons that
// the Finder shows, and MacPaint's documents.
package picture

import (
	"encoding/binary"
	"errors"
	"slices"
)

var be = binary.BigEndian

// Bitmap has a bit for each pixel, in rows from the top, with the leftmost pixel
// in a byte's high bit. Its width is a multiple of 8.
type Bitmap struct {
	Width, Height int
	Black         []byte
	Mask          []byte // the pixels that hide the background; nil for all
}

// MacPaintType is the type of a MacPaint document.
const MacPaintType = "PNTG"

const (
	paintWidth, paintHeight = 576, 720
	paintHeader             = 512
	paintBytes              = paintWidth / 8 * paintHeight

	// LargestMacPaint is the size of a document that is packed as badly as can be.
	LargestMacPaint = paintHeader + 2*paintBytes
)

// ErrCutShort is MacPaint's error.
var ErrCutShort = errors.New("the picture ends early")

// MacPaint unpacks a document's data fork. If that ends early, the rest of the page
// is white and the error is ErrCutShort.
func MacPaint(data []byte) (Bitmap, error) {
	page := Bitmap{Width: paintWidth, Height: paintHeight, Black: make([]byte, paintBytes)}
	// Some programs let a run go on into the next row, so rows are not told apart.
	packed, left := data[min(paintHeader, len(data)):], page.Black
	for len(left) > 0 {
		if len(packed) < 2 {
			return page, ErrCutShort
		}
		var run []byte
		switch count := int(int8(packed[0])); {
		case count == -128: // PackBits's filler
			packed = packed[1:]
		case count < 0:
			run, packed = slices.Repeat(packed[1:2], 1-count), packed[2:]
		default:
			end := min(count+2, len(packed))
			run, packed = packed[1:end], packed[end:]
		}
		left = left[copy(left, run):]
	}
	return page, nil
}
