package library

import (
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// coarsestTime is more than FAT's step of two seconds, within which a folder can
// change again and keep its time.
const coarsestTime = 3 * time.Second

// folder is a folder as it was when it was last listed.
type folder struct {
	stat    folderStat
	settled bool // any later change has moved its time
}

type folderStat struct {
	device, inode uint64
	modified      int64
}

// statFolder returns zeros for a folder that has gone.
func statFolder(path string) folderStat { return statFolderAt(unix.AT_FDCWD, path) }

func statFolderAt(descriptor int, name string) folderStat {
	var st unix.Stat_t
	if unix.Fstatat(descriptor, name, &st, 0) != nil {
		return folderStat{}
	}
	return folderStat{uint64(st.Dev), st.Ino, st.Mtim.Nano()}
}

// listFolder returns what a folder has that is not skipped.
func (s *scanner) listFolder(root *os.Root, name string) []fs.DirEntry {
	f := &folder{stat: statFolder(filepath.Join(s.library.dir, name))}
	f.settled = time.Since(time.Unix(0, f.stat.modified)).Abs() > coarsestTime
	s.folders[name] = f
	children, err := readFolder(root, name)
	s.gaps.note(name, err)
	return slices.DeleteFunc(children, func(child fs.DirEntry) bool { return skipped(child.Name()) })
}

// readFolder is not fs.ReadDir, which refuses names that are not UTF-8.
func readFolder(root *os.Root, name string) ([]fs.DirEntry, error) {
	folder, err := root.OpenFile(name, os.O_RDONLY|syscall.O_DIRECTORY, 0)
	if err != nil {
		return nil, err
	}
	defer folder.Close()
	return folder.ReadDir(-1)
}

// outdatedNames returns the names that have come or gone. It goes by the folders'
// times, since an event may be on its way still, and a file server sends none.
func (s *scanner) outdatedNames() (names []string) {
	root, err := openRoot(s.library.dir)
	if err != nil {
		return []string{everything}
	}
	defer root.Close()
	top, err := root.Open(everything)
	if err != nil {
		return []string{everything}
	}
	defer top.Close()
	if s.replaced() {
		return []string{everything}
	}
	var changed []string
	descriptor := int(top.Fd())
	for name, f := range s.folders {
		switch now := statFolderAt(descriptor, name); {
		case now.device != f.stat.device || now.inode != f.stat.inode:
			return []string{everything}
		case now != f.stat || !f.settled:
			changed = append(changed, name)
		}
	}
	if len(changed) == 0 {
		return nil
	}
	relisted, present := map[string]bool{}, map[string]bool{}
	for _, parent := range changed {
		relisted[parent] = true
		for _, child := range s.listFolder(root, parent) {
			name := path.Join(parent, child.Name())
			if present[name] = true; s.list.files[name] == nil && s.folders[name] == nil {
				names = append(names, name)
			}
		}
	}
	for name := range s.list.files {
		if relisted[path.Dir(name)] && !present[name] {
			names = append(names, name)
		}
	}
	return names
}

func (s *scanner) mountPoints() (names []string) {
	for name, f := range s.folders {
		if f.stat.device != s.folders[path.Dir(name)].stat.device {
			names = append(names, name)
		}
	}
	return names
}
