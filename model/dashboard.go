package model

import "time"

// The kinds behind the compatible HTTP APIs.
const (
	KindSettings Kind = "$settings"
	KindHandOff  Kind = "$hand_off"
	KindGrantRow Kind = "$grant_row"
	KindCounter  Kind = "$counter"
)

// SettingsID is the id of a realm's one Settings.
//
// Deprecated: it is exported for Mayi's own packages only.
const SettingsID = "current"

// Settings are what a realm shows to its users.
type Settings struct {
	Record
	Menus             []Menu  `json:"menus,omitempty"`
	ForgotPasswordURL *string `json:"forgotPasswordUrl,omitempty"`
	ForgotUsernameURL *string `json:"forgotUsernameUrl,omitempty"`
}

// Kind implements Entity.
func (*Settings) Kind() Kind { return KindSettings }

// Index implements Entity.
func (*Settings) Index() Index { return Index{} }

// SettingsPatch changes them: nil keeps a value and "" clears it.
type SettingsPatch struct {
	ForgotPasswordURL, ForgotUsernameURL *string
}

// Menu is an item of a dashboard's menu.
type Menu struct {
	Key string `json:"key"`
	// Permission, unless nil, is the code that shows it.
	Permission *string `json:"permission,omitempty"`
	SubMenu    []Menu  `json:"subMenu,omitempty"`
}

// HandOff logs a user in once. Its id is the digest of its token.
//
// Deprecated: it is exported for Mayi's own packages only.
type HandOff struct {
	Record
	UserID     string    `json:"user"`
	LoginStamp string    `json:"loginStamp"`
	ExpiresAt  time.Time `json:"expiresAt"`
	// Operator marks the token of a console's sign-in link, which names no user.
	Operator bool `json:"operator,omitempty"`
}

// Kind implements Entity.
func (*HandOff) Kind() Kind { return KindHandOff }

// Index implements Entity.
func (*HandOff) Index() Index { return Index{} }

// GrantRow gives a user's own realm-wide allow entry a number, which is its id, and a date. It grants nothing.
//
// Deprecated: it is exported for Mayi's own packages only.
type GrantRow struct {
	Record
	UserID       string `json:"user"`
	PermissionID string `json:"permission"`
}

// Kind implements Entity.
func (*GrantRow) Kind() Kind { return KindGrantRow }

// Index implements Entity. No id holds a hash sign.
func (r *GrantRow) Index() Index { return Index{UniqueName: r.UserID + "#" + r.PermissionID} }

// Counter is the last number that was given out for something.
//
// Deprecated: it is exported for Mayi's own packages only.
type Counter struct {
	Record
	Last int64 `json:"last"`
}

// Kind implements Entity.
func (*Counter) Kind() Kind { return KindCounter }

// Index implements Entity.
func (*Counter) Index() Index { return Index{} }

func init() {
	declare[Settings]()
	declare[HandOff]()
	declare[GrantRow]()
	declare[Counter]()
}
