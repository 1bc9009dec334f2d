package serial

import (
	"errors"
	"fmt"
	"os"
	"os/user"
	"slices"
	"strconv"
	"syscall"

	"golang.org/x/sys/unix"
)

// Account is someone who wants to open a port.
type Account struct {
	Name, UID string
	// GIDs are the groups that the next log-in or start gives it.
	GIDs []string
	// Service means that systemd runs it: it has no log-in to renew.
	Service bool
}

func accountOf(u *user.User, service bool) Account {
	gids, _ := u.GroupIds() // without them, the advice is to join the port's group
	return Account{u.Username, u.Uid, gids, service}
}

// OwnAccount returns this process's account.
func OwnAccount() Account {
	service := os.Getenv("NOTIFY_SOCKET") != ""
	u, err := user.Current()
	if err != nil {
		return Account{Name: "$USER", Service: service}
	}
	return accountOf(u, service)
}

// ServiceAccount returns the account of the floppyd service, if that is installed.
func ServiceAccount() (account Account, installed bool) {
	u, err := user.Lookup("floppyd")
	if err != nil {
		return Account{}, false
	}
	return accountOf(u, true), true
}

// Lacks says how to get the port's owner, group and mode to admit the account.
// It returns "" if they do, or if there is no such port.
func (a Account) Lacks(port string) (fix string) {
	info, err := os.Stat(port)
	if err != nil {
		return ""
	}
	stat, mode := info.Sys().(*syscall.Stat_t), info.Mode()
	gid := strconv.Itoa(int(stat.Gid))
	group, err := user.LookupGroupId(gid)
	switch {
	case mode&0o006 == 0o006,
		mode&0o060 == 0o060 && slices.Contains(a.GIDs, gid),
		mode&0o600 == 0o600 && a.UID == strconv.Itoa(int(stat.Uid)):
		return ""
	case err != nil || stat.Gid == 0 || mode&0o060 != 0o060:
		return "no group may use it, which usually means that a login prompt holds it; else give it to the group dialout with a udev rule"
	}
	return fmt.Sprintf("run 'sudo usermod -aG %s %s', then %s", group.Name, a.Name, a.renewal())
}

// Refused says what to do about the error with which opening the port was refused.
func (a Account) Refused(port string, err error) (fix string) {
	if fix := a.Lacks(port); fix != "" {
		return fix
	}
	// A file's mode refuses with EACCES, and the unit's list of devices with EPERM.
	if a.Service && errors.Is(err, unix.EPERM) {
		return fmt.Sprintf("add DeviceAllow=%s under [Service] with 'sudo systemctl edit floppyd', then %s", port, a.renewal())
	}
	return "if " + a.Name + " has only just joined its group, " + a.renewal()
}

func (a Account) renewal() string {
	if a.Service {
		return "run 'sudo systemctl restart floppyd'"
	}
	return "log out and in again"
}
