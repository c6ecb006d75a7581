package directory

import "context"

// Standing is who a caller is and what they may do across the realm, for a client that shapes its screens by it.
type Standing struct {
	Actor             string
	MayAskAboutOthers bool
	MaySeePeople      bool
	MaySeeEverything  bool
	MayManageUsers    bool
	MayAdminister     bool
	MayOperate        bool
}

// Standing describes the caller.
func (v *View) Standing(ctx context.Context) (_ *Standing, err error) {
	if err := v.require(ctx, query); err != nil {
		return nil, err
	}
	s := &Standing{Actor: v.caller.actor}
	for wanted, may := range map[right]*bool{
		askOthers: &s.MayAskAboutOthers, seePeople: &s.MaySeePeople, seeAll: &s.MaySeeEverything,
		grantHeld: &s.MayManageUsers, administer: &s.MayAdminister, operate: &s.MayOperate,
	} {
		if *may, err = v.has(ctx, wanted); err != nil {
			return nil, err
		}
	}
	return s, nil
}
