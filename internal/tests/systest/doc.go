// Package systest holds the end-to-end tests: a simulated Macintosh uses image
// files through the real frontend and store, and every block is audited.
package systest
