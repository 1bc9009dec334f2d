// Package compat holds floppyd to what it has released: the exported names of the
// public packages, the commands and flags, the routes and the JSON fields.
package compat

import (
	"flag"
	"os"
	"slices"
	"strings"
	"testing"
)

const releasedFile = "testdata/released.txt"

var release = flag.Bool("release", false, "add today's names to "+releasedFile)

func TestNothingReleasedHasGoneOrChanged(t *testing.T) {
	text, err := os.ReadFile(releasedFile)
	if err != nil {
		t.Fatal(err)
	}
	today := slices.Concat(goNames(t), commandLines(), jsonFields())
	slices.Sort(today)
	for line := range strings.Lines(string(text)) {
		line = strings.TrimSpace(line)
		if _, found := slices.BinarySearch(today, line); !found {
			t.Errorf("released, but gone or changed: %s", line)
		}
	}
	if *release && !t.Failed() {
		if err := os.WriteFile(releasedFile, []byte(strings.Join(slices.Compact(today), "\n")+"\n"), 0o644); err != nil {
			t.Fatal(err)
		}
	}
}
