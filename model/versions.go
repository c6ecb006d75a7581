package model

// The kinds that keep a model's versions.
const (
	KindModelVersion    Kind = "$model_version"
	KindModelAssertions Kind = "$model_assertions"
)

// ModelVersion is one write of a realm's own model. Its id is a ULID. It is never replaced, so pruning spares it.
//
// Deprecated: it is exported for Mayi's own packages only.
type ModelVersion struct { //nolint:revive // It is named after Model, not after the package.
	Record
	// Source is in the modeling language or in OpenFGA's JSON, as it was given.
	Source string `json:"source"`
	// CreatedBy is the actor who wrote it, or empty where that is not known.
	CreatedBy string `json:"createdBy,omitempty"`
}

// Kind implements Entity.
func (*ModelVersion) Kind() Kind { return KindModelVersion }

// Index implements Entity.
func (*ModelVersion) Index() Index { return Index{} }

// ModelAssertions is the answers that are expected of the version with its id.
//
// Deprecated: it is exported for Mayi's own packages only.
type ModelAssertions struct { //nolint:revive // It is named after Model, not after the package.
	Record
	// Encoded is in the form of the API that wrote them. Mayi never reads it.
	Encoded []byte `json:"encoded"`
}

// Kind implements Entity.
func (*ModelAssertions) Kind() Kind { return KindModelAssertions }

// Index implements Entity.
func (*ModelAssertions) Index() Index { return Index{} }

func init() {
	declare[ModelVersion]()
	declare[ModelAssertions]()
}
