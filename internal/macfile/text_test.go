package macfile

import (
	"testing"

	"floppyd/internal/volume"
)

func TestTextToHost(t *testing.T) {
	const appleII = "p\x04\x00\x00pdos"
	for _, c := range []struct{ finder, text, want string }{
		{"TEXTttxt", "Caf\x8E\r\xC4\r\n", "Café\nƒ\n"},
		{"TEXTttxt", "\x8E\x8E", "éé"},
		{appleII, "\xC8\xC9 \xC1\x8D", "HI A\n"},
		{appleII, "\xC1\x8D\x00\x00\x00\x00\x00\x00\xC2\x8D", "A\n\x00\x00\x00\x00\x00\x00B\n"},
		{appleII, "Caf\x8E\r", "Café\n"},
	} {
		f := newFile(c.finder, c.text, "", "a")
		if must(0, f.TextToHost()); !f.IsText() || forkOf(f, volume.Data) != c.want || f.DataSize != int64(len(c.want)) {
			t.Errorf("%q became %q", c.text, forkOf(f, volume.Data))
		}
	}
}

func TestTextFromHost(t *testing.T) {
	for _, c := range []struct {
		to         TextEncoding
		text, want string
		exact      bool
	}{
		{MacRoman, "\uFEFFCafe\u0301\r\na\nb\r", "Caf\x8E\ra\rb\r", true},
		{MacRoman, "\xFF\xFE\xE9\x00\r\x00\n\x00", "\x8E\r", true},
		{MacRoman, "\xFE\xFF\x00\xE9\x00\n", "\x8E\r", true},
		{MacRoman, "Caf\x8E\n", "Caf\x8E\r", true},
		{MacRoman, "日\n", "?\r", false},
		{ASCII, "“é”…\n", "\"e\"...\r", false},
		{HighASCII, "HI\r\n", "\xC8\xC9\x8D", true},
	} {
		f := newFile("", c.text, "", "a")
		if exact := must(f.TextFromHost(c.to)); exact != c.exact || forkOf(f, volume.Data) != c.want {
			t.Errorf("%q became %q, exact %v", c.text, forkOf(f, volume.Data), exact)
		}
	}
}
