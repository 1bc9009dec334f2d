package medium

// For the tests of decoding, which stand outside so as to put the disk in a drive.
var (
	ErrChecksum, ErrNoField, ErrUncertain    = errChecksum, errNoField, errUncertain
	ErrWrongTrack, ErrNoSuchSpot, ErrTooLong = errWrongTrack, errNoSuchSpot, errTooLong
	CellAt                                   = cellAt
)

func (m Mark) Spoiled() bool { return m.spoiled }
