package macfile

import (
	"path"
	"slices"
	"strings"

	"floppyd/internal/volume"
)

const macText = "TEXTttxt"

// macTypes holds a type and creator for each extension.
var macTypes = map[string]string{
	".txt": macText, ".text": macText, ".md": macText, ".csv": macText, ".c": macText, ".h": macText,
	".htm": "TEXTMOSS", ".html": "TEXTMOSS", ".rtf": "TEXTMSWD", ".doc": "WDBNMSWD", ".xls": "XLS XCEL", ".pdf": "PDF CARO",
	".pict": "PICTttxt", ".pct": "PICTttxt", ".pntg": "PNTGMPNT", ".mac": "PNTGMPNT",
	".gif": "GIFfogle", ".jpg": "JPEGogle", ".jpeg": "JPEGogle", ".png": "PNGfogle", ".tif": "TIFFogle", ".tiff": "TIFFogle", ".bmp": "BMPfogle",
	".aif": "AIFFTVOD", ".aiff": "AIFFTVOD", ".wav": "WAVETVOD", ".mid": "MidiTVOD", ".mov": "MooVTVOD", ".mod": "STrkSTrk",
	".sit": "SIT!SIT!", ".cpt": "PACTCPCT", ".hqx": "TEXTBnHq", ".zip": "ZIP SITx", ".gz": "GzipSITx", ".tar": "TARFSITx",
	".image": "dImgdCpy", ".dc42": "dImgdCpy",
}

type proDOSType struct {
	fileType byte
	aux      uint16
}

var (
	proDOSText   = proDOSType{0x04, 0}
	proDOSBinary = proDOSType{0x06, 0x2000}

	proDOSTypes = map[string]proDOSType{
		".txt": proDOSText, ".text": proDOSText, ".bin": proDOSBinary,
		".bas": {0xFC, 0x0801}, ".int": {0xFA, 0}, ".sys": {0xFF, 0x2000}, ".system": {0xFF, 0x2000}, ".s16": {0xB3, 0},
		".adb": {0x19, 0}, ".awp": {0x1A, 0}, ".asp": {0x1B, 0}, ".gif": {0xC0, 0x8006},
		".shk": {0xE0, 0x8002}, ".sdk": {0xE0, 0x8002}, ".bxy": {0xE0, 0x8000}, ".bny": {0xE0, 0x8000}, ".2mg": {0xE0, 0x0130},
	}
)

// HeadSize is how much of a file's start tells whether it is text.
const HeadSize = 1024

// GuessType gives a plain file a type for a Macintosh or an Apple II. It goes by
// the extension, and failing that by whether the file starts as text.
func (f *File) GuessType(m Machine) error {
	if f.Folder || f.Machine() != Plain {
		return nil
	}
	head, err := f.forks[volume.Data].Head(HeadSize)
	if err == nil {
		f.GuessTypeFrom(head, m)
	}
	return err
}

// GuessTypeFrom is GuessType for a file that is known to be plain, and whose head has been read.
func (f *File) GuessTypeFrom(head []byte, m Machine) {
	extension := strings.ToLower(path.Ext(f.Name))
	mac, known := macTypes[extension]
	appleII, knownToAppleII := proDOSTypes[extension]
	if m == AppleII {
		known = knownToAppleII && extension != ".bas" // a listing is not a program that BASIC can load
	}
	if !known {
		switch {
		case LooksLikeText(head):
			mac, appleII = macText, proDOSText
		case !knownToAppleII:
			appleII = proDOSBinary
			fallthrough
		default:
			mac = "????????"
		}
	}
	if m == AppleII {
		f.Finder.SetProDOSType(appleII.fileType, appleII.aux)
	} else {
		f.Finder.SetType(mac[:4], mac[4:])
	}
}

// LooksLikeText reports whether the start of a file has none of the control
// characters that text does without.
func LooksLikeText(head []byte) bool {
	return isUTF16(head) || !slices.ContainsFunc(head, func(c byte) bool { return c < ' ' && !strings.ContainsRune("\t\n\f\r\x1A\x1B", rune(c)) })
}
