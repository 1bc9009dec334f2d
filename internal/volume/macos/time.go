package macos

import (
	"math"
	"time"
)

const secondsBefore1970 = 2082844800

// Time reads a date, which counts local seconds from 1904. Zero gives the zero Time.
func Time(seconds uint32) time.Time {
	if seconds == 0 {
		return time.Time{}
	}
	t := time.Unix(int64(seconds)-secondsBefore1970, 0).UTC()
	return time.Date(t.Year(), t.Month(), t.Day(), t.Hour(), t.Minute(), t.Second(), 0, time.Local)
}

// Seconds is the reverse of Time. A date that is out of range becomes the nearest one.
func Seconds(t time.Time) uint32 {
	_, offset := t.Local().Zone()
	return uint32(min(max(t.Unix()+int64(offset)+secondsBefore1970, 0), math.MaxUint32))
}
