package codec

import (
	"context"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/mayi-authz/mayi/internal/app/transfer"
	"github.com/mayi-authz/mayi/internal/formats/fgafile"
	"github.com/mayi-authz/mayi/internal/formats/table"
	"github.com/mayi-authz/mayi/internal/policy"
	"github.com/mayi-authz/mayi/model"
)

func (f File) readOpenFGA(codePage string, visit fgafile.Visit) (*fgafile.File, error) {
	open, err := table.Text(f.Content, codePage)
	if err != nil {
		return nil, err
	}
	return fgafile.Read(f.Name, open(), visit)
}

func skipTuple(int, model.Relationship, error) error { return nil }

// Named lists the files that must be imported with this one. What is wrong with it is left for the import to report.
func (f File) Named(codePage string) []string {
	// Only these can name any, and lists of tuples are long.
	if !slices.Contains([]string{".yaml", ".yml", ".mod"}, strings.ToLower(path.Ext(f.Name))) {
		return nil
	}
	file, err := f.readOpenFGA(codePage, skipTuple)
	if err != nil {
		return nil
	}
	return file.Named()
}

// readOpenFGA leaves the files that a store names to be read in their own turn.
func (r *reader) readOpenFGA(ctx context.Context, content *io.SectionReader) error {
	if r.isModule() {
		return nil
	}
	file, err := File{r.name, content}.readOpenFGA(r.options.Encoding, func(line int, relationship model.Relationship, err error) error {
		if err != nil {
			return r.refuse(line, err)
		}
		return r.into.Add(ctx, r.place(line), transfer.ItemOfRelationship(relationship))
	})
	if err != nil {
		return err
	}
	for _, name := range file.Named() {
		if r.find(name) == nil {
			return invalid("it names the file %q: import the two together", name)
		}
	}
	if file.Modules != nil {
		if file.Model, err = r.joinModules(file.Modules); err != nil {
			return err
		}
	}
	if file.Model == "" {
		return nil
	}
	if realm := r.into.Realm(); realm.Preset == model.RealmPresetStandard {
		if _, err := policy.Extend(policy.StandardSource(), file.Model); err != nil {
			if _, alone := policy.Compile(file.Model); alone == nil {
				return invalid("the model does not fit beside the built-in one (%v): import it into a BLANK realm, as with --realm NAME --create-realm blank", err)
			}
		}
	}
	return r.into.Add(ctx, r.place(0), transfer.Item{Model: &file.Model})
}

// find takes a file by its path or, since a browser sends no folders, by a bare name.
func (r *reader) find(name string) *File {
	for _, wanted := range []string{name, path.Base(name)} {
		if i := slices.IndexFunc(r.others, func(other File) bool { return path.Clean(other.Name) == wanted }); i >= 0 {
			return &r.others[i]
		}
	}
	return nil
}

func (r *reader) isModule() bool {
	return path.Ext(r.name) == ".fga" && slices.ContainsFunc(r.others, func(list File) bool {
		return path.Ext(list.Name) == ".mod" && slices.ContainsFunc(list.Named(r.options.Encoding), func(name string) bool {
			module := r.find(name)
			return module != nil && module.Name == r.name
		})
	})
}

func (r *reader) joinModules(names []string) (string, error) {
	if len(names) > len(r.others) {
		return "", invalid("it names a module twice")
	}
	modules := make([]policy.File, len(names))
	for i, name := range names {
		module, err := r.find(name).readOpenFGA(r.options.Encoding, skipTuple)
		if _, err := placed(err); err != nil {
			return "", model.InField(name, err)
		}
		modules[i] = policy.File{Name: name, Source: module.Model}
	}
	return policy.JoinModules(modules)
}
