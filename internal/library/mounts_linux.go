package library

import "os"

// mountTable is empty without /proc, and the periodic scan then finds a new mount.
func mountTable() string {
	table, _ := os.ReadFile("/proc/self/mountinfo")
	return string(table)
}
