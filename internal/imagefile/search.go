package imagefile

import (
	"bytes"
	"errors"
	"io"
	"path"
	"regexp"
	"slices"
	"strings"

	"floppyd/diskimage"
	"floppyd/internal/unwrap"
)

// candidate is what lies at the bottom of the wrappers: a floppy, a hard disk,
// or the reason why it is neither.
type candidate struct {
	*unwrap.Item
	image    *diskimage.Image
	hardDisk *diskimage.Outline
	err      error
	place    int // among the files of the search, in the order in which to offer them
}

// search gives found the images in a file, damaged ones too. Those known only by
// their company come last. Finding none is a NoDiskError.
func search(w unwrap.Walker, filePath string, r io.ReaderAt, size int64, found func(candidate)) error {
	var others NoDiskError
	var suspects []suspect
	series := map[string]bool{} // of the images
	files := 0
	w.Found = func(e *unwrap.Item, err error) error {
		files++
		c := candidate{Item: e, err: err, place: files}
		if err == nil {
			c.examine(w.Listing)
		}
		switch kin := possibleSeries(e); {
		case errors.Is(c.err, unwrap.ErrLimit):
			return c.err
		case errors.Is(c.err, diskimage.ErrUnrecognized) && !passesForDisk(e) && (e.Member != w.Only || kin == nil):
			if others.add(c); kin != nil {
				c.Item = &unwrap.Item{Member: e.Member, Wrappers: e.Wrappers}
				suspects = append(suspects, suspect{c, kin})
			}
		default:
			series[seriesOf(e.Member)], series[seriesOfKind(e.Member)] = true, true
			found(c)
		}
		return nil
	}
	if err := w.Walk(filePath, r, size); err != nil {
		return err
	}
	if len(series) == 0 {
		return &others
	}
	// Whatever "Disk 2" has become, beside "Disk 1" it was meant to be a disk.
	for _, s := range suspects {
		if slices.ContainsFunc(s.series, func(name string) bool { return series[name] }) {
			found(s.candidate)
		}
	}
	return nil
}

// suspect is no image, but counts as a spoilt one if there are images in one of its series.
type suspect struct {
	candidate
	series []string
}

// possibleSeries goes by a number in the name, and for what a failed download leaves, by the extension too.
func possibleSeries(e *unwrap.Item) (series []string) {
	if number.MatchString(e.Member) {
		series = append(series, seriesOf(e.Member))
	}
	if e.Member != "" && path.Ext(e.Name) != "" && (isWebPage(e.Head) || e.DataSize == 0 && e.ResourceSize == 0) {
		series = append(series, seriesOfKind(e.Name))
	}
	return series
}

// seriesOfKind is equal for names that have one extension. No member's own series starts as it does.
func seriesOfKind(name string) string { return "/*" + strings.ToLower(path.Ext(name)) }

var number = regexp.MustCompile(`[0-9]+`)

// seriesOf is equal for names that differ only in their numbers.
func seriesOf(member string) string { return number.ReplaceAllString(strings.ToLower(member), "0") }

// sizeOrMost takes a stream of unknown length to be as long as any may be.
func sizeOrMost(e *unwrap.Item) int64 {
	if e.DataSize < 0 {
		return unwrap.MaxHardDisk + 1
	}
	return e.DataSize
}

func (c *candidate) examine(listing bool) {
	if c.err = refuseForeign(c.Head); c.err != nil {
		return
	}
	resource, err := c.LoadResource()
	if err != nil && !c.Paired() { // most images do without the file beside them
		c.err = err
		return
	}
	ndif := bytes.Contains(resource, []byte("bcem"))
	// A compressed NDIF image starts with its disk's partition map, but is not that disk.
	if o, ok := diskimage.Probe(c.Head, sizeOrMost(c.Item)); ok && o.Format == 0 && !(o.Partitioned && ndif) {
		c.hardDisk = &o
		return
	}
	// Only a bitstream can be this large. Anything else is read on just to name it for someone who asked.
	if !c.Loaded() && !unwrap.IsBitstream(c.Head) && !ndif {
		if c.err = c.examineTrimmed(); c.err != nil || c.hardDisk != nil {
			return
		}
		if listing || c.Member != "" || sizeOrMost(c.Item) > MaxSize {
			c.err = unwrap.Refuse(diskimage.ErrUnrecognized, "not a disk image that floppyd knows: it is too large for a floppy, and has no known header or file system")
			return
		}
	}
	if c.err = c.Load(); c.err != nil {
		return
	}
	c.image, c.err = diskimage.DecodeForks(c.Name, c.Head, resource)
	if errors.Is(c.err, diskimage.ErrHardDisk) && !ndif && c.examineTrimmed() == nil && c.hardDisk != nil {
		c.err = nil
	} else if c.resemblesByChance() {
		c.image, c.err = nil, unwrap.Refuse(diskimage.ErrUnrecognized, "a document, not a disk image")
	}
}
