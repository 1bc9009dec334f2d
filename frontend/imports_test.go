package frontend

import (
	"go/build"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// mayImport lists what each package that others build on may import of its
// neighbours. The rest are devices, which may import any that is in deviceParts.
var mayImport = map[string][]string{
	"medium":   {}, // knows no port
	"link":     {}, // knows no disk
	"drive":    {"medium"},
	"stream":   {"medium", "drive"},
	"buffered": {"drive", "link"},
	"tracks":   {"medium", "drive", "link"},
	"blocks":   {"drive", "link"},
}

var deviceParts = []string{"medium", "link", "drive", "tracks", "blocks"}

func TestImportsRunOneWay(t *testing.T) {
	folders, err := os.ReadDir("internal")
	if err != nil || len(folders) <= len(mayImport) {
		t.Fatalf("found %d packages: %v", len(folders), err)
	}
	for _, folder := range folders {
		name := folder.Name()
		pkg, err := build.ImportDir(filepath.Join("internal", name), 0)
		if err != nil {
			t.Fatal(err)
		}
		allowed, listed := mayImport[name]
		if !listed {
			allowed = deviceParts
		}
		for _, path := range pkg.Imports {
			neighbour, isNeighbour := strings.CutPrefix(path, "floppyd/frontend/internal/")
			ofDisks := path == "floppyd/diskimage" || path == "floppyd/gcr" || path == "floppyd/mfm"
			if isNeighbour && !slices.Contains(allowed, neighbour) || name == "link" && ofDisks || strings.HasPrefix(path, "floppyd/internal/") {
				t.Errorf("%s must not import %s", name, path)
			}
		}
	}
}
