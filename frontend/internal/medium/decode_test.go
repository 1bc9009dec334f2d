package medium_test

import (
	"bytes"
	"errors"
	"slices"
	"testing"

	"floppyd/backendproto"
	"floppyd/diskimage"
	"floppyd/frontend/internal/drive"
	"floppyd/frontend/internal/medium"
	"floppyd/gcr"
	"floppyd/mfm"
)

// recorder is a Saver that applies changes to a disk of sectors, while it has room.
type recorder struct {
	disk  *diskimage.Disk
	room  int
	taken uint64
	rests int
}

func (r *recorder) Offer(c *diskimage.Change) bool {
	if r.room == 0 {
		return false
	}
	r.room--
	r.taken++
	if c.Kind == diskimage.Reformatted {
		r.disk.Reformat(c.Format, c.FormatByte)
	} else {
		copy(r.disk.Data[c.Block*diskimage.BlockSize:], c.Data[:])
	}
	return true
}

func (r *recorder) Saved() uint64 { return r.taken }
func (r *recorder) Rest()         { r.rests++ }

func driveWith(t testing.TB, disk *medium.Medium) (*drive.Drive, *drive.Disk) {
	d, m := new(drive.Drive), &drive.Disk{Medium: disk, Done: make(chan struct{})}
	if err := d.Insert(m); err != nil {
		t.Fatal(err)
	}
	d.Tend()
	return d, m
}

func loadedDrive(t testing.TB, format diskimage.Format, locked bool) (*drive.Drive, *drive.Disk, *recorder) {
	saver := &recorder{disk: diskimage.Blank(format), room: -1}
	d, m := driveWith(t, medium.New(saver.disk, saver))
	m.SetLocked(locked)
	return d, m, saver
}

func sectorAt(cylinder, side, sector int) medium.Place {
	return medium.Place{Cylinder: cylinder, Side: side, Sector: sector}
}

func gcrData(sector int, fill byte) []byte {
	payload := gcr.Payload(bytes.Repeat([]byte{fill}, len(gcr.Payload{})))
	var scrambled gcr.Scrambled
	scrambled.Scramble(&payload)
	return slices.Concat([]byte("\xBF\xCF\xF3"+gcr.DataMark), []byte{byte(sector)}, scrambled[:], []byte(gcr.SlipMark))
}

func gcrFormatted(h gcr.Header, fill byte) []byte {
	nibbles := h.Nibbles()
	return slices.Concat([]byte(gcr.AddressMark), nibbles[:], gcrData(h.Sector, fill))
}

func mfmData(fill byte) []byte {
	return mfm.AppendDataField(nil, bytes.Repeat([]byte{fill}, mfm.DataSize))
}

func damaged(b []byte) []byte {
	b[100] ^= 1
	return b
}

func rejections(d *drive.Drive) (errs []error) {
	events := make([]drive.Event, 100)
	for _, e := range events[:d.Events(events)] {
		if e.Kind == drive.WriteRejected {
			errs = append(errs, e.Err)
		}
	}
	return errs
}

func TestDoubtfulWritesAreNeverApplied(t *testing.T) {
	const autoGCR, autoMFM = backendproto.AutoGCR, backendproto.AutoMFM
	at := sectorAt(3, 1, 4)
	for name, c := range map[string]struct {
		format   diskimage.Format
		encoding backendproto.Encoding
		relayed  []byte
		after    []medium.Place
		want     error
		spoils   bool
	}{
		"GCR checksum":         {diskimage.GCR800K, autoGCR, damaged(gcrData(4, 7)), []medium.Place{at}, medium.ErrChecksum, true},
		"GCR cut short":        {diskimage.GCR800K, autoGCR, gcrData(4, 7)[:300], []medium.Place{at}, medium.ErrChecksum, true},
		"GCR of other sector":  {diskimage.GCR800K, autoGCR, gcrData(5, 7), []medium.Place{at}, medium.ErrUncertain, true},
		"GCR without header":   {diskimage.GCR800K, autoGCR, gcrData(4, 7), nil, medium.ErrUncertain, false},
		"GCR on other side":    {diskimage.GCR800K, autoGCR, gcrData(4, 7), []medium.Place{sectorAt(3, 0, 4)}, medium.ErrUncertain, false},
		"glitch":               {diskimage.GCR800K, autoGCR, nil, []medium.Place{at}, medium.ErrNoField, false},
		"no mark":              {diskimage.GCR800K, autoGCR, gcrData(4, 7)[4:], []medium.Place{at}, medium.ErrNoField, true},
		"too long":             {diskimage.GCR800K, autoGCR, make([]byte, medium.MaxWrite), []medium.Place{at}, medium.ErrTooLong, false},
		"MFM checksum":         {diskimage.MFM1440K, autoMFM, damaged(mfmData(7)), []medium.Place{at}, medium.ErrChecksum, true},
		"MFM after two":        {diskimage.MFM1440K, autoMFM, mfmData(7), []medium.Place{at, sectorAt(3, 1, 3)}, medium.ErrUncertain, false},
		"MFM on a GCR disk":    {diskimage.GCR800K, autoMFM, mfmData(7), []medium.Place{at}, medium.ErrEncoding, false},
		"format, wrong track":  {diskimage.GCR800K, autoGCR, gcrFormatted(gcr.Header{Cylinder: 9, Side: 1, Format: 0x22}, 7), nil, medium.ErrWrongTrack, false},
		"format, extra sector": {diskimage.GCR800K, autoGCR, gcrFormatted(gcr.Header{Cylinder: 3, Side: 1, Sector: 12, Format: 0x22}, 7), nil, medium.ErrNoSuchSpot, false},
		"format, GCR on HD":    {diskimage.MFM1440K, autoGCR, gcrFormatted(gcr.Header{Cylinder: 3, Side: 1, Format: 0x22}, 7), nil, medium.ErrEncoding, false},
	} {
		t.Run(name, func(t *testing.T) {
			d, m, saver := loadedDrive(t, c.format, false)
			sound := m.AppendDataField(nil, at)
			d.Write(&medium.Write{Encoding: c.encoding, Relayed: c.relayed, Cylinder: 3, Side: 1, After: c.after})
			d.Tend()
			if errs := rejections(d); len(errs) != 1 || errs[0] != c.want || saver.taken != 0 || d.Status().RejectedWrites != 1 {
				t.Errorf("rejected with %v and saved %d changes, want %v", errs, saver.taken, c.want)
			}
			if spoiled := !bytes.Equal(m.AppendDataField(nil, at), sound); spoiled != c.spoils {
				t.Errorf("the sector now reads as an error: %v", spoiled)
			}
		})
	}
}

func writeSector(d *drive.Drive, p medium.Place, fill byte) {
	d.Write(&medium.Write{Encoding: backendproto.AutoGCR, Relayed: gcrData(p.Sector, fill), Cylinder: p.Cylinder, Side: p.Side, After: []medium.Place{p}})
	d.Tend()
}

func TestLocks(t *testing.T) {
	d, m, saver := loadedDrive(t, diskimage.GCR800K, true)
	d.SetMotor(true)
	if writeSector(d, medium.Place{}, 1); saver.taken != 0 {
		t.Error("a locked disk was written")
	}
	m.SetLocked(false)
	m.SetLocked(true)
	if writeSector(d, medium.Place{}, 1); saver.taken != 1 {
		t.Error("a write was lost by a lock that the Macintosh may not have seen")
	}
}

func TestSlowSaverLosesNothing(t *testing.T) {
	d, m, saver := loadedDrive(t, diskimage.GCR800K, false)
	saver.room = 0
	d.SetMotor(true)
	writeSector(d, sectorAt(1, 0, 2), 1)
	writeSector(d, sectorAt(1, 1, 2), 2)
	writeSector(d, sectorAt(1, 0, 2), 3)
	d.Write(&medium.Write{Encoding: backendproto.AutoGCR, Relayed: gcrFormatted(gcr.Header{Sector: 5, Format: gcr.Format400K}, 4)})
	ticket := m.Ticket()
	d.SetMotor(false)
	d.Release(true)
	for d.Tend() {
		if !d.Status().Inserted || m.Saved(ticket) || saver.rests > 0 {
			t.Fatal("the drive is done with changes that the saver does not have")
		}
		saver.room = 100
	}
	<-m.Done
	want := diskimage.Blank(diskimage.GCR400K)
	copy(want.Data[14*512:], bytes.Repeat([]byte{3}, 512))
	copy(want.Data[5*512:], bytes.Repeat([]byte{4}, 512))
	if !bytes.Equal(saver.disk.Data, want.Data) || !m.Saved(ticket) || saver.rests != 1 || !m.EjectedByComputer() {
		t.Errorf("saved a wrong %v disk, with %d rests", saver.disk.Format, saver.rests)
	}
}

func FuzzApplyWrite(f *testing.F) {
	f.Add(uint8(0), gcrData(4, 7))
	f.Add(uint8(0), gcrFormatted(gcr.Header{Cylinder: 3, Format: 2}, 7))
	f.Add(uint8(2), mfmData(7))
	f.Add(uint8(1), []byte("\x6A\x6A\x55\x5F"))
	d, _, _ := loadedDrive(f, diskimage.GCR800K, false)
	encodings := []backendproto.Encoding{backendproto.AutoGCR, backendproto.RawGCR, backendproto.AutoMFM}
	f.Fuzz(func(t *testing.T, encoding uint8, relayed []byte) {
		before := d.Status().Counters
		d.Write(&medium.Write{Encoding: encodings[encoding%3], Relayed: relayed, Cylinder: 3, After: []medium.Place{sectorAt(3, 0, 4)}})
		if d.Tend(); d.Status().Counters == before && !bytes.Contains(relayed, []byte(gcr.AddressMark)) && !bytes.Contains(relayed, []byte(mfm.AddressMark)) {
			t.Error("a write was neither applied nor reported")
		}
	})
}

// relayedCells packs cells as the board does in Raw GCR.
func relayedCells(bits []byte, from, to int) (relayed []byte) {
	for ; from < to; from += 7 {
		var b byte
		for i := range 7 {
			b = b<<1 | medium.CellAt(bits, from+i)
		}
		relayed = append(relayed, b)
	}
	return relayed
}

func TestRawWriteMustFollowItsOwnHeader(t *testing.T) {
	for name, c := range map[string]struct {
		follows, names int // places in the order of the track
		late           bool
		want           error
	}{
		"its own":               {2, 2, false, nil},
		"another's":             {2, 3, false, medium.ErrUncertain},
		"the one before":        {2, 1, false, medium.ErrUncertain},
		"the one before on USB": {2, 1, true, nil},
	} {
		disk := diskimage.Blank(diskimage.GCR800K)
		bits, cells := gcr.EncodeTrack(0, 0, gcr.Format800K, make([]gcr.Payload, gcr.MaxSectors))
		disk.Tracks = make([]*diskimage.Track, diskimage.Slots)
		disk.Tracks[0] = &diskimage.Track{Bits: bits, Cells: cells}
		d, m := driveWith(t, medium.New(disk, nil))
		marks := m.Track(medium.Place{}).Marks()
		result := d.Write(&medium.Write{
			Encoding: backendproto.RawGCR, Near: marks[c.follows].HeaderEnd, Late: c.late,
			Relayed: relayedCells(bits, marks[c.names].HeaderEnd+8, marks[c.names].End+8),
		})
		if err := errors.Join(rejections(d)...); !errors.Is(err, c.want) || result.Applied != (c.want == nil) || marks[c.follows].Spoiled() == result.Applied {
			t.Errorf("%s: %+v, %v", name, result, err)
		}
	}
}

func TestWritingDoesNotAllocate(t *testing.T) {
	d, _, _ := loadedDrive(t, diskimage.GCR800K, false)
	w := &medium.Write{Encoding: backendproto.AutoGCR, Relayed: gcrData(0, 1), After: []medium.Place{{}}}
	if n := testing.AllocsPerRun(30, func() { d.Write(w); d.Tend() }); n != 0 || d.Status().SectorsWritten == 0 {
		t.Errorf("%v allocations a write", n)
	}
}

// BenchmarkStreamWrite is the time to check a written sector and hand it over.
func BenchmarkStreamWrite(b *testing.B) {
	d, _, _ := loadedDrive(b, diskimage.GCR800K, false)
	w := &medium.Write{Encoding: backendproto.AutoGCR, Relayed: gcrData(0, 1), After: []medium.Place{{}}}
	b.ReportAllocs()
	for b.Loop() {
		d.Write(w)
		d.Tend()
	}
}
