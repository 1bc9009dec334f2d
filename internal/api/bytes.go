package api

import (
	"cmp"
	"encoding/base64"
	"unicode/utf8"
)

// Bytes is a name that is not UTF-8, which a JSON string would spoil. It travels as base64.
type Bytes string

// BytesIfNeeded returns "" for a name that JSON keeps as it is.
func BytesIfNeeded(name string) Bytes {
	if utf8.ValidString(name) {
		return ""
	}
	return Bytes(name)
}

// Or returns the name that b stands in for, if b is empty.
func (b Bytes) Or(name string) string { return cmp.Or(string(b), name) }

// MarshalText implements encoding.TextMarshaler.
func (b Bytes) MarshalText() ([]byte, error) {
	return base64.StdEncoding.AppendEncode(nil, []byte(b)), nil
}

// UnmarshalText implements encoding.TextUnmarshaler.
func (b *Bytes) UnmarshalText(text []byte) error {
	name, err := base64.StdEncoding.AppendDecode(nil, text)
	*b = Bytes(name)
	return err
}

// packed readies an image for JSON, and unpacked takes that back.
func (i Image) packed() Image {
	i.PathBytes = BytesIfNeeded(i.Path)
	return i
}

func (i Image) unpacked() Image {
	i.Path, i.PathBytes = i.PathBytes.Or(i.Path), ""
	return i
}
