package macfile

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"floppyd/internal/volume"
)

const resourceFork = "\x00\x00\x01\x00 resources"

func newFile(finder, data, resource string, at ...string) File {
	f := File{Path: at}
	f.Name, f.Created, f.Modified = at[len(at)-1], time.Date(1987, 3, 2, 1, 2, 3, 0, time.Local), time.Date(1991, 5, 13, 9, 8, 7, 0, time.Local)
	copy(f.Finder[:], finder)
	f.SetFork(volume.Data, Bytes([]byte(data)))
	f.SetFork(volume.Resource, Bytes([]byte(resource)))
	return f
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func forkOf(f File, fork volume.Fork) string { return string(must(f.Fork(fork).Head(1 << 20))) }

// brief gives a file's path, the start of its Finder info, and its forks.
func brief(f File) string {
	if f.Folder {
		return strings.Join(f.Path, "|") + "|"
	}
	return fmt.Sprintf("%s,%s,%s,%s", strings.Join(f.Path, "|"), bytes.TrimRight(f.Finder[:], "\x00"), forkOf(f, volume.Data), forkOf(f, volume.Resource))
}

func wantFiles(t *testing.T, files []File, want ...string) {
	t.Helper()
	var got []string
	for _, f := range files {
		got = append(got, brief(f))
	}
	if !slices.Equal(got, want) {
		t.Errorf("got  %q\nwant %q", got, want)
	}
}

func wantSame(t *testing.T, got, want File) {
	t.Helper()
	if brief(got) != brief(want) || got.Locked != want.Locked || got.EmptyResource != want.EmptyResource || !got.Created.Equal(want.Created) || !got.Modified.Equal(want.Modified) {
		t.Errorf("got  %q %+v\nwant %q %+v", brief(got), got.Entry, brief(want), want.Entry)
	}
}

func encoded(write func(io.Writer, File) error, f File) []byte {
	var b bytes.Buffer
	return must(&b, write(&b, f)).Bytes()
}

// streamed is Content that can be read only from its start, and ends in err.
func streamed(data []byte, size int, err error) Content {
	return Content{Size: int64(size), Stream: func() (io.ReadCloser, error) {
		return io.NopCloser(io.MultiReader(bytes.NewReader(data), failing{err})), nil
	}}
}

type failing struct{ error }

func (f failing) Read([]byte) (int, error) { return 0, f.error }
