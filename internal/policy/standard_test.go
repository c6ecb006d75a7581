package policy

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/model"
)

func TestStandardModelHasEveryActionOnEveryPlace(t *testing.T) {
	compiled, err := Extend(StandardSource(), "")
	require.NoError(t, err, StandardSource())
	for _, place := range []string{"realm", "template", "folder", "file"} {
		for _, action := range model.Actions() {
			_, err := compiled.Relation(place, action)
			require.NoError(t, err)
		}
	}
}
