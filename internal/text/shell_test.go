package text

import "testing"

func TestShellWord(t *testing.T) {
	for path, want := range map[string]string{"a/Game.sit": "a/Game.sit", "-x": "./-x", "Bob's $1": `'Bob'\''s $1'`} {
		if got := ShellWord(path); got != want {
			t.Errorf("%s gave %s", path, got)
		}
	}
}
