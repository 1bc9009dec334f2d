package volume

// ReadBlocks reads count blocks. Asking for any beyond the device's end is an
// ErrDamaged, so a count from a damaged field allocates no more than the device holds.
func ReadBlocks(d Device, first, count int) ([]byte, error) {
	if end := int64(first) + int64(count); first < 0 || count < 0 || end > d.Size()/BlockSize {
		return nil, Damaged("block %d is beyond the end of the disk", end-1)
	}
	p := make([]byte, count*BlockSize)
	if n, err := d.ReadAt(p, int64(first)*BlockSize); n < len(p) {
		return nil, err
	}
	return p, nil
}

// WriteBlocks writes p from the start of a block, and fills its last block with zeros.
func WriteBlocks(d Device, first int, p []byte) error {
	if rest := len(p) % BlockSize; rest != 0 {
		p = append(p[:len(p):len(p)], make([]byte, BlockSize-rest)...)
	}
	_, err := d.WriteAt(p, int64(first)*BlockSize)
	return err
}

// Units returns how many pieces of unit bytes it takes to hold size bytes.
func Units(size int64, unit int) int { return int((size + int64(unit) - 1) / int64(unit)) }
