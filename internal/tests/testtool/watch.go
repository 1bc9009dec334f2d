package testtool

import (
	"io/fs"
	"os"
	"path/filepath"
	"testing"
)

// Watch makes a cached result of the test depend on the files under a folder, which
// another program will read. Go knows only of files that the test itself looks at.
func Watch(t testing.TB, folder string) {
	t.Helper()
	err := filepath.WalkDir(folder, func(path string, _ fs.DirEntry, err error) error {
		if err == nil {
			_, err = os.Stat(path)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}

// Root returns the top folder of the repository.
func Root(t testing.TB) string {
	t.Helper()
	folder, err := os.Getwd()
	for ; err == nil && folder != "/"; folder = filepath.Dir(folder) {
		if _, err := os.Stat(filepath.Join(folder, "go.mod")); err == nil {
			return folder
		}
	}
	t.Fatal("the test is not running inside the repository")
	return ""
}
