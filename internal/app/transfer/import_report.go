package transfer

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/people"
	"github.com/mayi-authz/mayi/model"
)

// MaxProblems bounds the bad lines that a report names.
const MaxProblems = 1000

const maxProblemBytes = 1000

// Position is a line of one of an import's files. Line 0 stands for the whole file.
type Position struct {
	// File counts from 0, in the order of Import.AddFile.
	File int32 `json:"f"`
	Line int32 `json:"l"`
}

// Problem is what is wrong with one line.
type Problem struct {
	File    string     `json:"file"`
	Line    int        `json:"line"`
	Code    model.Code `json:"code"`
	Message string     `json:"message"`

	position Position
}

// ImportCount counts the rows of one kind, and those of them that change the realm.
type ImportCount struct {
	Kind    string `json:"kind"`
	Rows    int    `json:"rows"`
	Changed int    `json:"changed"`
}

// ImportReport says what an import did, or in a dry run would do. With any problem, it did nothing.
type ImportReport struct {
	DryRun bool `json:"dryRun"`
	// Revision is the realm's after the import.
	Revision string        `json:"revision"`
	Counts   []ImportCount `json:"counts"`
	// Notes tell of what was left unread, and of what may not have been meant.
	Notes []string `json:"notes"`
	// NewAdministrators are, in a dry run, the users who would gain ADMIN_ACCESS. user:* is everyone.
	NewAdministrators []model.Ref `json:"newAdministrators,omitempty"`
	// Users are the first of those whom it does something to, and UserCounts counts them all. A bad line leaves both empty.
	Users      []UserChange       `json:"users,omitempty"`
	UserCounts map[UserAction]int `json:"userCounts,omitempty"`
	// Absent counts the users who are disabled because a list of the whole staff leaves them out.
	Absent int `json:"absent,omitempty"`
	// Removed counts the relationships that a mirror does not list.
	Removed int `json:"removed,omitempty"`
	// Problems are the first ones, by file and line. MoreProblems counts the rest.
	Problems     []Problem `json:"problems"`
	MoreProblems int       `json:"moreProblems"`
}

// AddFile names a file, or a sheet of one, and returns its number.
func (m *Import) AddFile(name string) int32 {
	m.files = append(m.files, name)
	return int32(len(m.files) - 1) //nolint:gosec // An upload is far smaller.
}

// Note tells the reader of the report something about a file.
func (m *Import) Note(file int32, text string) { m.addNote(m.files[file] + ": " + shorten(text)) }

func (m *Import) addNote(text string) {
	if len(m.report.Notes) < MaxProblems {
		m.report.Notes = append(m.report.Notes, text)
	}
}

// Refuse records a bad line. A fault of the server is not one, and is returned.
func (m *Import) Refuse(position Position, err error) error {
	if code := model.CodeOf(err); code == "" || code == model.Internal || code == model.Unavailable {
		return err
	}
	refusal := model.Public(err)
	m.report.Problems = append(m.report.Problems, Problem{
		File: m.files[position.File], Line: int(position.Line), Code: refusal.Code, position: position,
		Message: shorten(strings.TrimPrefix(refusal.Error(), "input.")),
	})
	if len(m.report.Problems) >= 2*MaxProblems {
		m.keepFirstProblems()
	}
	return nil
}

// RefuseRest is Refuse for a fault that leaves the rest of a file unread. What other files name may be in that rest,
// so that they are not reported for naming what does not exist.
func (m *Import) RefuseRest(position Position, err error) error {
	m.isPartial = m.isPartial || err != nil
	return m.Refuse(position, err)
}

// reportNewAdministrators is the last plan of a dry run.
func (m *Import) reportNewAdministrators(ctx context.Context, w *access.Writer) error {
	before, err := people.Administrators(ctx, m.before)
	if err != nil {
		return err
	}
	after, err := people.Administrators(ctx, w.Reader)
	m.report.NewAdministrators = after.Without(before)
	return cmp.Or(err, error(access.ErrNothingToWrite))
}

func shorten(text string) string {
	if len(text) <= maxProblemBytes {
		return text
	}
	return strings.ToValidUTF8(text[:maxProblemBytes], "") + "…"
}

func (m *Import) keepFirstProblems() {
	problems := m.report.Problems
	slices.SortStableFunc(problems, func(a, b Problem) int {
		return cmp.Or(cmp.Compare(a.position.File, b.position.File), cmp.Compare(a.Line, b.Line))
	})
	kept := min(len(problems), MaxProblems)
	m.report.Problems, m.report.MoreProblems = problems[:kept], m.report.MoreProblems+len(problems)-kept
}

func (m *Import) count(kind string, changed bool) {
	i := slices.IndexFunc(m.report.Counts, func(count ImportCount) bool { return count.Kind == kind })
	if i < 0 {
		i, m.report.Counts = len(m.report.Counts), append(m.report.Counts, ImportCount{Kind: kind})
	}
	if m.report.Counts[i].Rows++; changed {
		m.report.Counts[i].Changed++
	}
}
