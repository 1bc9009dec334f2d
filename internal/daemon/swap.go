package daemon

import (
	"fmt"
	"slices"
	"time"

	"floppyd/internal/api"
)

// swapRules say when a disk may be taken from a computer.
type swapRules struct {
	mounts    bool // the computer keeps a volume's state from its first use until it ejects it
	whoEjects string
	insert    func(d *Daemon, entries []*entry) ([]string, error)
	eject     func(d *Daemon, force bool) ([]string, error) // the drive is not empty
}

// onceUnmounted is for a Macintosh, whose disk stays in until it ejects it.
var onceUnmounted = swapRules{mounts: true, whoEjects: "the Mac ejects", insert: (*Daemon).enqueue, eject: (*Daemon).ejectUnlessMounted}

// Eject takes the disk out, as far as the drive's rules allow.
func (d *Daemon) Eject(req api.EjectRequest) (api.Result, error) {
	return d.request(func() ([]string, error) {
		if d.disk == nil {
			return nil, errNoDisk
		}
		return d.kind.swapping.eject(d, req.Force)
	})
}

func (d *Daemon) ejectUnlessMounted(force bool) ([]string, error) {
	k := d.disk
	if k.mounted && !force {
		return nil, api.Errorf(api.CodeMounted, "the Mac may have %s mounted, and would not notice a swap: it would write "+
			"this disk's directory onto the next one. Eject it on the Mac (drag it to the Trash), "+
			"or use --force if the Mac is off or has crashed", k.title())
	}
	messages, err := d.takeOut()
	if err != nil {
		return nil, err
	}
	if k.mounted {
		messages = append(messages, d.warn("if the Mac still shows %s, restart the Mac before it uses another disk", k.title()))
	}
	if len(d.queue) > 0 {
		messages = append(messages, d.queue[0].title()+" goes in a few seconds from now")
	}
	return messages, nil
}

// takeOut ejects the disk and closes its file.
func (d *Daemon) takeOut() ([]string, error) {
	k := d.disk
	d.drive.Eject()
	d.vacate()
	if k.sameImage(d.boot) {
		d.setBoot(nil)
	}
	d.closeEjected()
	if k.closeErr != nil {
		return nil, fmt.Errorf("ejected %s, but it is not saved yet, so leave floppyd running: %w", k.title(), k.closeErr)
	}
	messages := []string{d.report("ejected %s", k.title())}
	if path := k.file.Status().Path; path != k.Path {
		messages = append(messages, "warning: the disk as the computer left it is in another file: "+path)
	}
	return append(messages, k.farewell...), nil
}

// onceStopped is for an Apple II, which never ejects, and keeps nothing of a disk between
// operations. So its disk comes out when the user says, as soon as the drive has stopped.
var onceStopped = swapRules{whoEjects: "you eject", insert: (*Daemon).swapIn, eject: (*Daemon).ejectOnceStopped}

// failingTime is how long a drive that was running stays empty after a forced eject.
// DOS gives up on an operation within it, instead of finishing it on the next disk.
const failingTime = 5 * time.Second

const whenStopped = "as soon as the drive stops; if it never does, use 'floppyd eject --force'"

// turning reports whether the Apple II may be using the disk. A board that has
// just dropped off the line goes on serving it.
func (d *Daemon) turning() bool {
	status := d.drive.Status()
	return status.Motor || !status.Connected && time.Since(d.turnedAt) < failingTime
}

// swapIn puts entries before the rest of the queue, and has the first replace the
// disk in the drive. It takes all of them, or on an error none.
func (d *Daemon) swapIn(entries []*entry) (messages []string, err error) {
	rest := d.queue
	if len(rest)+len(entries) > maxQueue {
		return nil, errQueueFull
	}
	if d.disk != nil && !d.turning() {
		if messages, err = d.takeOutForNext(); err != nil {
			return nil, err
		}
	}
	d.queue, entries[0].swapsIn = nil, true
	queued, err := d.enqueue(entries)
	if d.queue = append(d.queue, rest...); err != nil {
		return nil, err
	}
	for _, e := range rest {
		e.swapsIn, e.awaited = false, false
	}
	return append(messages, queued...), nil
}

// ejectOnceStopped takes the disk out now if it may, and otherwise when the drive stops.
func (d *Daemon) ejectOnceStopped(force bool) ([]string, error) {
	k := d.disk
	switch {
	case force || !d.turning():
	case d.leaving():
		return nil, api.Errorf(api.CodeMounted, "the drive is still running, and %s comes out when it stops. Some programs never "+
			"stop it: use --force, but not while the Apple II is saving", k.title())
	default:
		k.ejectAsked = true
		return []string{d.report("%s comes out %s", k.title(), whenStopped)}, nil
	}
	messages, err := d.takeOutForNext()
	if err != nil {
		return nil, err
	}
	if d.advance(); d.disk != nil {
		messages = append(messages, "inserted "+d.disk.String())
	} else if len(d.queue) > 0 {
		messages = append(messages, d.queue[0].title()+" goes in next, in a few seconds")
	}
	return messages, nil
}

// leaving reports whether the disk is waiting for the drive to stop.
func (d *Daemon) leaving() bool {
	return d.disk != nil && (d.disk.ejectAsked || slices.ContainsFunc(d.queue, func(e *entry) bool { return e.swapsIn }))
}

func (d *Daemon) leaveIfStopped() {
	if d.leaving() && !d.turning() {
		_, _ = d.takeOutForNext() // both outcomes are logged
	}
}

// takeOutForNext leaves the drive empty only if the computer was using it.
func (d *Daemon) takeOutForNext() ([]string, error) {
	running := d.turning()
	messages, err := d.takeOut()
	if d.emptyUntil = time.Now(); running || d.turning() {
		d.emptyUntil = d.emptyUntil.Add(failingTime)
	}
	return messages, err
}
