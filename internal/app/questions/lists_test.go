package questions_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/questions"
	"github.com/mayi-authz/mayi/internal/runs"
	"github.com/mayi-authz/mayi/internal/testing/apptest"
	"github.com/mayi-authz/mayi/model"
)

func TestManyShortRunsAreLoadedAPartAtATimeUnderALimit(t *testing.T) {
	r := apptest.New(t).Another("blank", model.RealmPresetBlank)
	selectors := make([]model.Selector, 2000)
	r.Write(func(w *access.Writer) error {
		for i := range selectors {
			selectors[i] = model.SelectBySubject(model.Ref(fmt.Sprint("folder:", i)), "parent", "file")
			w.Changes.Write(selectors[i].Join("parent", model.Ref(fmt.Sprint("file:", i))).Plain())
		}
		return nil
	})
	loaded := func(most int) (count int) {
		for i, run := range apptest.Must(r.Reader().At().Runs(t.Context(), runs.ByID, selectors, most))(t) {
			if !run.TooLong {
				assert.Equal(t, fmt.Sprint("file:", i), run.Key(0))
				count++
			}
		}
		return count
	}
	assert.Equal(t, []int{512, 1024, 2000}, []int{loaded(10), loaded(10), loaded(0)})
}

func TestAPreviewBelowWorksAgainOnceTheFolderHasShrunk(t *testing.T) {
	r := apptest.New(t, "user:bo", "folder:d")
	links := make([]model.Relationship, 100_001)
	for i := range links {
		links[i] = model.Triple{Subject: "folder:d", Relation: "parent", Resource: model.Ref(fmt.Sprint("file:", i))}.Plain()
	}
	r.Write(func(w *access.Writer) error { w.Changes.Write(links...); return nil })
	preview := questions.Preview{
		Resource: "folder:d", Permissions: []string{"VIEW"}, SubjectType: "user", Below: true, First: new(2),
		Assign: []model.Assignment{{RoleID: "viewer", Subject: "user:bo"}},
	}
	apptest.Refused(t, model.LimitExceeded, "below", apptest.Err(questions.PreviewAccess(t.Context(), r.Admin(), preview)))

	r.Write(func(w *access.Writer) error { w.Changes.Delete(links[0]); return nil })
	changes := apptest.Must(questions.PreviewAccess(t.Context(), r.Admin(), preview))(t)
	require.Len(t, changes, 2)
	assert.Equal(t, model.Ref("file:1"), changes[1].Resource)
}
