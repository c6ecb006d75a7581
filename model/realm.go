package model

import "time"

// DefaultRealm is the realm of a request that names none.
const DefaultRealm = "default"

// Realm is one tenant, with its own users, model, keys and revisions.
type Realm struct {
	ID        string
	Preset    RealmPreset
	CreatedAt time.Time
	// StoreID is a ULID. It never changes, and tells the realm from an earlier or later one with its id.
	StoreID string
	// Name need not be unique.
	Name string
	// UpdatedAt is when it was last renamed, deleted or restored, or else created.
	UpdatedAt time.Time
	// DeletedAt is nil for a live realm. PurgeAt is nil too for a deleted one that is kept for ever.
	DeletedAt, PurgeAt *time.Time
}

// RealmPreset is what a realm starts with.
type RealmPreset string

// The presets.
const (
	RealmPresetStandard RealmPreset = "STANDARD"
	RealmPresetBlank    RealmPreset = "BLANK"
)

// The kinds that every realm has. The dollar keeps their refs apart from those of any model's types.
const (
	KindModel      Kind = "$model"
	KindAPIKey     Kind = "$api_key"
	KindSigningKey Kind = "$signing_key"
	KindEndedLogin Kind = "$ended_login"
)

// CurrentModelID is the id of a realm's one Model.
//
// Deprecated: it is exported for Mayi's own packages only.
const CurrentModelID = "current"

// Model is the newest model that a realm's owner wrote, and the resource types that they declared.
type Model struct {
	Record
	Source string `json:"source"`
	// VersionID names the ModelVersion that Source is a copy of. The first release drops it as it writes.
	VersionID string `json:"versionId,omitempty"`
	// Types holds the resource types of a standard realm, by name. TypesDigest stands for them in caches.
	Types       []TypeDeclaration `json:"types,omitempty"`
	TypesDigest string            `json:"typesDigest,omitempty"`
}

// Kind implements Entity.
func (*Model) Kind() Kind { return KindModel }

// Index implements Entity.
func (*Model) Index() Index { return Index{} }

// KeyScope is what an API key may do in its realm.
type KeyScope string

// The scopes.
const (
	KeyScopeCheck KeyScope = "CHECK"
	KeyScopeRead  KeyScope = "READ"
	KeyScopeWrite KeyScope = "WRITE"
	KeyScopeAdmin KeyScope = "ADMIN"
	// KeyScopeProvision is for a directory, and opens only SCIM.
	KeyScopeProvision KeyScope = "PROVISION"
)

// APIKey is a backend's credential. Deleting it revokes it.
type APIKey struct {
	Record
	Name   string   `json:"name"`
	Scope  KeyScope `json:"scope"`
	Digest string   `json:"digest"`
	// ExpiresAt is nil for a key that lasts.
	ExpiresAt *time.Time `json:"expiresAt,omitempty"`
	// SignIn marks the key that a sign-in link yields, which ends as a login does.
	SignIn bool `json:"signIn,omitempty"`
	// CreatedBy is the actor who made it, which outlasts the history. It is empty in older keys.
	CreatedBy string `json:"createdBy,omitempty"`
}

// Kind implements Entity.
func (*APIKey) Kind() Kind { return KindAPIKey }

// Index implements Entity.
func (k *APIKey) Index() Index {
	return Index{Name: k.Name, UniqueName: k.Digest, Names: []string{k.Name}}
}

// SigningKey signs a realm's tokens and cursors. The newest signs, and all verify.
//
// Deprecated: it is exported for Mayi's own packages only.
type SigningKey struct {
	Record
	Secret []byte `json:"secret"`
}

// Kind implements Entity.
func (*SigningKey) Kind() Kind { return KindSigningKey }

// Index implements Entity.
func (*SigningKey) Index() Index { return Index{} }

// EndedLogin marks the token with its id as logged out.
//
// Deprecated: it is exported for Mayi's own packages only.
type EndedLogin struct {
	Record
	// ExpiresAt is when the token would have ended by itself, after which the mark can go.
	ExpiresAt time.Time `json:"expiresAt"`
}

// Kind implements Entity.
func (*EndedLogin) Kind() Kind { return KindEndedLogin }

// Index implements Entity.
func (*EndedLogin) Index() Index { return Index{} }

func init() {
	declare[Model]()
	declare[APIKey]()
	declare[SigningKey]()
	declare[EndedLogin]()
}
