package systest

import (
	"bytes"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"floppyd/diskimage"
	"floppyd/frontend"
	"floppyd/gcr"
	"floppyd/internal/sim"
	"floppyd/internal/sim/apple2"
	"floppyd/internal/sim/wire"
)

const blocksPerTrack = 8

// appleImage is a file in memory, and the Saver of its disk.
type appleImage struct {
	*diskimage.Image
	t     *testing.T
	id    uint64
	want  []byte // what the computer believes the blocks to be
	saved uint64
	// stuck keeps changes from the file, as a host that dies would.
	stuck bool
}

// newImage returns a disk of random blocks.
func newImage(t *testing.T, container diskimage.Container, id uint64) *appleImage {
	return imageOf(t, randomDisk(diskimage.Apple140K, id), container, id)
}

func imageOf(t *testing.T, disk *diskimage.Disk, container diskimage.Container, id uint64) *appleImage {
	file, err := diskimage.Encode(disk, container)
	if container == diskimage.NIB {
		file, err = encodeNIB(disk), nil
	}
	check(t, err)
	im := &appleImage{t: t, id: id, want: slices.Clone(disk.Data)}
	im.load(container, file)
	return im
}

// encodeNIB makes what floppyd only reads and updates.
func encodeNIB(disk *diskimage.Disk) (file []byte) {
	const trackSize = 6656
	for track := range gcr.Tracks525 {
		bits, cells := gcr.EncodeTrack525(track, 254, disk.Data[track*blocksPerTrack*diskimage.BlockSize:])
		var b byte
		for i := range cells {
			if b = b<<1 | bits[i/8]>>(7-i%8)&1; b >= 0x80 {
				file, b = append(file, b), 0
			}
		}
		file = append(file, bytes.Repeat([]byte{0xFF}, (track+1)*trackSize-len(file))...)
	}
	return file
}

func (im *appleImage) load(container diskimage.Container, file []byte) {
	name := "disk" + container.Extension()
	if container == diskimage.Raw {
		name = "disk.po"
	}
	var err error
	im.Image, err = diskimage.Decode(name, file)
	check(im.t, err)
}

func (im *appleImage) reopen() { im.load(im.Container, im.Sealed()) }

func (im *appleImage) Offer(c *diskimage.Change) bool {
	if !im.stuck {
		_, err := im.Apply(c)
		check(im.t, err)
		im.saved++
	}
	return true
}

func (im *appleImage) Saved() uint64 { return im.saved }
func (im *appleImage) Rest()         {}

func (im *appleImage) audit() {
	im.t.Helper()
	im.reopen()
	expectBlocks(im.t, "the file", 0, im.Disk.Data, im.want)
}

func expectBlocks(t *testing.T, what string, first int, got, disk []byte) {
	t.Helper()
	for i, block := range slices.Collect(slices.Chunk(got, diskimage.BlockSize)) {
		if !bytes.Equal(block, disk[(first+i)*diskimage.BlockSize:][:diskimage.BlockSize]) {
			t.Fatalf("%s has block %d wrong", what, first+i)
		}
	}
}

// appleSession is an Apple II whose drive is served by a frontend.
type appleSession struct {
	*apple2.Apple
	t       *testing.T
	journal *journal
	bench   *sim.Bench
	port    *wire.Computer
	drive   *frontend.Drive
	medium  *frontend.Medium
	image   *appleImage
	writes  uint64
	restart bool // the host is to die and start afresh
}

type appleSetup struct {
	link   link
	timing frontend.Timing
	seed   uint64
}

// mortalPort lets the script kill the host.
type mortalPort struct {
	frontend.Port
	s *appleSession
}

func (p mortalPort) Random() uint32 { return p.s.bench.Random() }

func (p mortalPort) Wait(deadline time.Duration) error {
	if p.s.restart {
		return sim.ErrUnplugged
	}
	return p.Port.Wait(deadline)
}

// runApple runs a script with an image in the drive, and then audits the last one inserted.
func runApple(t *testing.T, c appleSetup, im *appleImage, script func(*appleSession)) {
	t.Helper()
	config := frontend.Config{Type: frontend.DiskII, Timing: c.timing}
	s := &appleSession{t: t, journal: c.link.journal, drive: frontend.New(config)}
	s.bench = sim.New(sim.Config{Board: c.link.board(t), Line: c.link.line, ThreeWire: true, Seed: c.seed})
	defer s.bench.Close()
	s.insert(im)
	check(t, s.bench.Run(func(ctx context.Context, port frontend.Port) error {
		if s.restart {
			s.restart, s.drive, s.image.stuck = false, frontend.New(config), false
			s.image.reopen()
			s.insert(s.image)
		}
		return s.drive.Run(ctx, mortalPort{port, s})
	}, func(port *wire.Computer) {
		s.Apple, s.port = apple2.New(port), port
		s.Idle(100 * time.Millisecond)
		script(s)
		s.journal.note("%d recalibrations", s.Stats().Recalibrations)
	}))
	s.image.audit()
	s.journal.noteData("the file", s.image.Disk.Data)
}

func (s *appleSession) insert(im *appleImage) {
	s.image, im.saved = im, 0
	s.medium = frontend.NewMedium(im.Disk.Clone(), frontend.MediumConfig{ID: im.id, Saver: im})
	check(s.t, s.drive.Insert(s.medium))
}

func (s *appleSession) eject() {
	for s.drive.Eject(); s.drive.Status().Inserted; {
		s.Idle(time.Millisecond)
	}
}

// read fails the test if it succeeds with the wrong data.
func (s *appleSession) read(block, count int) error {
	s.t.Helper()
	data := make([]byte, count*diskimage.BlockSize)
	err := s.journal.request(s, fmt.Sprintf("read %d+%d", block, count), func() error { return s.Read(block, data) })
	if err == nil {
		expectBlocks(s.t, "a read", block, data, s.image.want)
	}
	return err
}

func (s *appleSession) write(block, count int) error {
	s.writes++
	data := randomBytes(1000+s.writes, count*diskimage.BlockSize)
	err := s.journal.request(s, fmt.Sprintf("write %d+%d", block, count), func() error { return s.Write(block, data) })
	if err == nil {
		copy(s.image.want[block*diskimage.BlockSize:], data)
	}
	return err
}

func (s *appleSession) format(tracks int, volume byte) error {
	clear(s.image.want[:tracks*blocksPerTrack*diskimage.BlockSize])
	return s.journal.request(s, "INIT", func() error { return s.Format(tracks, volume) })
}

// mix reads and writes short runs all over some tracks.
func (s *appleSession) mix(tracks, requests int, seed uint64) {
	s.t.Helper()
	random := rand.New(rand.NewPCG(seed, 2))
	for range requests {
		count := 1 + random.IntN(3)
		block := random.IntN(tracks*blocksPerTrack - count + 1)
		if random.IntN(3) > 0 {
			check(s.t, s.write(block, count))
		}
		check(s.t, s.read(block, count))
	}
}

func (s *appleSession) expectNoTrouble() {
	s.t.Helper()
	if stats := s.Stats(); stats.Recalibrations+stats.WrongTracks+stats.BadFields+stats.SeemedStopped > 0 {
		s.t.Errorf("the computer met trouble: %+v", stats)
	}
	if status := s.drive.Status(); status.RejectedWrites > 0 {
		s.t.Errorf("%d writes were rejected", status.RejectedWrites)
	}
}
