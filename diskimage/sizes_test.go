package diskimage

import (
	"bytes"
	"errors"
	"slices"
	"testing"
)

// smallMFS returns a volume of so many blocks, in which no two blocks for files are alike.
func smallMFS(blocks int) []byte {
	data := withMFS(noisy(MFM1440K), "Small").Data[:blocks*BlockSize]
	be.PutUint16(data[headerAt+18:], uint16((blocks-16)/2))
	return data
}

// proDOSOf returns a volume of so many blocks, of which those from firstFree on are free.
func proDOSOf(blocks, firstFree int) []byte {
	data := withProDOS(noisy(MFM1440K)).Data[:blocks*BlockSize]
	le.PutUint16(data[headerAt+41:], uint16(blocks))
	for n := firstFree; n < blocks; n++ {
		data[6*BlockSize+n/8] |= 0x80 >> (n % 8)
	}
	return data
}

// dos33Of returns a disk of so many tracks, of which those from firstFree on are free.
func dos33Of(tracks, firstFree int) *Disk {
	d := Blank(Apple140K)
	d.Data = make([]byte, tracks*trackSize525)
	noise(33, d.Data)
	toc := withDOS33(d).Data[dosContents:]
	toc[dosTracks] = byte(tracks)
	for track := firstFree; track < tracks; track++ {
		copy(toc[dosFreeMap+4*track:], "\xFF\xFF")
	}
	return d
}

func wantData(t *testing.T, im *Image, format Format, want []byte) {
	t.Helper()
	if d := im.Disk; d.Format != format || !bytes.Equal(d.Data, padded(want, max(len(want), format.size()))) {
		t.Fatalf("got a %v disk of %d blocks, or other data; want %v", d.Format, d.blocks(), format)
	}
}

func TestASmallVolumeGoesInTheNextSizeUp(t *testing.T) {
	fat := make([]byte, 360<<10)
	copy(fat[11:], "\x00\x02\x02\x01\x00\x02\x70\x00\xD0\x02\xFD\x02\x00")
	for _, c := range []struct {
		file   []byte
		format Format
	}{
		{smallMFS(200), GCR400K}, {smallMFS(320), GCR400K}, {smallMFS(1000), GCR800K}, {smallMFS(1620), MFM1440K},
		{proDOSOf(256, 7), Apple140K}, {proDOSOf(1000, 7), GCR800K}, {fat, MFM720K},
	} {
		im := decode(t, "a.dsk", c.file)
		wantData(t, im, c.format, c.file)
		if wantWarning(t, im, "next size of floppy"); im.Blocks()*BlockSize != len(c.file) || im.ReadOnly != "" {
			t.Errorf("%d bytes: %d blocks, locked because %q", len(c.file), im.Blocks(), im.ReadOnly)
		}
	}
}

func TestASmallVolumeGrowsOnlyWhenItMust(t *testing.T) {
	for _, c := range []struct{ block, wantBlocks int }{{999, 1000}, {1598, 1600}, {2, 1600}} {
		s := newSaved(t, "a.dsk", smallMFS(1000))
		want := s.Disk.Clone()
		s.apply(write(s.Image, want, c.block, 1))
		if wantDisk(t, s.reopen().Disk, want); len(s.copy) != c.wantBlocks*BlockSize {
			t.Errorf("after a write to block %d the file has %d bytes", c.block, len(s.copy))
		}
	}
}

func TestASmallVolumeInAContainerIsLocked(t *testing.T) {
	d := &Disk{Format: GCR800K, Data: smallMFS(700)}
	bcem := padded([]byte{0, 11}, ndifEntries+ndifEntrySize)
	be.PutUint32(bcem[ndifBlocks:], 700)
	bcem[ndifCount+3], bcem[ndifEntries+3] = 1, ndifRaw
	be.PutUint32(bcem[ndifEntries+8:], uint32(len(d.Data)))
	for container, file := range map[Container][]byte{DiskCopy: encodeDiskCopy(d, nil), TwoMG: encodeTwoMG(d), NDIF: d.Data} {
		var resource []byte
		if container == NDIF {
			resource = resourceFork("bcem", 128, bcem)
		}
		im, err := DecodeForks("a", file, resource)
		if err != nil || im.Container != container || im.ReadOnly == "" {
			t.Fatalf("%v: %v, or it is another container or writable", container, err)
		}
		wantData(t, im, GCR400K, d.Data)
	}
}

func TestAProDOSVolumeThatIsALittleTooLarge(t *testing.T) {
	file := proDOSOf(286, 100)
	s := newSaved(t, "a.po", file)
	wantData(t, s.Image, Apple140K, file[:280*BlockSize])
	wantWarning(t, s.Image, "the rest are free")
	want := s.Disk.Clone()
	s.apply(write(s.Image, want, 279, 1))
	if wantDisk(t, s.reopen().Disk, want); len(s.copy) != len(file) {
		t.Errorf("the file now has %d bytes", len(s.copy))
	}
	wantData(t, decode(t, "a.po", proDOSOf(1620, 100)), GCR800K, proDOSOf(1620, 100)[:1600*BlockSize])

	// No block that is in use is left out.
	wantData(t, decode(t, "a.po", proDOSOf(286, 281)), Apple140K, padded(proDOSOf(286, 281), 36*trackSize525))
	wantData(t, decode(t, "a.po", proDOSOf(1620, 1601)), MFM1440K, proDOSOf(1620, 1601))
}

func TestAShort525Image(t *testing.T) {
	free, full := dosOrder.toFile(dos33Of(35, 30).Data), dosOrder.toFile(dos33Of(35, 35).Data)
	for _, size := range []int{143359, 143105, 30 * trackSize525} {
		s := newSaved(t, "a", free[:size])
		wantData(t, s.Image, Apple140K, dosOrder.toDisk(padded(free[:size], len(free))))
		wantWarning(t, s.Image, "unused and taken as zeros")
		want := s.Disk.Clone()
		s.apply(write(s.Image, want, 279, 1))
		wantDisk(t, s.reopen().Disk, want)
	}
	for _, file := range [][]byte{full, noisy(Apple140K).Data} {
		if im := decode(t, "a.do", file[:143195]); im.Disk.unreadableBlocks() != 1 || im.Disk.readable(279) || im.ReadOnly == "" {
			t.Error("bytes that may be in use are made up")
		}
	}
	_, err := Decode("a.dsk", free[:30*trackSize525-1])
	wantError(t, err, ErrCorrupt, "files lie in the missing part")
}

func TestImagesOf36To40Tracks(t *testing.T) {
	anonymous := dos33Of(38, 0)
	noise(1, anonymous.Data)
	for name, c := range map[string]struct {
		disk      *Disk
		container Container
	}{
		"36": {dos33Of(36, 30), RawDOS}, "40.po": {dos33Of(40, 30), RawDOS}, "40.2mg": {dos33Of(40, 30), TwoMG},
		"prodos.dsk": {&Disk{Format: Apple140K, Data: proDOSOf(320, 9)}, Raw}, "game.do": {anonymous, RawDOS},
	} {
		t.Run(name, func(t *testing.T) {
			file := encode(t, c.disk, c.container)
			s, want := newSaved(t, name, file), c.disk.Clone()
			want.FormatByte = s.Disk.FormatByte
			played := &Disk{Format: Apple140K, Data: make([]byte, len(want.Data))}
			for slot, track := range s.Disk.Tracks {
				played.readTrack(slot, track)
			}
			wantData(t, &Image{Disk: played}, Apple140K, want.Data)
			if u := s.apply(write(s.Image, want, want.blocks()-1, 1)); u.Rewrite || len(s.copy) != len(file) {
				t.Error("the write was not saved in place")
			}
			wantData(t, s.reopen(), Apple140K, want.Data)
		})
	}
	_, err := Decode("setup.exe", anonymous.Data)
	wantError(t, err, ErrUnrecognized, "38 tracks, end its name with .do")
}

func TestALongDiskSurvivesConversion(t *testing.T) {
	d := dos33Of(40, 30)
	woz, losses, err := decode(t, "", encode(t, d, RawDOS)).Convert(WOZ)
	if err != nil || losses != nil {
		t.Fatal(losses, err)
	}
	var nib []byte
	for track := range 40 {
		nib = append(nib, fitNibbles(nibblesOfTrack(d.renderTrack(4*track)), nibTrackSize)...)
	}
	for _, file := range [][]byte{woz, nib} {
		if back, _, err := decode(t, "", file).Convert(Raw); err != nil || !bytes.Equal(back, d.Data) {
			t.Errorf("got %d bytes, %v", len(back), err)
		}
	}
	d.Data[dosContents+dosTracks] = 35
	if _, losses, _ := decode(t, "", encode(t, d, WOZ)).Convert(Raw); !slices.Contains(losses, "80 sectors beyond track 34") {
		t.Errorf("losses %q", losses)
	}
}

func TestWhatASectorImageCannotHoldGoesToASuccessor(t *testing.T) {
	d := dos33Of(36, 30)
	s := newSaved(t, "", encode(t, d, RawDOS))
	spoil := func(c *Change) *Change { clear(c.Track.Bits[3000:3100]); return c }

	clear(d.block(281))
	s.apply(spoil(trackOf(d, 140))) // as formatting leaves it half way
	wantData(t, s.reopen(), Apple140K, d.Data)

	foreign := &Change{Kind: TrackWritten, Slot: 140, Track: *renderTrack13(35, 1, d.Data)}
	between, beyond := trackOf(d, 8), trackOf(d, 8)
	between.Slot, beyond.Slot = 10, 144
	for _, c := range []*Change{foreign, between, beyond, spoil(write(s.Image, d, 281, 1))} {
		if _, err := s.Apply(c); !errors.Is(err, ErrCannotHold) || !bytes.Equal(s.Bytes(), s.copy) {
			t.Fatalf("slot %d: got %v", c.Slot, err)
		}
		if next, err := s.Successor(c); err != nil || !bytes.Equal(next.Disk.Tracks[c.Slot].Bits, c.Track.Bits) || next.Disk.Tracks[139] == nil {
			t.Errorf("slot %d: the successor lacks a track, or %v", c.Slot, err)
		}
	}
}

func TestFiveAndThree(t *testing.T) {
	// DOS 3.2 sends the last byte's low bits first, and those of the first five bytes at 1, 52 and 103.
	data := make([]byte, sectorSize525)
	copy(data, "\x81\x42\x23\x14\x0B")
	data[255] = 0xF5
	want := map[int]byte{0: 5, 1: 0x0D, 52: 0x09, 103: 0x06, 204: 0x10, 255: 0x08, 306: 0x04, 357: 0x02, 408: 0x01, 409: 0x1E}
	field, sum := encodeField13(data), byte(0)
	for i, b := range field {
		if sum ^= byte(bytes.IndexByte([]byte(diskBytes13), b)); sum != want[i] {
			t.Errorf("value %d is %#x, want %#x", i, sum, want[i])
		}
	}
	if field[200] = 0xFF; decodeField13(field) != nil {
		t.Error("a damaged field passes")
	}
}

func TestThirteenSectors(t *testing.T) {
	file := make([]byte, d13Size)
	noise(13, file)
	toc := file[dosContentsTrack*trackSize13:]
	toc[1], toc[2], toc[dosTracks], toc[dosSectors] = 17, 12, 35, 13
	s := newSaved(t, "a.d13", file)
	if v := s.Disk.Volume(); v.FileSystem != "DOS 3.2" {
		t.Errorf("got %+v", v)
	}
	noise(14, file[34*trackSize13:][:trackSize13])
	if u := s.apply(&Change{Kind: TrackWritten, Slot: 135, Track: *turned(renderTrack13(34, 1, file[34*trackSize13:]), 9999)}); u.Rewrite || !bytes.Equal(s.copy, file) {
		t.Error("the write was not saved in place")
	}
	_, err := s.Apply(trackOf(noisy(Apple140K), 4))
	wantError(t, err, ErrCannotHold, "standard sectors")

	woz := decode(t, "", encode(t, s.Disk, WOZ))
	wantWarning(t, woz, "13-sector disk (DOS 3.2)")
	if back, _, err := woz.Convert(D13); err != nil || !bytes.Equal(back, file) {
		t.Errorf("other sectors came back, or %v", err)
	}
}

func TestSectorsOf524Bytes(t *testing.T) {
	d := withMFS(noisy(GCR400K), "Tagged")
	var after, before []byte
	for n := range d.blocks() {
		after, before = append(append(after, d.block(n)...), d.tags(n)...), append(append(before, d.tags(n)...), d.block(n)...)
	}
	for _, file := range [][]byte{after, before} {
		im := decode(t, "a.img", file)
		if wantDisk(t, im.Disk, d); im.Container != Tagged || im.ReadOnly == "" {
			t.Errorf("a %v image, locked because %q", im.Container, im.ReadOnly)
		}
	}
	wantData(t, decode(t, "a.img", slices.Concat(d.Data, d.Tags)), GCR400K, d.Data)
	noise(1, after)
	_, err := Decode("a.img", after)
	wantError(t, err, ErrUnsupported, "524-byte sectors")
}

func TestAMapEntryWithNoTrack(t *testing.T) {
	const tmapAt = 88
	d := sparse(noisy(Apple140K), 0, 4)
	file := woz1Of(d)
	file[tmapAt+8], file[tmapAt+140] = 2, 2
	le.PutUint32(file[wozCRC:], wozChecksum(file))
	s := newSaved(t, "", file)
	wantWarning(t, s.Image, "does not have")
	if wantDisk(t, s.Disk, d); s.Disk.Tracks[8] != nil {
		t.Error("the place is not empty")
	}
	s.apply(trackOf(noisy(Apple140K), 8))
	if again := s.reopen().Disk; !sameBlock(again, noisy(Apple140K), 16) || again.Tracks[140] != nil {
		t.Error("a track written there is lost, or lies in two places")
	}
}

func TestItsSizeAloneMakesNoThirteenSectorDisk(t *testing.T) {
	trimmed, cut := dosOrder.toFile(dos33Of(35, 20).Data)[:d13Size], dosOrder.toFile(dos33Of(35, 35).Data)[:d13Size]
	wantData(t, decode(t, "a.dsk", trimmed), Apple140K, dosOrder.toDisk(padded(trimmed, Apple140K.size())))
	_, err := Decode("a.dsk", cut)
	wantError(t, err, ErrCorrupt, "cut short")

	anonymous := noisy(Apple140K).Data[:d13Size]
	_, err = Decode("Manual", anonymous)
	wantError(t, err, ErrUnrecognized, "end its name with .d13")
	for _, name := range []string{"a.D13", "a.dsk"} {
		if im := decode(t, name, anonymous); im.Container != D13 {
			t.Errorf("%s is a %v image", name, im.Container)
		}
	}
}

func TestALongDiskThatLacksTracksOfItsVolume(t *testing.T) {
	wantWarning(t, decode(t, "a.dsk", encode(t, dos33Of(40, 40), RawDOS)[:37*trackSize525]), "volume has 40 tracks")
}

func TestABrokenWOZ1TrackIsNotWrittenOver(t *testing.T) {
	file := woz1Of(sparse(noisy(Apple140K), 0, 4))
	le.PutUint16(file[len(file)-woz1EntrySize+woz1Room+2:], 0xFFFF)
	le.PutUint32(file[wozCRC:], wozChecksum(file))
	if im := decode(t, "", file); im.Disk.Tracks[4] != nil || im.ReadOnly == "" {
		t.Error("the track is played, or the image is writable")
	}
}
