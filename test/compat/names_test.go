package compat

import (
	"fmt"
	"go/types"
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"

	"github.com/supercut-ml/supercut/internal/cluster"
)

func TestNoReleasedNameHasGone(t *testing.T) {
	names := slices.Compact(slices.Sorted(slices.Values(slices.Concat(exported(t), flags(t), jsonFields(t)))))
	if *record != "" {
		must(t, os.WriteFile(*record, []byte(strings.Join(names, "\n")+"\n"), 0o600))
		return
	}
	for line := range strings.Lines(string(read(t, released, "names.txt"))) {
		if _, found := slices.BinarySearch(names, strings.TrimSpace(line)); !found {
			t.Errorf("gone or changed: %s", line)
		}
	}
}

// exported has a line for each name, field and method of the library, with its
// type. An interface is one line, since a new method breaks those who implement it.
func exported(t *testing.T) (lines []string) {
	loaded, err := packages.Load(&packages.Config{Mode: packages.NeedName | packages.NeedTypes, Dir: "../.."}, "./pkg/...")
	must(t, err)
	for _, p := range loaded {
		add := func(prefix string, o types.Object, kind string) {
			if o.Exported() {
				lines = append(lines, fmt.Sprintf("go %s.%s%s %s", p.Name, prefix, o.Name(), kind))
			}
		}
		for _, name := range p.Types.Scope().Names() {
			o := p.Types.Scope().Lookup(name)
			if c, ok := o.(*types.Const); ok {
				add("", o, spell(o.Type())+" = "+c.Val().String())
			} else if _, ok := o.(*types.TypeName); !ok {
				add("", o, spell(o.Type()))
			} else if o.Exported() {
				add("", o, fmt.Sprintf("%s, comparable %v", spell(o.Type().Underlying()), types.Comparable(o.Type())))
				eachMember(o.Type(), func(member types.Object) { add(name+".", member, spell(member.Type())) })
			}
		}
	}
	return lines
}

func eachMember(t types.Type, visit func(types.Object)) {
	if s, ok := t.Underlying().(*types.Struct); ok {
		for field := range s.Fields() {
			visit(field)
		}
	}
	for method := range types.NewMethodSet(types.NewPointer(t)).Methods() {
		visit(method.Obj())
	}
}

// spell writes a type without what may change freely: the names of parameters,
// and a struct's list of fields.
func spell(t types.Type) string {
	var parts []string
	switch t := t.(type) {
	case *types.Struct:
		return "struct"
	case *types.Interface:
		for method := range t.Methods() {
			parts = append(parts, method.Name()+" "+spell(method.Type()))
		}
	case *types.Tuple:
		for v := range t.Variables() {
			parts = append(parts, spell(v.Type()))
		}
	case *types.Signature:
		return map[bool]string{true: "variadic "}[t.Variadic()] + "func" + spell(t.Params()) + spell(t.Results())
	default:
		return types.TypeString(t, (*types.Package).Name)
	}
	return "(" + strings.Join(parts, ", ") + ")"
}

func flags(t *testing.T) (lines []string) {
	listed := regexp.MustCompile(`(?m)^  (?:-\w, |    )(--[\w-]+)( \S)?`)
	for _, command := range []string{"worker", "worker health", "coordinator", "coordinator demo", "coordinator train", "coordinator predict",
		"coordinator eval", "coordinator sweep", "coordinator features", "coordinator solve", "coordinator inspect", "coordinator status"} {
		words := strings.Fields(command)
		help, _ := run(t, words[0], append(words[1:], "--help")...)
		_, help, _ = strings.Cut(help, "\nFlags:")
		for _, match := range listed.FindAllStringSubmatch(help, -1) {
			lines = append(lines, "flag "+command+" "+match[1]+map[bool]string{true: " VALUE"}[match[2] != ""])
		}
	}
	return lines
}

func jsonFields(t *testing.T) []string {
	out, model := t.TempDir(), released+"/models/paper.json"
	fields := fieldsOfType("json status ", reflect.TypeFor[cluster.Status]())
	for name, args := range map[string]string{
		"demo":         "demo --out OUT/demo",
		"train":        "train --data SET --features paper --out OUT/model.json",
		"predict":      "predict --data SET --model " + model + " --out OUT/masks",
		"eval":         "eval --data SET --model " + model,
		"sweep":        "sweep --data SET --features paper --loss hamming --loss eight --c 0.01 --splits 2 --out OUT/sweep",
		"features":     "features --data SET --features paper --out OUT/features",
		"solve":        "solve --unary " + released + "/unary.npy --truth SET/masks/00000.png --solver exact",
		"inspect DIR":  "inspect SET",
		"inspect FILE": "inspect SET/masks/00000.png",
	} {
		words := strings.Fields(args + " --json")
		for k, word := range words {
			words[k] = strings.NewReplacer("SET", drawnSet, "OUT", out).Replace(word)
		}
		printed, _ := run(t, "coordinator", words...)
		fields = append(fields, fieldsOf("json "+name+" ", decode[any](t, printed))...)
	}
	return append(fields, fieldsOf("json MODEL ", decode[any](t, string(read(t, out, "model.json"))))...)
}

// fieldsOf has a line for each field of a JSON value, with its type.
func fieldsOf(path string, value any) []string {
	lines := []string{fmt.Sprintf("%s %s", strings.TrimSpace(path), strings.ReplaceAll(fmt.Sprintf("%T", value), "interface {}", "any"))}
	switch value := value.(type) {
	case map[string]any:
		for name, field := range value {
			lines = append(lines, fieldsOf(path+"."+name, field)...)
		}
	case []any:
		for _, element := range value {
			lines = append(lines, fieldsOf(path+"[]", element)...)
		}
	}
	return lines
}

// fieldsOfType serves for status, most of whose fields show only on a busy cluster.
func fieldsOfType(path string, t reflect.Type) (lines []string) {
	switch t.Kind() {
	case reflect.Slice:
		return fieldsOfType(path+"[]", t.Elem())
	case reflect.Struct:
		for field := range t.Fields() {
			if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); name != "" {
				lines = append(append(lines, path+"."+name), fieldsOfType(path+"."+name, field.Type)...)
			} else if field.Anonymous {
				lines = append(lines, fieldsOfType(path, field.Type)...)
			}
		}
	}
	return lines
}
