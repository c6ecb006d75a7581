package resources

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/validate"
	"github.com/mayi-authz/mayi/internal/standard"
	"github.com/mayi-authz/mayi/internal/storage/store"
	"github.com/mayi-authz/mayi/model"
)

// Put creates each resource or makes it as given, all or nothing. A parent may come anywhere in the same call.
func Put(ctx context.Context, c *access.Caller, inputs []model.ResourceInput) error {
	if len(inputs) > validate.MaxBatch {
		return validate.TooMany("inputs", len(inputs))
	}
	return c.Write(ctx, "putResources", access.PutResources, func(ctx context.Context, w *access.Writer) error {
		wanted, err := parseAll(w, inputs)
		if err != nil {
			return err
		}
		err = eachBadLink(ctx, w, wanted, func(i int, _ *model.Ref, refusal *model.Error) error { return refusal.At(inputField(i)) })
		if err != nil {
			return err
		}
		return putAll(ctx, w, wanted)
	})
}

// placed is a resource as a client wants it.
type placed struct {
	*standard.Type
	ref, parent, owner model.Ref
	name               string
	// gainsNoLink drops a parent or an owner that it does not have already.
	gainsNoLink bool
}

func inputField(position int) string { return fmt.Sprintf("inputs[%d]", position) }

// parse checks what needs nothing stored.
func parse(types *standard.Types, realm model.Ref, input model.ResourceInput) (p placed, err error) {
	if p.Type, err = types.TypeOf("ref", input.Ref); err != nil {
		return p, err
	}
	if p.Name == string(model.KindTemplate) {
		return p, model.Invalid("ref", "a template is made by createTemplate")
	}
	p.ref = input.Ref
	var f validate.Form
	f.Name(&p.name, "name", cmp.Or(input.Name, new(input.Ref.ID())))
	var ownerErr error
	if p.parent, err = ParseParent(types, p.Type, realm, "parent", input.Parent); model.Text(input.OwnerID) != "" {
		p.owner, ownerErr = standard.RefFor(model.KindUser, "ownerId", *input.OwnerID)
	}
	return p, cmp.Or(f.Err, err, ownerErr)
}

func parseAll(w *access.Writer, inputs []model.ResourceInput) ([]placed, error) {
	wanted, positions := make([]placed, len(inputs)), make(map[model.Ref]int, len(inputs))
	for i, input := range inputs {
		var err error
		if wanted[i], err = parse(w.Types(), w.RealmRef(), input); err != nil {
			return nil, model.InField(inputField(i), err)
		}
		if earlier, again := positions[input.Ref]; again {
			return nil, model.Invalid(inputField(i)+".ref", "%s names %s too", inputField(earlier), input.Ref)
		}
		positions[input.Ref] = i
	}
	return wanted, nil
}

// eachBadLink visits each parent or owner that does not exist, and each parent that would lie under its child, until visit fails.
func eachBadLink(ctx context.Context, w *access.Writer, wanted []placed, visit func(i int, link *model.Ref, refusal *model.Error) error) error {
	parents, exists := make(map[model.Ref]model.Ref, len(wanted)), map[model.Ref]bool{"": true, w.RealmRef(): true}
	for _, p := range wanted {
		parents[p.ref], exists[p.ref] = p.parent, true
	}
	var others []model.Ref
	for _, p := range wanted {
		for _, ref := range []model.Ref{p.parent, p.owner} {
			if _, known := exists[ref]; !known {
				others, exists[ref] = append(others, ref), false
			}
		}
	}
	entities, err := standard.Entities(ctx, w.At(), others...)
	if err != nil {
		return err
	}
	for i, entity := range entities {
		exists[others[i]] = standard.IsLive(entity)
	}
	inCycle, err := standard.InCycles(ctx, w.At(), parents)
	for i := 0; i < len(wanted) && err == nil; i++ {
		p := &wanted[i]
		if !exists[p.parent] {
			err = visit(i, &p.parent, standard.NoSuch(p.parent).At("parent"))
		}
		if err == nil && !exists[p.owner] {
			err = visit(i, &p.owner, standard.NoSuch(p.owner).At("ownerId"))
		}
		if err == nil && inCycle[p.ref] {
			err = visit(i, &p.parent, model.Invalid("parent", "%s would lie under itself", p.ref))
		}
	}
	return err
}

// PutWhatFits is Put for a client that can no longer be refused, with each ref once. A resource loses a parent or an owner
// that it cannot have, and so does not keep its former one. With no parent, not even the realm, it inherits nothing.
// One that is withheld can have only those that it has. There is a refusal, or nil, for each input.
func PutWhatFits(ctx context.Context, w *access.Writer, inputs []model.ResourceInput, withheld []bool) (refusals []error, err error) {
	refusals = make([]error, len(inputs))
	var wanted []placed
	var positions []int
	for i, input := range inputs {
		p, refusal := parse(w.Types(), w.RealmRef(), input)
		if refusals[i] = cmp.Or(w.RequireStandard(), refusal); !w.IsStandard() || p.ref == "" {
			continue
		}
		if strings.TrimSpace(p.name) == "" {
			p.name = string(p.ref)
		}
		p.gainsNoLink = withheld[i]
		wanted, positions = append(wanted, p), append(positions, i)
	}
	err = eachBadLink(ctx, w, wanted, func(i int, link *model.Ref, refusal *model.Error) error {
		*link, refusals[positions[i]] = "", cmp.Or(refusals[positions[i]], error(refusal))
		return nil
	})
	if err != nil {
		return nil, err
	}
	return refusals, putAll(ctx, w, wanted)
}

// putAll writes only what differs, so that an app can send all its things again and again.
func putAll(ctx context.Context, w *access.Writer, wanted []placed) error {
	refs := make([]model.Ref, len(wanted))
	for i, p := range wanted {
		refs[i] = p.ref
	}
	stored, err := standard.Entities(ctx, w.At(), refs...)
	if err != nil {
		return err
	}
	var live []model.Ref
	for i, entity := range stored {
		if standard.IsLive(entity) {
			live = append(live, refs[i])
		}
	}
	parents, parentErr := standard.Linked(ctx, w.At(), live, standard.Parent)
	owners, ownerErr := standard.Linked(ctx, w.At(), live, standard.Owner)
	if err := cmp.Or(parentErr, ownerErr); err != nil {
		return err
	}
	for i, p := range wanted {
		entity, former := p.New(p.ref.ID()), placed{}
		if standard.IsLive(stored[i]) {
			entity = model.Copy(stored[i])
			former = placed{p.Type, p.ref, parents[0], owners[0], standard.NameOf(entity), p.gainsNoLink}
			parents, owners = parents[1:], owners[1:]
			w.Changes.Override(store.Scope{Resource: p.ref, Relation: standard.Owner})
		} else if stored[i] != nil && stored[i].Meta().Changed == w.Changes.Version.Revision {
			w.Changes.Inbox.Recreated = append(w.Changes.Inbox.Recreated, p.ref)
		}
		if p.gainsNoLink && p.parent != former.parent {
			p.parent = ""
		}
		if p.gainsNoLink && p.owner != former.owner {
			p.owner = ""
		}
		if former == p {
			continue
		}
		*standard.NameField(entity) = p.name
		w.Changes.Save(entity)
		standard.ChangeLink(w.Changes, p.ref, standard.Parent, former.parent, p.parent)
		standard.ChangeLink(w.Changes, p.ref, standard.Owner, former.owner, p.owner)
	}
	return nil
}
