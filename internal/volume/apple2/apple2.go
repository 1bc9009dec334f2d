// Package apple2 holds what ProDOS and DOS 3.3 share: file types, the making of names,
// and a boot sector.
package apple2

import (
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// ProDOS's file types, which stand for DOS 3.3's too.
const (
	Text        = 0x04
	Binary      = 0x06
	Directory   = 0x0F
	Integer     = 0xFA
	Applesoft   = 0xFC
	Relocatable = 0xFE
	System      = 0xFF
)

// The sizes of a 5.25" disk.
const (
	TrackSize    = 4096
	FewestTracks = 35
	MostTracks   = 40
)

// Simplify takes the accents off a name, and puts substitute for each character that
// is still not legal.
func Simplify(name string, legal func(rune) bool, substitute rune) string {
	return strings.Map(func(r rune) rune {
		switch {
		case legal(r):
			return r
		case unicode.Is(unicode.Mn, r):
			return -1
		}
		return substitute
	}, norm.NFD.String(name))
}

// BootSector returns the start of a 5.25" disk that has no system. The Disk II's ROM
// runs whatever is there, and zeros would crash it with the motor running.
func BootSector() []byte {
	sector := []byte{
		0x00,             // $800        no more sectors; other firmware takes 0 for "cannot start"
		0xBD, 0x88, 0xC0, // $801        LDA $C088,X  stop the motor
		0x20, 0x89, 0xFE, // $804        JSR SETKBD   undo IN#6
		0x20, 0x93, 0xFE, // $807        JSR SETVID   and PR#6
		0x20, 0x2F, 0xFB, // $80A        JSR INIT
		0x20, 0x58, 0xFC, // $80D        JSR HOME
		0xA0, 0x00, //       $810        LDY #0
		0xB9, 0x20, 0x08, // $812  next: LDA text,Y
		0xF0, 0x06, //       $815        BEQ done
		0x20, 0xED, 0xFD, // $817        JSR COUT
		0xC8,       //       $81A        INY
		0xD0, 0xF5, //       $81B        BNE next
		0x4C, 0x00, 0xE0, // $81D  done: JMP BASIC
	}
	for _, c := range []byte("THIS DISK CANNOT START THE COMPUTER.\r") {
		sector = append(sector, c|0x80)
	}
	return append(sector, 0)
}
