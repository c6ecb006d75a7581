package main

import (
	"context"
	"encoding/base64"
	"fmt"
	"slices"
	"strings"
	"sync"

	"golang.org/x/crypto/argon2"
	"golang.org/x/sync/errgroup"
)

const samplePassword = "sample password"

// standardMayi holds the same company in a STANDARD realm, and is asked by each user with their own token.
type standardMayi struct {
	api    graphQL
	tokens map[string]string
}

func (s *standardMayi) prepare(ctx context.Context, c *company) (err error) {
	if s.api, err = s.api.openRealm(ctx, fmt.Sprint("standard-", c.scale), "STANDARD"); err != nil {
		return err
	}
	mark, err := ask[struct{ Group *struct{ ID string } }](ctx, s.api, `{ group(id: "loaded") { id } }`, nil)
	if err == nil && mark.Group == nil {
		err = s.load(ctx, c)
	}
	if err != nil {
		return err
	}
	s.tokens = map[string]string{}
	var mu sync.Mutex
	return eachOf(ctx, len(c.users), 4, func(ctx context.Context, i int32) error {
		session, err := ask[struct{ Login struct{ Token string } }](ctx, s.api,
			`mutation($u: String!, $p: String!) { login(username: $u, password: $p) { token } }`, vars{"u": idOf(userRef(i)), "p": samplePassword})
		mu.Lock()
		defer mu.Unlock()
		s.tokens[userRef(i)] = session.Login.Token
		return err
	})
}

func eachOf(ctx context.Context, count, workers int, work func(context.Context, int32) error) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(workers)
	for i := int32(0); int(i) < count && ctx.Err() == nil; i++ {
		group.Go(func() error { return work(ctx, i) })
	}
	return group.Wait()
}

func (s *standardMayi) create(ctx context.Context, noun string, input vars) error {
	return unlessConflict(do(ctx, s.api, fmt.Sprintf(`mutation($i: %[1]sInput!) { create%[1]s(input: $i) { id } }`, noun), vars{"i": input}))
}

func (s *standardMayi) load(ctx context.Context, c *company) error {
	salt, encode := []byte("sample-salt-0001"), base64.RawStdEncoding.EncodeToString
	hash := "$argon2id$v=19$m=19456,t=2,p=1$" + encode(salt) + "$" + encode(argon2.IDKey([]byte(samplePassword), salt, 2, 19456, 1, 32))
	access := slices.DeleteFunc(slices.Collect(c.relationships), func(r relationship) bool { return r.Relation == "parent" || r.Relation == "owner" })
	for _, stage := range []struct {
		count int
		work  func(context.Context, int32) error
	}{
		{len(c.users), func(ctx context.Context, i int32) error {
			return s.create(ctx, "User", vars{"id": idOf(userRef(i)), "username": idOf(userRef(i)), "passwordHash": hash})
		}},
		{len(c.groups), func(ctx context.Context, i int32) error {
			return s.create(ctx, "Group", vars{"id": idOf(groupRef(i)), "name": groupRef(i)})
		}},
		{len(c.folders) / foldersPerTree, func(ctx context.Context, tree int32) (err error) {
			for i := tree * foldersPerTree; i < (tree+1)*foldersPerTree && err == nil; i++ {
				input := vars{"id": idOf(folderRef(i)), "name": folderRef(i), "ownerId": idOf(userRef(c.folders[i].owner))}
				if parent := c.folders[i].parent; parent != none {
					input["parentId"] = idOf(folderRef(parent))
				}
				err = s.create(ctx, "Folder", input)
			}
			return err
		}},
		{len(c.files), func(ctx context.Context, i int32) error {
			return s.create(ctx, "File", vars{
				"id": idOf(fileRef(i)), "name": fileRef(i), "folderId": idOf(folderRef(c.files[i].folder)), "ownerId": idOf(userRef(c.files[i].owner)),
			})
		}},
		{len(access), func(ctx context.Context, i int32) error { return s.assign(ctx, access[i]) }},
		{1, func(ctx context.Context, _ int32) error {
			return s.create(ctx, "Group", vars{"id": "loaded", "name": "loaded"})
		}},
	} {
		if err := eachOf(ctx, stage.count, 16, stage.work); err != nil {
			return err
		}
	}
	return nil
}

func (s *standardMayi) assign(ctx context.Context, r relationship) error {
	switch r.Relation {
	case "member":
		return do(ctx, s.api, `mutation($g: ID!, $s: Ref!) { addGroupMember(groupId: $g, member: $s) { revision } }`, vars{"g": idOf(r.Resource), "s": r.Subject})
	case "blocked":
		return do(ctx, s.api, `mutation($s: Ref!, $r: Ref) { grantPermission(permission: "VIEW", subject: $s, resource: $r, effect: DENY) { revision } }`,
			vars{"s": r.Subject, "r": r.Resource})
	}
	return do(ctx, s.api, `mutation($role: ID!, $s: Ref!, $r: Ref) { assignRole(roleId: $role, subject: $s, resource: $r) { revision } }`,
		vars{"role": r.Relation, "s": r.Subject, "r": r.Resource})
}

func (s *standardMayi) check(ctx context.Context, subject, resource string) (bool, error) {
	return s.api.as(s.tokens[subject]).check(ctx, checkInput{"", "VIEW", resource})
}

func (s *standardMayi) page(ctx context.Context, subject string, resources []string) ([]bool, error) {
	return s.api.as(s.tokens[subject]).page(ctx, "", "VIEW", resources)
}

func (s *standardMayi) list(ctx context.Context, subject string) ([]string, error) {
	return s.api.as(s.tokens[subject]).list(ctx, nil, "VIEW")
}

// The writing workloads name users and files that a standard realm would have to create first.

func (*standardMayi) write(context.Context, []relationship) error { return errUnsupported }
func (*standardMayi) remove(context.Context, relationship) error  { return errUnsupported }

// browse reads a user's first page of files with owners and permissions, and verifies it.
func (s *standardMayi) browse(ctx context.Context, c *company, u int32) (verify func() error, err error) {
	data, err := ask[struct {
		Files struct {
			Nodes []struct {
				Name        string
				Owner       struct{ Username string }
				Permissions []string
			}
		}
	}](ctx, s.api.as(s.tokens[userRef(u)]), `{ files(first: 100) { nodes { name owner { username } permissions } } }`, nil)
	return func() error {
		wanted := c.visible(u)
		names := make(map[int32]string, len(wanted))
		for _, f := range wanted {
			names[f] = fileRef(f)
		}
		slices.SortFunc(wanted, func(a, b int32) int { return strings.Compare(names[a], names[b]) })
		if len(data.Files.Nodes) != min(len(wanted), 100) {
			return fmt.Errorf("%w: %s got %d of %d files", errWrong, userRef(u), len(data.Files.Nodes), len(wanted))
		}
		for i, node := range data.Files.Nodes {
			if f := wanted[i]; node.Name != names[f] || node.Owner.Username != idOf(userRef(c.files[f].owner)) || !slices.Equal(node.Permissions, c.actions(u, f)) {
				return fmt.Errorf("%w: %s got %+v, and should have %s with %v", errWrong, userRef(u), node, names[f], c.actions(u, f))
			}
		}
		return nil
	}, err
}

// actions is what a user may do with a file that they can view, sorted.
func (c *company) actions(u, fileIndex int32) []string {
	f := &c.files[fileIndex]
	owns, edits := f.owner == u, f.sharedWith == u && f.edits
	for d := f.folder; d != none; d = c.folders[d].parent {
		owns = owns || c.folders[d].owner == u
		edits = edits || c.folders[d].edits && c.isIn(u, none, c.folders[d].group)
	}
	switch {
	case owns:
		return []string{"APPROVE", "CREATE", "DELETE", "EDIT", "SHARE", "VIEW"}
	case edits:
		return []string{"CREATE", "EDIT", "VIEW"}
	}
	return []string{"VIEW"}
}
