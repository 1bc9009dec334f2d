package mount

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"floppyd/diskimage"
	"floppyd/gcr"
	"floppyd/internal/tests/pack"
	"floppyd/internal/tests/volumetest"
	"floppyd/internal/volume"
	"floppyd/internal/volume/dos33"
	"floppyd/internal/volume/mfs"
	"floppyd/internal/volume/prodos"
)

func decode(t *testing.T, file []byte) *diskimage.Image {
	im, err := diskimage.Decode("a", file)
	must(t, err)
	return im
}

func diskOf(t *testing.T, system volume.FileSystem, format diskimage.Format) *diskimage.Disk {
	d := diskimage.Blank(format)
	d.Data = volumetest.Format(t, system, int64(len(d.Data)))
	copy(d.Tags, volumetest.Bytes(len(d.Tags)))
	return d
}

// turn starts each track elsewhere, so that a sector wraps round and a new layout would show.
func turn(d *diskimage.Disk) *diskimage.Disk {
	for slot, track := range d.Tracks {
		if track != nil && slices.Index(d.Tracks, track) == slot {
			old := slices.Clone(track.Bits)
			clear(track.Bits)
			for at := range track.Cells {
				from := (at + 2503) % track.Cells
				track.Bits[at/8] |= old[from/8] >> (7 - from%8) & 1 << (7 - at%8)
			}
		}
	}
	return d
}

func TestAFloppyKeepsItsContainerTagsAndBitstream(t *testing.T) {
	mac, apple := diskOf(t, mfs.FileSystem, diskimage.GCR400K), diskOf(t, prodos.FileSystem, diskimage.Apple140K)
	for name, file := range map[string][]byte{
		"a.image":  encode(t, mac, diskimage.DiskCopy),
		"a.moof":   encode(t, turn(decode(t, encode(t, mac, diskimage.MOOF)).Disk.Clone()), diskimage.MOOF),
		"a.woz":    encode(t, turn(decode(t, encode(t, apple, diskimage.WOZ)).Disk.Clone()), diskimage.WOZ),
		"a.do":     encode(t, apple, diskimage.RawDOS),
		"a.2mg":    encode(t, apple, diskimage.TwoMG),
		"mfm.moof": encode(t, diskOf(t, prodos.FileSystem, diskimage.MFM1440K), diskimage.MOOF),
	} {
		t.Run(name, func(t *testing.T) {
			im := save(t, name, file)
			must(t, im.put("A"))
			im.wantFiles("A")
			old, now := decode(t, slices.Clone(file)), decode(t, im.bytes())
			if now.Container != old.Container || !bytes.Equal(now.Disk.Tags, old.Disk.Tags) || len(now.Warnings) > 0 || len(im.bytes()) != len(file) {
				t.Fatalf("it is now %v, with warnings %q, or has other tags", now.Container, now.Warnings)
			}
			blocks, changed := 0, 0
			for at := 0; at < len(old.Disk.Data); at += volume.BlockSize {
				if !bytes.HasPrefix(old.Disk.Data[at:], now.Disk.Data[at:][:volume.BlockSize]) {
					blocks++
				}
			}
			for i, b := range im.bytes() {
				if b != file[i] {
					changed++
				}
			}
			if most := blocks * len(gcr.Encoded{}); old.Disk.Tracks != nil && changed > most {
				t.Errorf("%d bytes changed, but the data fields of %d blocks have only %d", changed, blocks, most)
			}
		})
	}
}

func TestUnreadableBlocksAreErrors(t *testing.T) {
	d := diskOf(t, mfs.FileSystem, diskimage.GCR400K)
	volumetest.Put(t, volumetest.Open(t, mfs.FileSystem, volume.Memory(d.Data)), nil, volumetest.Plain("A", 3001))
	first := bytes.Index(d.Data, content("A")) / volume.BlockSize
	d.Unreadable = make([]bool, d.Format.Blocks())
	d.Unreadable[first+1], d.Unreadable[first+7] = true, true
	im := save(t, "a.moof", encode(t, d, diskimage.MOOF))
	v, err := Open(im.path, im.Options)
	must(t, err)
	if _, err := volume.ReadFork(v, volume.Path{"A"}, volume.Data); !errors.Is(err, volume.ErrDamaged) {
		t.Errorf("reading gave %v", err)
	}
	im.wantRefusal("unreadable", func() error { return im.put("B") })
}

func withAppleMap(kinds []string, volumes ...[]byte) []byte {
	disk := make([]byte, 64*volume.BlockSize)
	copy(disk, "ER")
	for i, v := range volumes {
		entry := disk[(i+1)*volume.BlockSize:]
		copy(entry, pack.AppendWords([]byte("PM\x00\x00"), len(volumes), len(disk)/volume.BlockSize, len(v)/volume.BlockSize))
		copy(entry[48:], kinds[i])
		disk = append(disk, v...)
	}
	return disk
}

func TestPartitions(t *testing.T) {
	appleII := volumetest.Format(t, prodos.FileSystem, 1<<20)
	im := save(t, "a.hda", withAppleMap([]string{"Apple_PRODOS", "Apple_HFS"}, appleII, emptyHFS(t, 1<<20)))
	im.wantRefusal(`(1: "Test", 2: "TEST") with --partition`, func() error { return im.put("A") })
	im.Partition = 1
	must(t, im.put("A"))
	if !bytes.Contains(im.bytes(), appleII) {
		t.Fatal("partition 1 is not the HFS one, or the other has changed")
	}
	im.Partition = 2
	must(t, im.put("B"))
	im.wantFiles("B")
	must(t, im.undo(2))
	im.Partition = 1
	im.wantFiles("")

	record := make([]byte, volume.BlockSize)
	copy(record[446+4:], binary.LittleEndian.AppendUint32([]byte{0xAF, 0, 0, 0, 1, 0, 0, 0}, hardDiskSize/volume.BlockSize))
	copy(record[510:], "\x55\xAA")
	im = save(t, "mbr.img", append(record, emptyHFS(t, hardDiskSize)...))
	must(t, im.put("A"))
	im.wantFiles("A")
}

func TestAHardDiskIn2MG(t *testing.T) {
	header := encode(t, diskimage.Blank(diskimage.GCR800K), diskimage.TwoMG)[:64]
	binary.LittleEndian.PutUint32(header[20:], hardDiskSize/volume.BlockSize)
	binary.LittleEndian.PutUint32(header[28:], hardDiskSize)
	file := slices.Concat(header, volumetest.Format(t, prodos.FileSystem, hardDiskSize))
	im := save(t, "a.2mg", file)
	must(t, im.put("A"))
	im.wantFiles("A")
	if must(t, im.undo(1)); !bytes.Equal(im.bytes(), file) {
		t.Error("undo left a difference")
	}
	file[19] = 0x80
	im = save(t, "locked.2mg", file)
	im.wantRefusal("write-protected", func() error { return im.put("A") })
}

func TestWrappedAndShortImagesAreOnlyRead(t *testing.T) {
	eachKind(t, func(im image) {
		must(im.T, im.put("A"))
		zipped := save(im.T, "a.zip", pack.Zip(pack.Named("1.dsk", emptyHFS(im.T, 400<<10)), pack.Named("2.dsk", im.bytes())))
		zipped.Member = "2"
		zipped.wantFiles("A")
		zipped.wantRefusal("inside the zip", func() error { return zipped.put("B") })
	})
	im := save(t, "a.dsk", emptyHFS(t, hardDiskSize))
	must(t, im.put("A"))
	must(t, Edit(im.path, im.Options, func(v *Volume) error { return volumetest.Plain("Cut", hardDiskSize/2).AddTo(v, nil) }))
	im = save(t, "short.dsk", im.bytes()[:hardDiskSize/4])
	v, err := Open(im.path, im.Options)
	must(t, err)
	if data, _ := volume.ReadFork(v, volume.Path{"A"}, volume.Data); !bytes.Equal(data, content("A")) || len(v.Warnings) == 0 {
		t.Errorf("it read %d bytes of a file that is there, and warned %q", len(data), v.Warnings)
	}
	v.Close()
	im.wantRefusal("cannot be changed", func() error { return im.put("B") })
}

func TestFilesReachTheLastOfFortyTracks(t *testing.T) {
	const size = 40 * 8 * diskimage.BlockSize
	im := save(t, "disk.po", volumetest.Format(t, dos33.FileSystem, size))
	must(t, Edit(im.path, im.Options, func(v *Volume) error {
		for i := 0; v.Summary().Free > 4000; i++ {
			must(t, add(v, fmt.Sprint("FILE", i)))
		}
		return nil
	}))
	if files := strings.Fields(im.files()); len(files) < 40 {
		t.Errorf("it holds only %d files", len(files))
	}
}

func TestTheShellAroundHFSPlusDoesNotPassForTheDisk(t *testing.T) {
	shell := emptyHFS(t, hardDiskSize)
	copy(shell[1024+124:], "H+")
	im := save(t, "a.dsk", shell)
	im.wantRefusal("is HFS+", func() error { _, err := Open(im.path, im.Options); return err })
}

func TestAShortPartitionIsOnlyRead(t *testing.T) {
	im := save(t, "a.hda", withAppleMap([]string{"Apple_HFS"}, emptyHFS(t, 4<<20)))
	must(t, im.put("A"))
	trimmed := save(t, "trimmed.hda", im.bytes()[:2<<20])
	trimmed.wantFiles("A")
	trimmed.wantRefusal("unused end", func() error { return trimmed.put("B") })

	must(t, Edit(im.path, im.Options, func(v *Volume) error { return volumetest.Plain("Cut", 3<<20).AddTo(v, nil) }))
	cut := save(t, "cut.hda", im.bytes()[:2<<20])
	cut.wantRefusal("fetch or copy it again", func() error { return cut.put("B") })
	v, err := Open(cut.path, cut.Options)
	must(t, err)
	defer v.Close()
	if data, err := volume.ReadFork(v, volume.Path{"A"}, volume.Data); !bytes.Equal(data, content("A")) {
		t.Errorf("it read %d bytes of a file that is there: %v", len(data), err)
	}
	if _, err := volume.ReadFork(v, volume.Path{"Cut"}, volume.Data); !errors.Is(err, volume.ErrDamaged) {
		t.Errorf("reading a file that is cut gave %v", err)
	}
}

func TestAVolumesFirstBlocksAloneDoNotPassForIt(t *testing.T) {
	im := save(t, "a.img", slices.Concat(emptyHFS(t, 800<<10)[:4*volume.BlockSize], volumetest.Bytes(50<<10)))
	im.wantRefusal("lost its resource fork", func() error { _, err := Open(im.path, im.Options); return err })
}
