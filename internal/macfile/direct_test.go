package macfile

import (
	"os"
	"testing"
)

func TestAFolderThatBecomesALinkDoesNotLeadOut(t *testing.T) {
	t.Chdir(folderOf(t, "in/sub/a", "inside", "out/a", "secret"))
	l := must(ReadFolder("in"))
	must(0, os.RemoveAll("in/sub"))
	must(0, os.Symlink("../out", "in/sub"))
	if got, err := l.Files[1].Fork(0).Head(6); err == nil {
		t.Errorf("read %q", got)
	}
}
