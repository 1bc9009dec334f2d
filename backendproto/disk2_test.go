package backendproto

import (
	"bytes"
	"testing"
)

func TestDiskIIInsertEndsWithAnOptionalTurn(t *testing.T) {
	const releasedSize = 170
	fixed := DiskIIInsert{Insert: Insert{Disk: 7}, CellTicks: 31, Map: [QuarterTracks]byte{159: 4}}
	turning := fixed
	turning.TurnMillis = 200
	short, long := fixed.Append(nil), turning.Append(nil)
	if len(short) != releasedSize || !bytes.Equal(long, append(short, 200)) {
		t.Fatalf("the payloads are % x and % x", short, long)
	}
	var got DiskIIInsert
	if !got.Parse(long) || got != turning || !got.Parse(short) || got != fixed {
		t.Errorf("parsed %+v", got)
	}
}
