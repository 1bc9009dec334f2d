// Package systest holds the end-to-end tests: a simulated Macintosh or Apple II uses
// disks through the real frontend, and every block is audited. The scenarios of
// table_test.go run on both the Go model of our board and its C firmware.
package systest
