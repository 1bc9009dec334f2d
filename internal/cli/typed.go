package cli

import (
	"errors"
	"os"
	"os/user"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"floppyd/internal/demo"
)

// acceptWords lets the flags of a command, and of those under it, be spelt as people do.
func acceptWords(cmd *cobra.Command) {
	cmd.LocalFlags().VisitAll(func(flag *pflag.Flag) {
		switch flag.Value.Type() {
		case "bool":
			flag.Value = yesOrNo{flag.Value}
		case "int", "size":
			flag.Value = spaceless{flag.Value}
		}
	})
	for _, child := range cmd.Commands() {
		acceptWords(child)
	}
}

type yesOrNo struct{ pflag.Value }

func (yesOrNo) IsBoolFlag() bool { return true }

func (f yesOrNo) Set(word string) error {
	yes, err := parseYesOrNo(word)
	if err != nil {
		return err
	}
	return f.Value.Set(strconv.FormatBool(yes))
}

func parseYesOrNo(word string) (bool, error) {
	switch strings.ToLower(strings.TrimSpace(word)) {
	case "yes", "y", "on", "true", "t", "1":
		return true, nil
	case "no", "n", "off", "false", "f", "0":
		return false, nil
	}
	return false, errors.New("choose yes or no")
}

type spaceless struct{ pflag.Value }

func (f spaceless) Set(value string) error {
	return f.Value.Set(strings.Join(strings.Fields(value), ""))
}

// otherNames are what people call some choices, as plainWord leaves them.
var otherNames = map[string]string{
	"1.44m": "superdrive", "1.4m": "superdrive", "1440k": "superdrive", "1440": "superdrive", "fdhd": "superdrive",
	"800": "800k", "400": "400k", "diskii": "disk2", "disk][": "disk2", "140k": "disk2", "warning": "warn",
}

// plainWord makes "800k" of "800 KB", and "superdrive" of "Super-Drive".
func plainWord(typed string) string {
	word := strings.ToLower(strings.ReplaceAll(strings.Join(strings.Fields(typed), ""), "-", ""))
	if strings.HasSuffix(word, "kb") || strings.HasSuffix(word, "mb") {
		word = word[:len(word)-1]
	}
	if name, ok := otherNames[word]; ok {
		return name
	}
	return word
}

// tidyFlag cleans up a flag's text, by the kind that its usage names. A name on a disk
// or in an archive stays as it is, since a Macintosh's may begin or end with a space.
func tidyFlag(flag *pflag.Flag) error {
	var tidy func(string) string
	switch kind, _ := pflag.UnquoteUsage(flag); {
	case kind == "file", kind == "folder", kind == "image", flag.Name == "socket":
		tidy = tidyPath
	case kind == "port":
		tidy = tidyPort
	case kind == "address", kind == "system", flag.Name == "http-host":
		tidy = strings.TrimSpace
	default:
		return nil
	}
	list, ok := flag.Value.(pflag.SliceValue)
	if !ok {
		return flag.Value.Set(tidy(flag.Value.String()))
	}
	values := list.GetSlice()
	for i := range values {
		values[i] = tidy(values[i])
	}
	return list.Replace(values)
}

// tidyPath trims a path and expands its "~", which no shell does after "=" or in a
// settings file. A path that exists just as it was typed is meant that way.
func tidyPath(typed string) string {
	if _, err := os.Lstat(typed); err == nil {
		return typed
	}
	path := strings.TrimSpace(typed)
	first, _, _ := strings.Cut(path, "/")
	if name, ok := strings.CutPrefix(first, "~"); ok {
		if home := homeOf(name); home != "" {
			return home + path[len(first):]
		}
	}
	return path
}

// homeOf takes "" for this user, and returns "" for an unknown one.
func homeOf(name string) string {
	find := func() (*user.User, error) { return user.Lookup(name) }
	if name == "" {
		if home, err := os.UserHomeDir(); err == nil {
			return home
		}
		find = user.Current
	}
	if u, err := find(); err == nil {
		return u.HomeDir
	}
	return ""
}

func tidyPort(typed string) string {
	port := tidyPath(typed)
	if scheme, rest, ok := strings.Cut(port, "://"); ok {
		return strings.ToLower(scheme) + "://" + rest
	}
	if _, err := os.Lstat(port); err != nil && strings.EqualFold(port, demo.PortName) {
		return demo.PortName
	}
	return port
}
