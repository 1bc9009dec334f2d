package diskimage

// taggedSectorSize is that of a sector as a 3.5" GCR disk records it.
const taggedSectorSize = BlockSize + TagSize

// taggedFormat returns the format that has size bytes with its tags, or zero.
func taggedFormat(size int) Format {
	if format := formatOfSize(int64(size / taggedSectorSize * BlockSize)); size%taggedSectorSize == 0 && format != Apple140K {
		return format
	}
	return 0
}

// taggedDisk reads a file in which each block has its tags after or before it. Only
// a volume shows which, so without one it returns nil.
func taggedDisk(file []byte) *Disk {
	format := taggedFormat(len(file))
	if format == 0 || ReadVolume(file).FileSystem != "" { // the tags, if such they are, follow the whole disk
		return nil
	}
	d := Blank(format)
	for _, at := range []struct{ data, tags int }{{0, BlockSize}, {TagSize, 0}} {
		for n := range format.Blocks() {
			sector := file[n*taggedSectorSize:]
			copy(d.block(n), sector[at.data:])
			copy(d.tags(n), sector[at.tags:])
		}
		if v := d.Volume(); v.FileSystem != "" && v.size <= int64(len(d.Data)) {
			return d
		}
	}
	return nil
}

func (im *Image) setTagged(d *Disk) {
	d.guessFormatByte()
	im.Container, im.Disk, im.storedTags = Tagged, d, len(d.Tags)
	// Once the volume was erased, nothing would show how to read the file.
	im.ReadOnly = "an image with 524-byte sectors cannot be changed in place"
}
