package compat

import (
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"floppyd/internal/tests/testtool"
)

var publicPackages = []string{"floppyd/backendproto", "floppyd/diskimage", "floppyd/frontend", "floppyd/gcr", "floppyd/mfm"}

const apiPackage = "floppyd/internal/api"

// goNames has a line for each exported name, field and method of the public
// packages, and for each route and error code of the API.
func goNames(t *testing.T) (lines []string) {
	packages := load(t, append(publicPackages, apiPackage))
	public, api := packages[:len(publicPackages)], packages[len(publicPackages)]
	names := publicNames{}
	for _, object := range exported(public...) {
		if named, ok := types.Unalias(object.Type()).(*types.Named); ok && isType(object) && !slices.Contains(public, named.Obj().Pkg()) {
			names[named.String()] = object.Pkg().Name() + "." + object.Name()
		}
	}
	for _, object := range exported(public...) {
		lines = append(lines, names.describe(object)...)
	}
	for _, object := range exported(api) {
		if c, ok := object.(*types.Const); ok && (strings.HasPrefix(c.Name(), "Route") || strings.HasPrefix(c.Name(), "Code")) {
			lines = append(lines, "api "+c.Val().ExactString())
		}
	}
	return lines
}

// load reads what the compiler knows of some packages.
func load(t *testing.T, paths []string) (packages []*types.Package) {
	out, err := exec.Command("go", append([]string{"list", "-export", "-f", "{{.Export}}"}, paths...)...).Output()
	if err != nil {
		t.Fatal(err)
	}
	files := strings.Split(string(out), "\n")
	compiled := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) {
		return os.Open(files[slices.Index(paths, path)])
	})
	for _, path := range paths {
		testtool.Watch(t, "../../../"+strings.TrimPrefix(path, "floppyd/"))
		p, err := compiled.Import(path)
		if err != nil {
			t.Fatal(err)
		}
		packages = append(packages, p)
	}
	return packages
}

func exported(packages ...*types.Package) (objects []types.Object) {
	for _, p := range packages {
		for _, name := range p.Scope().Names() {
			if token.IsExported(name) {
				objects = append(objects, p.Scope().Lookup(name))
			}
		}
	}
	return objects
}

func isType(object types.Object) bool {
	_, ok := object.(*types.TypeName)
	return ok
}

// publicNames maps a type in an internal package to its public alias. Moving a type
// behind an alias is no change.
type publicNames map[string]string

func (n publicNames) describe(object types.Object) []string {
	name := "go " + object.Pkg().Name() + "." + object.Name()
	switch object := object.(type) {
	case *types.Const:
		return []string{fmt.Sprintf("%s const %s = %s", name, n.spell(object.Type()), object.Val().ExactString())}
	case *types.Var:
		return []string{name + " var " + n.spell(object.Type())}
	case *types.Func:
		return []string{name + " " + n.spell(object.Type())}
	}
	return n.describeType(name, object.Type())
}

func (n publicNames) describeType(name string, t types.Type) (lines []string) {
	if types.Comparable(t) {
		lines = append(lines, name+" is comparable")
	}
	switch under := t.Underlying().(type) {
	case *types.Struct:
		lines = append(lines, name+" type struct")
		for field := range under.Fields() {
			if field.Exported() {
				lines = append(lines, fmt.Sprintf("%s.%s field %s", name, field.Name(), n.spell(field.Type())))
			}
		}
	case *types.Interface: // a further method would break those who implement it
		lines = append(lines, fmt.Sprintf("%s type interface of %d methods", name, under.NumMethods()))
	default:
		lines = append(lines, name+" type "+n.spell(under))
	}
	for receiver, t := range map[string]types.Type{"value": t, "pointer": types.NewPointer(t)} {
		for method := range types.NewMethodSet(t).Methods() {
			if method.Obj().Exported() {
				lines = append(lines, fmt.Sprintf("%s.%s %s method %s", name, method.Obj().Name(), receiver, n.spell(method.Type())))
			}
		}
	}
	return lines
}

// spell writes a type without the names of its parameters, which are free to change.
func (n publicNames) spell(t types.Type) string {
	switch t := types.Unalias(t).(type) {
	case *types.Named:
		if public, ok := n[t.String()]; ok {
			return public
		}
		return strings.TrimPrefix(t.String(), "floppyd/")
	case *types.Pointer:
		return "*" + n.spell(t.Elem())
	case *types.Slice:
		return "[]" + n.spell(t.Elem())
	case *types.Array:
		return fmt.Sprintf("[%d]%s", t.Len(), n.spell(t.Elem()))
	case *types.Signature:
		parameters := n.spellAll(t.Params())
		if t.Variadic() {
			parameters += "..."
		}
		return fmt.Sprintf("func(%s) (%s)", parameters, n.spellAll(t.Results()))
	default:
		return t.String()
	}
}

func (n publicNames) spellAll(tuple *types.Tuple) string {
	var spelt []string
	for v := range tuple.Variables() {
		spelt = append(spelt, n.spell(v.Type()))
	}
	return strings.Join(spelt, ", ")
}
