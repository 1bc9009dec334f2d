package diskimage

import (
	"bytes"
	"fmt"
	"strings"
	"testing"
)

func TestEveryContainerGivesItsDiskBack(t *testing.T) {
	for c := Raw; c <= NDIF; c++ {
		for _, format := range allFormats {
			t.Run(fmt.Sprint(c, " ", format), func(t *testing.T) {
				d := noisy(format)
				file, err := Encode(d, c)
				if !c.holds(format) {
					wantError(t, err, ErrCannotHold, c.String())
					return
				}
				if c == Raw || c == TwoMG {
					untagged(d)
				}
				name := map[Container]string{Raw: "a.PO", RawDOS: "a.do"}[c]
				im := decode(t, name, file)
				wantDisk(t, im.Disk, d)
				if wantWarning(t, im, ""); im.Container != c || im.ReadOnly != "" {
					t.Errorf("opened as %v, read-only %q", im.Container, im.ReadOnly)
				}
			})
		}
	}
}

func TestConvertSaysWhatIsLost(t *testing.T) {
	numbered := noisy(Apple140K)
	numbered.FormatByte = 17
	for _, c := range []struct {
		disk     *Disk
		from, to Container
		want     []string
	}{
		{noisy(GCR400K), DiskCopy, Raw, []string{"tags"}},
		{noisy(GCR400K), DiskCopy, MOOF, nil},
		{untagged(noisy(GCR400K)), DiskCopy, TwoMG, nil},
		{sparse(noisy(GCR400K), 0), MOOF, WOZ, nil},
		{sparse(noisy(GCR400K), 0), MOOF, DiskCopy, []string{"protection", "788 unreadable"}},
		{numbered, TwoMG, RawDOS, []string{"volume number, 17"}},
	} {
		_, losses, err := decode(t, "", encode(t, c.disk, c.from)).Convert(c.to)
		if err != nil || len(losses) != len(c.want) {
			t.Fatalf("%v to %v: %q, %v", c.from, c.to, losses, err)
		}
		for i, want := range c.want {
			if !strings.Contains(losses[i], want) {
				t.Errorf("%v to %v: %q, want %q", c.from, c.to, losses[i], want)
			}
		}
	}
	_, _, err := decode(t, "", encode(t, sparse(Blank(GCR400K)), MOOF)).Convert(Raw)
	wantError(t, err, ErrCannotHold, "none of the sectors")
}

func TestConvertKeepsMetadataAndLiftsProtection(t *testing.T) {
	d := sparse(noisy(GCR400K), 0, 2)
	w := newWOZContent(d, MOOF)
	w.info[infoProtected], w.others = 1, []chunk{{id: "META", data: []byte("title\tLode Runner\n")}}
	im := decode(t, "", w.encode())
	if _, err := im.Apply(trackOf(d, 0)); im.ReadOnly != protectedReason || err == nil {
		t.Errorf("a protected image took a write; reason %q", im.ReadOnly)
	}
	for _, c := range []Container{MOOF, WOZ} {
		file, _, _ := im.Convert(c)
		copied := decode(t, "", file)
		if wantDisk(t, copied.Disk, d); copied.ReadOnly != "" || !bytes.Contains(file, []byte("Lode Runner")) {
			t.Errorf("%v: read-only %q, or no title", c, copied.ReadOnly)
		}
	}
}

func TestContainerFor(t *testing.T) {
	for name, want := range map[string][2]Container{
		"a.DSK": {Raw, RawDOS}, "b.po": {Raw, Raw}, "c.dc42": {DiskCopy, DiskCopy}, "d.woz": {WOZ, WOZ}, "e.txt": {}, "f": {},
	} {
		if got := [2]Container{ContainerFor(name, GCR800K), ContainerFor(name, Apple140K)}; got != want {
			t.Errorf("%s: %v, want %v", name, got, want)
		}
	}
}

func BenchmarkDecode(b *testing.B) {
	for _, c := range []struct {
		Format
		Container
	}{{GCR800K, Raw}, {GCR800K, DiskCopy}, {GCR800K, MOOF}, {MFM1440K, MOOF}, {Apple140K, WOZ}} {
		benchmarkDecode(b, fmt.Sprint(c.Container, " ", c.Format), encode(b, noisy(c.Format), c.Container))
	}
	benchmarkDecode(b, "MOOF 800K flux", fluxMOOF(noisy(GCR800K), 16.3, 2))
}

func benchmarkDecode(b *testing.B, name string, file []byte) {
	b.Run(name, func(b *testing.B) {
		for b.Loop() {
			if _, err := Decode("", file); err != nil {
				b.Fatal(err)
			}
		}
	})
}
