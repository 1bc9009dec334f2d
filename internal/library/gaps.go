package library

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strings"
	"syscall"
	"time"
)

// gaps is every way in which the list may fall short of the folder. None hides another.
type gaps struct {
	closed    error            // why the library's own folder cannot be opened
	unseen    map[string]error // files and folders that could not be looked at
	tooMany   bool
	unwatched error
}

// note records the outcome of a look at a name. What has gone is no gap, and nor
// is a link that leads nowhere or outside.
func (g *gaps) note(name string, err error) {
	if err == nil || escapes(err) || errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) || errors.Is(err, syscall.ELOOP) {
		delete(g.unseen, name)
		return
	}
	if g.unseen == nil {
		g.unseen = map[string]error{}
	}
	g.unseen[name] = cause(err)
}

func (g *gaps) any() bool { return len(g.unseen) > 0 || g.tooMany || g.unwatched != nil }

// describe returns "" if there are none.
func (g *gaps) describe(maxNames int, rescan time.Duration) string {
	if g.closed != nil {
		return g.closed.Error()
	}
	var parts []string
	if names := slices.Sorted(maps.Keys(g.unseen)); len(names) > 0 {
		parts = append(parts, fmt.Sprintf("the library leaves out what it cannot read (%v): %s", g.unseen[names[0]], someOf(names)))
	}
	if g.tooMany {
		parts = append(parts, fmt.Sprintf("the library holds over %d files and folders, and the rest are not listed; choose a smaller folder", maxNames))
	}
	if g.unwatched != nil {
		why := g.unwatched.Error()
		if outOfWatches(g.unwatched) {
			why = "the system's limit on watches is reached (" + watchAdvice + ")"
		}
		parts = append(parts, fmt.Sprintf("changes to the library take up to %v to show: %s", rescan, why))
	}
	return strings.Join(parts, "; ")
}

func outOfWatches(err error) bool { return errors.Is(err, syscall.ENOSPC) || outOfDescriptors(err) }

func outOfDescriptors(err error) bool {
	return errors.Is(err, syscall.EMFILE) || errors.Is(err, syscall.ENFILE)
}
