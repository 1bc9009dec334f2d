package apple2_test

import (
	"bytes"
	"cmp"
	"context"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"floppyd/diskimage"
	"floppyd/frontend"
	"floppyd/gcr"
	"floppyd/internal/sim"
	"floppyd/internal/sim/apple2"
	"floppyd/internal/sim/board"
	"floppyd/internal/sim/wire"
	"floppyd/internal/tests/firmware"
)

const blocksPerTrack = 8

// image is a file in memory, and the Saver of its disk.
type image struct {
	*diskimage.Image
	t     *testing.T
	id    uint64
	want  []byte // what the computer believes the blocks to be
	saved uint64
	// stuck keeps changes from the file, as a host that dies would.
	stuck bool
}

func randomBytes(n int, seed uint64) []byte {
	data := make([]byte, n)
	rand.NewChaCha8([32]byte{byte(seed), byte(seed >> 8)}).Read(data)
	return data
}

// newImage returns a disk of random blocks.
func newImage(t *testing.T, container diskimage.Container, id uint64) *image {
	disk := diskimage.Blank(diskimage.Apple140K)
	disk.Data = randomBytes(len(disk.Data), id)
	return imageOf(t, disk, container, id)
}

func imageOf(t *testing.T, disk *diskimage.Disk, container diskimage.Container, id uint64) *image {
	file, err := diskimage.Encode(disk, container)
	if container == diskimage.NIB {
		file, err = encodeNIB(disk), nil
	}
	must(t, err)
	im := &image{t: t, id: id, want: slices.Clone(disk.Data)}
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

func (im *image) load(container diskimage.Container, file []byte) {
	name := "disk" + container.Extension()
	if container == diskimage.Raw {
		name = "disk.po"
	}
	var err error
	im.Image, err = diskimage.Decode(name, file)
	must(im.t, err)
}

func (im *image) reopen() { im.load(im.Container, im.Sealed()) }

func (im *image) Offer(c *diskimage.Change) bool {
	if !im.stuck {
		_, err := im.Apply(c)
		must(im.t, err)
		im.saved++
	}
	return true
}

func (im *image) Saved() uint64 { return im.saved }
func (im *image) Rest()         {}

func (im *image) audit() {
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

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// session is an Apple II whose drive is served by a frontend.
type session struct {
	*apple2.Apple
	t       *testing.T
	bench   *sim.Bench
	port    *wire.Computer
	drive   *frontend.Drive
	medium  *frontend.Medium
	image   *image
	writes  uint64
	restart bool // the host is to die and start afresh
}

type setup struct {
	board  wire.Board
	timing frontend.Timing
	seed   uint64
}

// mortalPort lets the script kill the host.
type mortalPort struct {
	frontend.Port
	s *session
}

func (p mortalPort) Wait(deadline time.Duration) error {
	if p.s.restart {
		return sim.ErrUnplugged
	}
	return p.Port.Wait(deadline)
}

// run runs a script with an image in the drive, and then audits the last one inserted.
func run(t *testing.T, c setup, im *image, script func(*session)) {
	t.Helper()
	config := frontend.Config{Type: frontend.DiskII, Timing: c.timing}
	s := &session{t: t, drive: frontend.New(config)}
	s.bench = sim.New(sim.Config{Board: cmp.Or[wire.Board](c.board, new(board.DiskII)), Line: sim.FullSpeedUSB, ThreeWire: true, Seed: c.seed})
	defer s.bench.Close()
	s.insert(im)
	must(t, s.bench.Run(func(ctx context.Context, port frontend.Port) error {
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
	}))
	s.image.audit()
}

func (s *session) insert(im *image) {
	s.image, im.saved = im, 0
	s.medium = frontend.NewMedium(im.Disk.Clone(), frontend.MediumConfig{ID: im.id, Saver: im})
	must(s.t, s.drive.Insert(s.medium))
}

func (s *session) eject() {
	for s.drive.Eject(); s.drive.Status().Inserted; {
		s.Idle(time.Millisecond)
	}
}

// read fails the test if it succeeds with the wrong data.
func (s *session) read(block, count int) error {
	s.t.Helper()
	data := make([]byte, count*diskimage.BlockSize)
	err := s.Read(block, data)
	if err == nil {
		expectBlocks(s.t, "a read", block, data, s.image.want)
	}
	return err
}

func (s *session) write(block, count int) error {
	s.writes++
	data := randomBytes(count*diskimage.BlockSize, 1000+s.writes)
	err := s.Write(block, data)
	if err == nil {
		copy(s.image.want[block*diskimage.BlockSize:], data)
	}
	return err
}

func (s *session) format(tracks int, volume byte) error {
	clear(s.image.want[:tracks*blocksPerTrack*diskimage.BlockSize])
	return s.Format(tracks, volume)
}

// mix reads and writes short runs all over some tracks.
func (s *session) mix(tracks, requests int, seed uint64) {
	s.t.Helper()
	random := rand.New(rand.NewPCG(seed, 2))
	for range requests {
		count := 1 + random.IntN(3)
		block := random.IntN(tracks*blocksPerTrack - count + 1)
		if random.IntN(3) > 0 {
			must(s.t, s.write(block, count))
		}
		must(s.t, s.read(block, count))
	}
}

func (s *session) expectNoTrouble() {
	s.t.Helper()
	if stats := s.Stats(); stats.Recalibrations+stats.WrongTracks+stats.BadFields+stats.SeemedStopped > 0 {
		s.t.Errorf("the computer met trouble: %+v", stats)
	}
	if status := s.drive.Status(); status.RejectedWrites > 0 {
		s.t.Errorf("%d writes were rejected", status.RejectedWrites)
	}
}

// onBothBoards runs a test on the Go model and on the firmware's C.
func onBothBoards(t *testing.T, test func(*testing.T, wire.Board)) {
	t.Parallel()
	t.Run("model", func(t *testing.T) { test(t, new(board.DiskII)) })
	t.Run("firmware", func(t *testing.T) { test(t, firmware.Desktop(t)) })
}
