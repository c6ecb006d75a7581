package apptest

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/mayi-authz/mayi/model"
)

// Must is the value of a call that has to succeed: Must(call())(t).
func Must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		require.NoError(t, err)
		return value
	}
}

// Err is the error of a call.
func Err[T any](_ T, err error) error { return err }

// Refused requires an error with the code, which blames the field.
func Refused(t testing.TB, code model.Code, field string, err error) {
	t.Helper()
	require.Equal(t, code, model.CodeOf(err), "%v", err)
	require.Equal(t, field, model.Public(err).Field, "%v", err)
}

// IDs lists those of the entities, in order.
func IDs[E model.Entity](entities []E) (ids []string) {
	for _, entity := range entities {
		ids = append(ids, entity.Meta().ID)
	}
	return ids
}
