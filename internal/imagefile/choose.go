package imagefile

import (
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strconv"
	"strings"

	"floppyd/diskimage"
	"floppyd/internal/unwrap"
)

// ChoiceError is the error for an archive of several images when none is chosen.
type ChoiceError struct {
	Path    string
	Members []string // in the order in which to queue them
}

func (e *ChoiceError) Error() string {
	return fmt.Sprintf("%s holds %d images (%s); choose one with --member", e.Path, len(e.Members), listMembers(e.Members))
}

func listMembers(members []string) string {
	const most = 12
	var list []string
	for i, name := range members[:min(most, len(members))] {
		list = append(list, fmt.Sprintf("%d: %s", i+1, name))
	}
	if len(members) > most {
		list = append(list, `"floppyd info" lists the rest`)
	}
	return strings.Join(list, ", ")
}

// isCapture reports whether c is the kind of raw capture that archives keep beside
// the image made from it. Any other unreadable member may be one disk of a set.
func (c candidate) isCapture() bool {
	return errors.Is(c.err, diskimage.ErrUnsupported) && slices.Contains([]string{".a2r", ".scp", ".hfe"}, strings.ToLower(path.Ext(c.Name)))
}

// survey returns the first candidate in a file, and the names of them all.
// Captures count only if there is nothing else.
func survey(w unwrap.Walker, filePath string, r io.ReaderAt, size int64) (first candidate, members []string, err error) {
	var unread candidate
	var skipped []string
	places := map[string]int{}
	err = search(w, filePath, r, size, func(c candidate) {
		if places[c.Member] = c.place; c.isCapture() {
			if skipped = append(skipped, c.Member); len(skipped) == 1 {
				unread = candidate{Item: &unwrap.Item{Member: c.Member}, err: c.err}
			}
		} else if members = append(members, c.Member); len(members) == 1 {
			first = c
		}
	})
	if err != nil {
		return candidate{}, nil, pathError(filePath, err)
	}
	if members == nil {
		return unread, skipped[:1], nil
	}
	slices.SortFunc(members, func(a, b string) int { return places[a] - places[b] })
	if skipped != nil && first.image != nil {
		first.image.Warnings = append(first.image.Warnings, fmt.Sprintf("%s is passed over: %v", unread.Member, unread.err))
	}
	return first, members, nil
}

var errChanged = errors.New("it changed while being read")

// choose returns the candidate that member names, or the only one.
func choose(filePath string, r io.ReaderAt, size int64, member string) (candidate, error) {
	if member != "" { // a full name needs no other member unpacked
		if c, _, err := survey(unwrap.Walker{Only: member}, filePath, r, size); err == nil && c.Member == member {
			return c, nil
		}
	}
	first, members, err := survey(unwrap.Walker{}, filePath, r, size)
	switch {
	case err != nil || member == "" && len(members) == 1 || first.Member == "" && first.err != nil:
		return first, err
	case member == "":
		return first, &ChoiceError{filePath, members}
	case first.Member == "":
		return first, fmt.Errorf("%s is not an archive, so it has no member %q", filePath, member)
	}
	i := findMember(members, member)
	if i < 0 {
		return first, fmt.Errorf("%s has no one image called %q; it holds %s", filePath, member, listMembers(members))
	}
	var chosen candidate
	err = search(unwrap.Walker{Only: members[i]}, filePath, r, size, func(c candidate) {
		if c.Member == members[i] {
			chosen = c
		}
	})
	if err != nil || chosen.Item == nil {
		return first, pathError(filePath, errors.Join(err, errChanged))
	}
	return chosen, nil
}

func findMember(members []string, choice string) int {
	if i := slices.Index(members, choice); i >= 0 {
		return i
	}
	if n, err := strconv.Atoi(choice); err == nil && n >= 1 && n <= len(members) {
		return n - 1
	}
	matches := func(name string) bool {
		return strings.EqualFold(name, choice) || strings.EqualFold(path.Base(name), choice)
	}
	if i := slices.IndexFunc(members, matches); i >= 0 && !slices.ContainsFunc(members[i+1:], matches) {
		return i
	}
	return -1
}

// file returns the candidate as a floppy.
func (c candidate) file(filePath string) (*File, error) {
	if c.err != nil {
		return nil, c.err
	}
	if c.hardDisk != nil {
		return nil, c.refuseHardDisk()
	}
	f := &File{Image: c.image, Path: filePath, Member: c.Member, Wrappers: c.wrapperNames()}
	if len(c.Wrappers) > 0 {
		f.ReadOnly = c.wrappedReason()
	}
	return f, nil
}

func (c candidate) wrappedReason() string {
	return fmt.Sprintf("changes cannot be saved inside the %s file", c.Wrappers[0])
}

// wrapperNames adds AppleDouble, which wraps nothing, where it gave the resource fork.
func (c candidate) wrapperNames() []string {
	names := append([]string{}, c.Wrappers...)
	if c.Paired() {
		names = append(names, "AppleDouble")
	}
	return names
}

// blame names the file and member in err, if there is one.
func (c candidate) blame(filePath string, err error) error {
	if err == nil {
		return nil
	}
	if c.Member != "" {
		filePath += ": " + c.Member
	}
	return pathError(filePath, err)
}
