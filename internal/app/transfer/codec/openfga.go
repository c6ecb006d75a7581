package codec

import (
	"context"
	"io"
	"path"
	"slices"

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

// IsOpenFGA tells a store, a model, a list of modules or tuples that are no table, by its content or else its name.
func (f File) IsOpenFGA() bool { return fgafile.Knows(f.Name, table.Start(f.Content)) }

func skipTuple(int, model.Relationship, error) error { return nil }

// Named lists the files that must be imported with this one. What is wrong with it is left for the import to report.
func (f File) Named(codePage string) []string {
	if !fgafile.MayNameOthers(f.Name, table.Start(f.Content)) {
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
	sources := []policy.File{{Source: file.Model}}
	if file.Modules != nil {
		if sources, err = r.readModules(file.Modules); err == nil {
			file.Model, err = policy.JoinModules(sources)
		}
		if err != nil {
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
	for _, warning := range policy.Warnings(sources...) {
		r.into.Note(r.number, "model: "+warning)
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
	return slices.ContainsFunc(r.modules, func(name string) bool {
		module := r.find(name)
		return module != nil && module.Name == r.name
	})
}

// modulesAmong lists what the lists of modules among the files name.
func modulesAmong(files []File, codePage string) (names []string) {
	for _, file := range files {
		if file.Content.Size() > maxModuleListBytes || !fgafile.MayNameOthers(file.Name, table.Start(file.Content)) {
			continue
		}
		if list, err := file.readOpenFGA(codePage, skipTuple); err == nil {
			names = append(names, list.Modules...)
		}
	}
	return names
}

// maxModuleListBytes is more than the names of all files of an import take. It spares long lists of tuples a second reading.
const maxModuleListBytes = 1 << 20

func (r *reader) readModules(names []string) ([]policy.File, error) {
	if len(names) > len(r.others) {
		return nil, invalid("it names a module twice")
	}
	modules := make([]policy.File, len(names))
	for i, name := range names {
		module, err := r.find(name).readOpenFGA(r.options.Encoding, skipTuple)
		if err == nil && module.Model == "" {
			err = invalid("a module must stand here")
		}
		if _, err := placed(err); err != nil {
			return nil, model.InField(name, err)
		}
		modules[i] = policy.File{Name: name, Source: module.Model}
	}
	return modules, nil
}
