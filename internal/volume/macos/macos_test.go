package macos

import (
	"bytes"
	"math"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/unicode/norm"
)

func TestEveryByteSurvivesUnicode(t *testing.T) {
	for i := range 256 {
		want := []byte{'=', byte(i), 'e'}
		for _, text := range []string{Decode(want), norm.NFD.String(Decode(want))} {
			if got, exact := Encode(text, '_'); !exact || !bytes.Equal(got, want) {
				t.Errorf("%q gives % X, exact %t, want % X", text, got, exact, want)
			}
		}
	}
}

func TestEncode(t *testing.T) {
	for _, c := range []struct {
		text, want string
		exact      bool
	}{
		{"Café™ ƒ\uF8FF", "Caf\x8E\xAA \xC4\xF0", true},
		{"Dvořák", "Dvor\x87k", false},
		{"q\u0308x", "qx", false},
		{"\u0308", "_", false},
		{"日\xFF", "__", false},
	} {
		if got, exact := Encode(c.text, '_'); string(got) != c.want || exact != c.exact {
			t.Errorf("%q gives %q, exact %t, want %q, %t", c.text, got, exact, c.want, c.exact)
		}
	}
}

func TestFit(t *testing.T) {
	long := strings.Repeat("é", 40)
	for _, c := range []struct {
		names              Names
		name, suffix, want string
	}{
		{FileNames, "Read Me.txt", "", "Read Me.txt"},
		{FileNames, "Read Me.txt", "2", "Read Me 2.txt"},
		{FileNames, ".profile", "2", ".profile 2"},
		{FileNames, "a.long ending", "2", "a.long ending 2"},
		{FileNames, "10:30 日", "", "10/30 _"},
		{FileNames, "", "", "Untitled"},
		{FileNames, long + ".sit", "10", strings.Repeat("é", 24) + " 10.sit"},
		{VolumeNames, long, "", strings.Repeat("é", 27)},
	} {
		got := c.names.Fit(c.name, c.suffix)
		if _, legal := c.names.Encode(got); got != c.want || !legal {
			t.Errorf("Fit(%q, %q) is %q, legal %t, want %q", c.name, c.suffix, got, legal, c.want)
		}
	}
	for _, name := range []string{"", "a:b", "日", strings.Repeat("x", 32)} {
		if _, legal := FileNames.Encode(name); legal {
			t.Errorf("%q is legal", name)
		}
	}
}

func TestOrder(t *testing.T) {
	// Rising, as the Plus ROM's RelString has them. Those in one string are the same.
	groups := []string{
		"\x00", "\x1F", " \u00A0", "!", `"`, "“", "”", "«", "»", "#", "'", "‘", "’", "(", "9", "@",
		"Aa", "àÀ", "Ää", "ãÃ", "Åå", "Ææ", "`", "á", "â", "ª", "Bb", "Cc", "Çç", "Dd", "Ee", "Éé", "è", "ê", "ë", "Ff",
		"Ii", "í", "ì", "î", "ï", "Jj", "Nn", "Ññ", "Oo", "Öö", "õÕ", "Øø", "Œœ", "ó", "ò", "ô", "º", "Pp",
		"Ss", "ß", "Tt", "Uu", "Üü", "ú", "ù", "û", "Vv", "Yy", "ÿ", "Zz", "[", "_", "{", "\x7F", "†", "™", "Ÿ", "Á", "È", "ˇ",
	}
	for i, first := range groups {
		for j, second := range groups[i:] {
			for _, a := range first {
				for _, b := range second {
					x, _ := Encode(string(a), '_')
					y, _ := Encode(string(b), '_')
					same := FileNames.Key(string(a)) == FileNames.Key(string(b))
					if Compare(x, y) != -min(j, 1) || Compare(y, x) != min(j, 1) || same != (j == 0) {
						t.Errorf("%q and %q compare as %d, with the same key %t", a, b, Compare(x, y), same)
					}
				}
			}
		}
	}
	if Compare([]byte("a"), []byte("A\x00")) >= 0 || Compare([]byte("b"), []byte("AA")) <= 0 {
		t.Error("length counts for too little or too much")
	}
}

func TestDatesAreLocal(t *testing.T) {
	defer func(old *time.Location) { time.Local = old }(time.Local)
	time.Local = time.FixedZone("west", -8*60*60)
	for seconds, date := range map[uint32]time.Time{
		0:              {},
		1:              time.Date(1904, 1, 1, 0, 0, 1, 0, time.Local),
		2082844800:     time.Date(1970, 1, 1, 0, 0, 0, 0, time.Local),
		math.MaxUint32: time.Date(2040, 2, 6, 6, 28, 15, 0, time.Local),
	} {
		if Time(seconds) != date || Seconds(date.UTC()) != seconds {
			t.Errorf("%d gives %v, and %v gives %d", seconds, Time(seconds), date, Seconds(date.UTC()))
		}
	}
	if early, late := Seconds(time.Unix(-3e9, 0)), Seconds(time.Unix(3e9, 0)); early != 0 || late != math.MaxUint32 {
		t.Errorf("dates out of range give %d and %d", early, late)
	}
}
