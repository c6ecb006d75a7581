package model

import (
	"testing"

	"github.com/stretchr/testify/require"
)

// FuzzRef holds that a valid ref can be stored, and is made of its parts.
func FuzzRef(f *testing.F) {
	for _, seed := range []string{"user:ana", "group:a#member", "user:*", "user:a:*", "doc:urn:x/y|z", "user:*#member", ":", "a:b#", "user:a\x00", "user:\xff"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		ref := Ref(text)
		if err := ref.Validate(); err != nil {
			require.Equal(t, BadUserInput, CodeOf(err))
			return
		}
		rebuilt := NewRef(ref.Type(), ref.ID())
		if ref.IsSet() {
			rebuilt = rebuilt.Set(ref.Relation())
		}
		require.Equal(t, ref, rebuilt)
		require.True(t, Storable(text))
		require.Equal(t, ref.ID() == "*", ref.IsWildcard())
	})
}
