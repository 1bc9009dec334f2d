package diskimage

import (
	"bytes"
	"slices"
	"testing"
)

// withDOS33 puts a table of contents and a catalog on a 140K disk.
func withDOS33(d *Disk) *Disk {
	track := d.Data[dosContents:][:trackSize525]
	clear(track)
	track[1], track[2], track[0x34], track[0x35] = 17, 15, 35, 16
	for sector := 15; sector > 1; sector-- {
		copy(track[dosOrder.place(sector*sectorSize525)+1:], []byte{17, byte(sector - 1)})
	}
	return d
}

func TestContentBeatsTheNameOfA140KImage(t *testing.T) {
	for _, d := range []*Disk{withProDOS(noisy(Apple140K)), withDOS33(noisy(Apple140K))} {
		for _, o := range []order{blockOrder, dosOrder, physicalOrder} {
			for _, name := range []string{"a.po", "a.do"} {
				wantDisk(t, decode(t, name, o.toFile(d.Data)).Disk, d)
			}
		}
	}
	im := decode(t, "game.dsk", dosOrder.toFile(noisy(Apple140K).Data))
	wantDisk(t, im.Disk, noisy(Apple140K))
	wantWarning(t, im, "goes by the name")
}

func TestOddFilesStillOpenOnceTheirVolumeIsOverwritten(t *testing.T) {
	mfs, proDOS := withMFS(untagged(noisy(GCR400K)), "Odd"), withProDOS(noisy(Apple140K))
	clear(mfs.Data[100*BlockSize:])
	mislabelled := encode(t, proDOS, TwoMG)
	mislabelled[twoMGFormat] = twoMGDOS
	for name, c := range map[string]struct {
		file    []byte
		disk    *Disk
		warning string
	}{
		"trimmed.dsk":     {mfs.Data[:100*BlockSize], mfs, "lacks the last 358400"},
		"padded.dsk":      {slices.Concat(mfs.Data, []byte("junk")), mfs, "4 bytes after"},
		"filled.do":       {slices.Concat(dosOrder.toFile(proDOS.Data), bytes.Repeat([]byte{0x1A}, 128)), proDOS, "128 bytes after"},
		"misnamed.do":     {proDOS.Data, proDOS, ""},
		"mislabelled.2mg": {mislabelled, proDOS, "wrong sector order"},
	} {
		t.Run(name, func(t *testing.T) {
			s, want := newSaved(t, name, c.file), c.disk.Clone()
			wantWarning(t, s.Image, c.warning)
			for _, block := range []int{200, 2, 3} {
				s.apply(write(s.Image, want, block, byte(block)))
				wantDisk(t, s.reopen().Disk, want)
			}
		})
	}
}

func TestBootCodeIsNotASignature(t *testing.T) {
	d := withMFS(Blank(GCR400K), "Plain")
	copy(d.Data, "MOOF"+wozGuard)
	wantDisk(t, decode(t, "", d.Data).Disk, d)
}

func TestTwoMGKeepsItsCommentAndFlags(t *testing.T) {
	file := encode(t, withProDOS(Blank(GCR800K)), TwoMG)
	le.PutUint32(file[twoMGComment:], uint32(len(file)))
	le.PutUint32(file[twoMGComment+4:], 5)
	le.PutUint32(file[twoMGData+4:], 0) // as some writers leave it
	s := newSaved(t, "", append(file, "hello"...))
	if s.Disk.FormatByte != 0x24 {
		t.Errorf("format byte %#x on a ProDOS disk", s.Disk.FormatByte)
	}
	s.apply(&Change{Kind: Reformatted, Format: MFM720K})
	if comment := s.copy[le.Uint32(s.copy[twoMGComment:]):]; string(comment) != "hello" || s.reopen().Disk.Format != MFM720K {
		t.Errorf("the comment is now %.20q", comment)
	}
	le.PutUint32(file[twoMGFlags:], twoMGLocked)
	if decode(t, "", file).ReadOnly == "" {
		t.Error("a locked image is writable")
	}
}

func TestRefusals(t *testing.T) {
	inUse := withMFS(Blank(GCR800K), "Full")
	inUse.Data[headerAt+64+700*3/2] = 1
	packed := withMFS(noisy(GCR400K), "NDIF")
	noise(1, packed.Data[4*BlockSize:])
	large := withMFS(Blank(MFM1440K), "Large")
	be.PutUint32(large.Data[headerAt+20:], 4*BlockSize)
	large.Data[headerAt+64+1400*3/2] = 1
	mapped := make([]byte, 100*BlockSize)
	copy(mapped, "ER")
	copy(mapped[BlockSize:], "PM")
	diskCopy, moof := encode(t, inUse, DiskCopy), encode(t, sparse(noisy(GCR400K), 0), MOOF)
	changed := func(file []byte, at int, b byte) []byte { return slices.Concat(file[:at], []byte{b}, file[at+1:]) }
	for _, c := range []struct {
		file []byte
		kind error
		text string
	}{
		{nil, ErrUnrecognized, "empty"},
		{make([]byte, 819000), ErrUnrecognized, "819000 bytes is not a floppy size"},
		{make([]byte, 901120), ErrUnsupported, "Amiga"},
		{[]byte("A2R2\xFF\n\r\n"), ErrUnsupported, "Applesauce"},
		{inUse.Data[:500_000], ErrCorrupt, "files lie in the missing part"},
		{inUse.Data[:GCR400K.size()], ErrCorrupt, "cut short"},
		{packed.Data[:100*BlockSize], ErrCorrupt, "resource fork"},
		{large.Data, ErrCorrupt, "cut short"},
		{slices.Concat(large.Data, large.Data), ErrHardDisk, "2880K"},
		{mapped, ErrHardDisk, "hard disk"},
		{diskCopy[:len(diskCopy)-1], ErrCorrupt, "cut short"},
		{changed(diskCopy, dcMagic, 9), ErrCorrupt, "header is damaged"},
		{encode(t, inUse, TwoMG)[:9000], ErrCorrupt, "cut short"},
		{moof[:5000], ErrCorrupt, "cut short"},
		{changed(moof, 6, '\n'), ErrCorrupt, "text mode"},
		{changed(moof, 5000, 0), ErrCorrupt, "fails its CRC"},
		{changed(moof, 21, moofTwiggy), ErrUnsupported, "Twiggy"},
		{changed(moof, 88, 200), ErrCorrupt, "slot 0"},
		{changed(moof, 263, 1), ErrCorrupt, "slot 0"},
	} {
		_, err := Decode("a.img", c.file)
		wantError(t, err, c.kind, c.text)
	}
}

func TestTwoMGWithItsLengthReversed(t *testing.T) {
	d := untagged(noisy(GCR800K))
	file := encode(t, d, TwoMG)
	slices.Reverse(file[twoMGData+4:][:4])
	wantDisk(t, decode(t, "", file).Disk, d)
}

func TestAFileCutToASmallerFloppysSizeIsNotThatFloppy(t *testing.T) {
	d := withProDOS(Blank(GCR800K))
	_, err := Decode("a.po", d.Data[:MFM720K.size()])
	wantError(t, err, ErrCorrupt, "800K ProDOS disk is cut short")
}
