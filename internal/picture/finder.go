package picture

import (
	"context"
	"maps"

	"floppyd/internal/volume"
)

const (
	// largestFork is as far as a resource fork's offsets reach.
	largestFork = 16 << 20
	// mostRead and mostKinds bound the work and the memory for one folder.
	mostRead  = 48 << 20
	mostKinds = 4096
)

// Icons returns the icon of each of some entries of a folder, or nil where it has none
// of its own. In order, that is a custom icon, one from the file's own bundle, one from
// a program among the entries, and one that the Finder has put in the Desktop file.
// Damage, very many large programs or the end of ctx only leave icons out.
func Icons(ctx context.Context, v volume.Volume, folder volume.Path, entries []volume.Entry) []*Bitmap {
	forks := forkReader{ctx, v, mostRead}
	known := bundledIcons(forks.read(volume.Path{"Desktop"}))
	icons := make([]*Bitmap, len(entries))
	for i, e := range entries {
		path := folder.Child(e.Name)
		custom, bundle := e.Finder.Flags()&volume.FlagCustomIcon != 0, e.Finder.Flags()&volume.FlagBundle != 0
		switch {
		case e.Folder && custom:
			icons[i] = customIcon(forks.read(path.Child("Icon\r")))
		case e.Folder:
		case custom || bundle || e.Finder.Type() == "APPL": // cross-compilers leave the flags clear
			fork := forks.read(path)
			own := bundledIcons(fork)
			if len(known) < mostKinds {
				maps.Copy(known, own)
			}
			if custom {
				icons[i] = customIcon(fork)
			}
			if icons[i] == nil {
				icons[i] = own[kindOf(e)]
			}
		}
	}
	for i, e := range entries {
		if icons[i] == nil && !e.Folder {
			icons[i] = known[kindOf(e)]
		}
	}
	return icons
}

func kindOf(e volume.Entry) fileKind { return fileKind{e.Finder.Creator(), e.Finder.Type()} }

type forkReader struct {
	ctx    context.Context
	volume volume.Volume
	left   int64
}

// read returns a file's resource fork, or nil.
func (r *forkReader) read(path volume.Path) []byte {
	e, err := r.volume.Stat(path)
	if err != nil || e.ResourceSize > min(largestFork, r.left) || r.ctx.Err() != nil {
		return nil
	}
	r.left -= e.ResourceSize
	reader, err := r.volume.Open(path, volume.Resource)
	if err != nil {
		return nil
	}
	fork, _ := volume.ReadSource(reader, e.ResourceSize)
	return fork
}
