package main

import (
	"math/rand/v2"
	"slices"
	"strconv"
)

const driveModel = `model
  schema 1.1
type user
type group
  relations
    define member: [user, group#member]
type folder
  relations
    define parent: [folder]
    define owner: [user]
    define editor: [user, group#member]
    define viewer: [user, group#member]
    define can_view: viewer or editor or owner or can_view from parent
type file
  relations
    define parent: [folder]
    define owner: [user]
    define blocked: [user]
    define editor: [user, group#member]
    define viewer: [user, group#member]
    define can_view: (viewer or editor or owner or can_view from parent) but not blocked
`

const (
	none           = -1
	foldersPerTree = 20
	maxTreeDepth   = 6
	groupsPerUser  = 3
)

type relationship struct {
	Subject  string `json:"subject"`
	Relation string `json:"relation"`
	Resource string `json:"resource"`
}

type folder struct {
	parent, owner, group int32
	edits                bool
	children, files      []int32
}

type file struct {
	folder, owner, sharedWith int32
	edits, blocked            bool
}

type user struct {
	groups []int32
	// folders and files are those that name the user.
	folders, files []int32
}

type group struct {
	parent  int32
	folders []int32
}

// company is the data, and what is known about it without asking any server.
type company struct {
	scale   int
	users   []user
	groups  []group
	folders []folder
	files   []file
}

func userRef(i int32) string   { return "user:u" + strconv.Itoa(int(i)) }
func groupRef(i int32) string  { return "group:g" + strconv.Itoa(int(i)) }
func folderRef(i int32) string { return "folder:d" + strconv.Itoa(int(i)) }
func fileRef(i int32) string   { return "file:f" + strconv.Itoa(int(i)) }

func pick[T any](random *rand.Rand, from []T) int32 { return random.Int32N(int32(len(from))) }

// newCompany is the same for the same scale.
func newCompany(scale int) *company {
	random := rand.New(rand.NewPCG(1, uint64(scale)))
	c := &company{
		scale: scale, users: make([]user, 2000*scale), groups: make([]group, 200*scale),
		folders: make([]folder, 2000*scale), files: make([]file, 40_000*scale),
	}
	top, middle := len(c.groups)/10, len(c.groups)*4/10
	for i := range c.groups {
		switch {
		case i < top:
			c.groups[i].parent = none
		case i < middle:
			c.groups[i].parent = pick(random, c.groups[:top])
		default:
			c.groups[i].parent = int32(top) + pick(random, c.groups[top:middle])
		}
	}
	for i := range c.users {
		for u := &c.users[i]; len(u.groups) < groupsPerUser; {
			if g := pick(random, c.groups); !slices.Contains(u.groups, g) {
				u.groups = append(u.groups, g)
			}
		}
	}
	c.plantFolders(random)
	for i := range int32(len(c.files)) {
		f := file{folder: pick(random, c.folders), owner: pick(random, c.users), sharedWith: none}
		c.folders[f.folder].files = append(c.folders[f.folder].files, i)
		c.users[f.owner].files = append(c.users[f.owner].files, i)
		if random.IntN(5) == 0 {
			f.sharedWith, f.edits, f.blocked = pick(random, c.users), random.IntN(2) == 0, random.IntN(10) == 0
			c.users[f.sharedWith].files = append(c.users[f.sharedWith].files, i)
		}
		c.files[i] = f
	}
	return c
}

func (c *company) plantFolders(random *rand.Rand) {
	depths := make([]int, len(c.folders))
	for i := range int32(len(c.folders)) {
		d := folder{parent: none, owner: pick(random, c.users), group: none}
		root := i - i%foldersPerTree
		for i != root && (d.parent == none || depths[d.parent] == maxTreeDepth) {
			d.parent = root + random.Int32N(i-root)
		}
		if depths[i] = 1; i != root {
			depths[i] = depths[d.parent] + 1
			c.folders[d.parent].children = append(c.folders[d.parent].children, i)
		}
		if i == root || random.IntN(10) < 3 {
			d.group, d.edits = pick(random, c.groups), random.IntN(2) == 0
			c.groups[d.group].folders = append(c.groups[d.group].folders, i)
		}
		c.users[d.owner].folders = append(c.users[d.owner].folders, i)
		c.folders[i] = d
	}
}

func shareRelation(edits bool) string {
	if edits {
		return "editor"
	}
	return "viewer"
}

func (c *company) relationships(yield func(relationship) bool) {
	more := true
	add := func(subject, relation, resource string) {
		more = more && yield(relationship{subject, relation, resource})
	}
	for i := range int32(len(c.groups)) {
		if parent := c.groups[i].parent; parent != none {
			add(groupRef(i)+"#member", "member", groupRef(parent))
		}
	}
	for i := range int32(len(c.users)) {
		for _, g := range c.users[i].groups {
			add(userRef(i), "member", groupRef(g))
		}
	}
	for i := range int32(len(c.folders)) {
		d := &c.folders[i]
		add(userRef(d.owner), "owner", folderRef(i))
		if d.parent != none {
			add(folderRef(d.parent), "parent", folderRef(i))
		}
		if d.group != none {
			add(groupRef(d.group)+"#member", shareRelation(d.edits), folderRef(i))
		}
	}
	for i := range int32(len(c.files)) {
		f := &c.files[i]
		add(folderRef(f.folder), "parent", fileRef(i))
		add(userRef(f.owner), "owner", fileRef(i))
		if f.sharedWith != none {
			add(userRef(f.sharedWith), shareRelation(f.edits), fileRef(i))
		}
		if f.blocked {
			add(userRef(f.sharedWith), "blocked", fileRef(i))
		}
	}
}

// canView is the expected answer. extra is one more group that the user is in, or none.
func (c *company) canView(u, fileIndex, extra int32) bool {
	f := &c.files[fileIndex]
	if f.sharedWith == u {
		return !f.blocked
	}
	for d := f.folder; d != none; d = c.folders[d].parent {
		if c.folders[d].owner == u || c.isIn(u, extra, c.folders[d].group) {
			return true
		}
	}
	return f.owner == u
}

func (c *company) isIn(u, extra, wanted int32) bool {
	within := func(g int32) bool {
		for g != none && g != wanted {
			g = c.groups[g].parent
		}
		return g != none
	}
	return within(extra) || slices.ContainsFunc(c.users[u].groups, within)
}

// granted lists the folders that name the user or a group that they are in.
func (c *company) granted(u int32) []int32 {
	folders := slices.Clone(c.users[u].folders)
	for _, g := range c.users[u].groups {
		for ; g != none; g = c.groups[g].parent {
			folders = append(folders, c.groups[g].folders...)
		}
	}
	return folders
}

// visible lists the files that a user can view, in order.
func (c *company) visible(u int32) []int32 {
	files := slices.Clone(c.users[u].files)
	for folders := c.granted(u); len(folders) > 0; folders = folders[1:] {
		d := &c.folders[folders[0]]
		files, folders = append(files, d.files...), append(folders, d.children...)
	}
	slices.Sort(files)
	return slices.DeleteFunc(slices.Compact(files), func(f int32) bool { return c.files[f].blocked && c.files[f].sharedWith == u })
}

// drawFiles draws half of the files from under the user's grants, and half from anywhere.
func (c *company) drawFiles(random *rand.Rand, u int32, count int) []int32 {
	granted := c.granted(u)
	files := make([]int32, 0, count)
	for len(files) < count {
		f := pick(random, c.files)
		if random.IntN(2) == 0 && len(granted) > 0 {
			d := &c.folders[granted[pick(random, granted)]]
			for len(d.children) > 0 && random.IntN(3) > 0 {
				d = &c.folders[d.children[pick(random, d.children)]]
			}
			if len(d.files) > 0 {
				f = d.files[pick(random, d.files)]
			}
		}
		if !slices.Contains(files, f) {
			files = append(files, f)
		}
	}
	return files
}
