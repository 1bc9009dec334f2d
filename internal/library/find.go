package library

import (
	"context"
	"errors"
	"fmt"
	"path"
	"strconv"
	"strings"

	"floppyd/internal/imagefile"
)

// namesShown is how many candidates an error lists.
const namesShown = 5

// AmbiguousError says that a typed name fits several images.
type AmbiguousError struct {
	Typed string
	Names []string
}

func (e *AmbiguousError) Error() string {
	return fmt.Sprintf("%q fits %d images in the library: %s; give the whole name",
		e.Typed, len(e.Names), someOf(e.Names))
}

// Search returns, by folder and then by name, the images that have every word of the query
// in their name, volume name or format. Letter case and accents do not count.
func (l *Library) Search(query string) []Entry {
	words := strings.Fields(loosen(query))
	var found []Entry
next:
	for _, f := range l.current.Load().files {
		if f.kind != image {
			continue
		}
		for _, word := range words {
			if !strings.Contains(f.text, word) {
				continue next
			}
		}
		found = append(found, f.Entry)
	}
	return found
}

// Find returns the exact name of the image that a user means. The exact name
// wins; otherwise letter case, Unicode normalisation, the folders in front and
// the extensions behind may be missing or wrong, as long as one image fits best.
func (l *Library) Find(ctx context.Context, typed string) (string, error) {
	name := path.Clean(typed)
	if _, err := l.Path(name); !errors.Is(err, ErrNotFound) {
		return name, err
	}
	// A file copied a moment ago may be the one meant, or may make the name ambiguous.
	if err := l.refresh(ctx, everything); err != nil {
		return "", err
	}
	switch names := l.bestFits(fold(name)); len(names) {
	case 0:
		return "", l.notFound(typed)
	case 1:
		_, err := l.Path(names[0])
		return names[0], err
	default:
		return "", &AmbiguousError{Typed: typed, Names: names}
	}
}

func (l *Library) bestFits(key string) []string {
	root, err := openRoot(l.dir)
	if err != nil {
		return nil
	}
	defer root.Close()
	var names []string
	best, bestIsDisk := noFit, false
	for _, f := range l.current.Load().files {
		rank := fit(f.key, key)
		if rank == noFit || rank > best {
			continue
		}
		if f.kind != image { // it may have been incomplete when it was read
			f, _ = readFile(root, f.Name)
		}
		if f == nil || f.kind != image {
			continue
		}
		// A cross-compiler leaves Game.bin beside Game.dsk, and "Game" means the disk.
		isDisk := f.Kind != imagefile.KindFiles
		if rank < best || isDisk && !bestIsDisk {
			best, bestIsDisk, names = rank, isDisk, nil
		}
		if isDisk == bestIsDisk {
			names = append(names, f.Name)
		}
	}
	return names
}

// How well a name fits what was typed, best first.
const (
	wholeName = iota
	withoutExtension
	withoutFolders
	withoutEither
	noFit
)

func fit(name, typed string) int {
	for start := 0; ; {
		if rest, ok := strings.CutPrefix(name[start:], typed); ok {
			switch {
			case rest == "" && start == 0:
				return wholeName
			case rest == "":
				return withoutFolders
			case isExtensions(rest) && start == 0:
				return withoutExtension
			case isExtensions(rest):
				return withoutEither
			}
		}
		slash := strings.IndexByte(name[start:], '/')
		if slash < 0 {
			return noFit
		}
		start += slash + 1
	}
}

// isExtensions accepts ".img" and ".img.gz", but not the ".0.8.img" that is left
// when "System 6" is taken from "System 6.0.8.img".
func isExtensions(s string) bool {
	s, ok := strings.CutPrefix(s, ".")
	for extension := range strings.SplitSeq(s, ".") {
		ok = ok && strings.Trim(extension, "0123456789") != "" && !strings.ContainsAny(extension, " /")
	}
	return ok
}

func (l *Library) notFound(typed string) error {
	var similar []string
	for _, entry := range l.Search(typed) {
		similar = append(similar, entry.Name)
	}
	if len(similar) == 0 {
		return fmt.Errorf("%q is %w", typed, ErrNotFound)
	}
	return fmt.Errorf("%q is %w; did you mean %s?", typed, ErrNotFound, someOf(similar))
}

func someOf(names []string) string {
	var shown []string
	for _, name := range names[:min(len(names), namesShown)] {
		shown = append(shown, strconv.Quote(name))
	}
	if more := len(names) - len(shown); more > 0 {
		shown = append(shown, fmt.Sprintf("and %d more", more))
	}
	return strings.Join(shown, ", ")
}
