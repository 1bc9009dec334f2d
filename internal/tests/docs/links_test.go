// Package docs checks the project's Markdown files.
package docs

import (
	"fmt"
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

var (
	fencedCode  = regexp.MustCompile("(?ms)^ *```.*?^ *```")
	inlineCode  = regexp.MustCompile("`[^`\n]*`")
	link        = regexp.MustCompile(`\]\(([^)\s]+)\)`)
	heading     = regexp.MustCompile(`(?m)^#+ +(.*)$`)
	punctuation = regexp.MustCompile(`[^\pL\pN _-]`)
)

// anchors names a page's headings as GitHub does.
func anchors(page string) []string {
	var names []string
	seen := map[string]int{}
	for _, match := range heading.FindAllStringSubmatch(fencedCode.ReplaceAllString(page, ""), -1) {
		name := punctuation.ReplaceAllString(strings.ToLower(link.ReplaceAllString(match[1], "")), "")
		name = strings.ReplaceAll(name, " ", "-")
		if seen[name]++; seen[name] > 1 {
			name = fmt.Sprintf("%s-%d", name, seen[name]-1)
		}
		names = append(names, name)
	}
	return names
}

func relativeLinks(page string) []string {
	var targets []string
	prose := inlineCode.ReplaceAllString(fencedCode.ReplaceAllString(page, ""), "")
	for _, match := range link.FindAllStringSubmatch(prose, -1) {
		if !strings.Contains(match[1], ":") {
			targets = append(targets, match[1])
		}
	}
	return targets
}

func resolves(root fs.FS, from, target string) bool {
	file, anchor, hasAnchor := strings.Cut(target, "#")
	if file == "" {
		file = path.Base(from)
	}
	file = path.Join(path.Dir(from), file)
	if !hasAnchor {
		_, err := fs.Stat(root, file)
		return err == nil
	}
	page, err := fs.ReadFile(root, file)
	return err == nil && slices.Contains(anchors(string(page)), anchor)
}

// checkLinks returns how many relative links there are, and those that lead nowhere.
func checkLinks(t *testing.T, root fs.FS) (total int, broken []string) {
	t.Helper()
	err := fs.WalkDir(root, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if entry.IsDir() && slices.Contains([]string{".git", "node_modules", "bin", "build", "dist"}, entry.Name()) {
			return fs.SkipDir
		}
		if path.Ext(name) != ".md" {
			return nil
		}
		page, err := fs.ReadFile(root, name)
		for _, target := range relativeLinks(string(page)) {
			total++
			if !resolves(root, name, target) {
				broken = append(broken, name+": "+target)
			}
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return total, broken
}

func TestEveryRelativeLinkResolves(t *testing.T) {
	total, broken := checkLinks(t, os.DirFS("../../.."))
	if total == 0 {
		t.Error("found no links to check")
	}
	for _, link := range broken {
		t.Errorf("%s leads nowhere", link)
	}
}

func TestBrokenLinksAreFound(t *testing.T) {
	_, broken := checkLinks(t, fstest.MapFS{
		"a.md": {Data: []byte("# Top\n[ok](#top) [ok](docs/b.md#the-macs---json-1) [ok](https://example.org/c.md) `[code](c.md)`\n" +
			"[file](c.md) [heading](docs/b.md#top) [comment](docs/b.md#comment)\n")},
		"docs/b.md": {Data: []byte("## The Mac's `--json`\n## The Mac's `--json`\n```sh\n# comment\n```\n[ok](../a.md) ![folder](a.md)\n")},
	})
	want := []string{"a.md: c.md", "a.md: docs/b.md#top", "a.md: docs/b.md#comment", "docs/b.md: a.md"}
	if !slices.Equal(broken, want) {
		t.Errorf("got %q, want %q", broken, want)
	}
}
