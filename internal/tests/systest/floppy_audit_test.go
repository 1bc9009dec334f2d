package systest

import (
	"bytes"
	"fmt"
	"slices"
	"testing"

	"floppyd/diskimage"
	"floppyd/gcr"
	"floppyd/internal/sim/mac"
)

const (
	blockSize = diskimage.BlockSize
	tagSize   = diskimage.TagSize
)

// ledger is what the Macintosh has a right to find on the disk.
type ledger struct {
	format diskimage.Format
	// blocks has the possible contents of each: one, or more after a write that failed.
	blocks [][]gcr.Payload
}

func newLedger(disk *diskimage.Disk) ledger {
	l := ledger{format: disk.Format}
	for block := range disk.Format.Blocks() {
		l.blocks = append(l.blocks, []gcr.Payload{payloadAt(disk.Data, disk.Tags, block)})
	}
	return l
}

func payloadAt(data, tags []byte, i int) (p gcr.Payload) {
	if tags != nil {
		copy(p[:tagSize], tags[i*tagSize:])
	}
	copy(p[tagSize:], data[i*blockSize:])
	return p
}

// observe reports whether a block may hold p. From then on it may hold nothing else.
func (l *ledger) observe(block int, p gcr.Payload) bool {
	ok := slices.Contains(l.blocks[block], p)
	l.blocks[block] = []gcr.Payload{p}
	return ok
}

// read reads blocks, and ends the test if it succeeds with the wrong data.
func (s *session) read(first, count int) error {
	s.t.Helper()
	data, tags := make([]byte, count*blockSize), make([]byte, count*tagSize)
	if err := s.request(fmt.Sprintf("read %d+%d", first, count), func() error { return s.Read(first, data, tags) }); err != nil {
		return fmt.Errorf("reading %d blocks from %d: %w", count, first, err)
	}
	for i := range count {
		if !s.ledger.observe(first+i, payloadAt(data, tags, i)) {
			s.t.Fatalf("block %d was read wrong\n%s", first+i, s.report())
		}
	}
	return nil
}

// write writes random blocks, with random tags if the image can keep them.
func (s *session) write(first, count int) error {
	var tags []byte
	if !s.ledger.format.MFM() && s.setup.container != diskimage.Raw {
		tags = s.randomBytes(count * tagSize)
	}
	return s.writeData(first, s.randomBytes(count*blockSize), tags)
}

func (s *session) writeData(first int, data, tags []byte) error {
	before, count := s.Stats().SectorsWritten, len(data)/blockSize
	err := s.request(fmt.Sprintf("write %d+%d", first, count), func() error { return s.Write(first, data, tags) })
	written := s.Stats().SectorsWritten - before
	for i := range count {
		switch possible := &s.ledger.blocks[first+i]; {
		case written == count && !s.writesMayVanish:
			*possible = []gcr.Payload{payloadAt(data, tags, i)}
		case written > 0:
			s.cutShort = true
			*possible = append(*possible, payloadAt(data, tags, i))
		}
	}
	if err != nil {
		return fmt.Errorf("writing %d blocks from %d: %w", count, first, err)
	}
	return nil
}

func (s *session) randomBytes(n int) []byte {
	p := make([]byte, n)
	for i := range p {
		p[i] = byte(s.random.Uint32())
	}
	return p
}

func (s *session) initialize(format diskimage.Format) error {
	blank := diskimage.Blank(format)
	if format.MFM() {
		blank.Data = bytes.Repeat([]byte{mac.MFMFiller}, len(blank.Data))
	}
	s.ledger = newLedger(blank)
	return s.request("initialize", func() error { return s.Initialize(format) })
}

func (s *session) request(what string, do func() error) error {
	return s.setup.link.journal.request(s.port, what, do)
}

// auditFile checks the closed image against the ledger.
func (s *session) auditFile() {
	s.t.Helper()
	image, err := diskimage.Decode(s.savedTo, s.readFile(s.savedTo))
	s.must(err)
	disk := image.Disk
	s.saved = disk
	if disk.Format != s.ledger.format {
		s.t.Fatalf("the file holds a %v disk, not %v", disk.Format, s.ledger.format)
	}
	var wrong []int
	for block := range s.ledger.blocks {
		if !s.ledger.observe(block, payloadAt(disk.Data, disk.Tags, block)) {
			wrong = append(wrong, block)
		}
	}
	if len(wrong) > 0 {
		s.t.Fatalf("%d blocks are wrong in the file, among them %v\n%s", len(wrong), wrong[:min(len(wrong), 20)], s.report())
	}
	if len(image.Warnings) > 0 && s.setup.file == nil {
		s.t.Errorf("the file has faults: %q", image.Warnings)
	}
}

// expectRecalibrations fails after more than that many, or any failed request or rejected write.
func (s *session) expectRecalibrations(most int) {
	s.t.Helper()
	if stats := s.Stats(); stats.Recalibrations > most || stats.FailedRequests > 0 || s.drive.Status().RejectedWrites > 0 {
		s.t.Errorf("too much went wrong\n%s", s.report())
	}
}

func (s *session) report() string {
	if s.Mac == nil {
		return "before the Macintosh started"
	}
	return fmt.Sprintf("at %v\nMacintosh: %+v\ndrive: %+v", s.Now(), s.Stats(), s.drive.Status())
}

func TestLedger(t *testing.T) {
	disk := randomDisk(diskimage.GCR400K, 0)
	l := newLedger(disk)
	old, other := payloadAt(disk.Data, disk.Tags, 0), payloadAt(disk.Data, disk.Tags, 1)
	if l.observe(2, payloadAt(disk.Data, nil, 2)) || l.observe(3, other) {
		t.Error("a block without its tags, or in the wrong place, passes")
	}
	l.blocks[0] = append(l.blocks[0], other)
	if !l.observe(0, other) || l.observe(0, old) {
		t.Error("after a failed write, a block must stay as it is first seen")
	}
}
