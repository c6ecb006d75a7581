package validate

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/mayi-authz/mayi/model"
)

// StrayBlanks words a warning for each ref whose id starts or ends with a blank. Such an id is valid, and mostly a slip.
func StrayBlanks(refs ...model.Ref) (warnings []string) {
	for _, ref := range refs {
		if bare := strings.TrimFunc(ref.ID(), func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) }); bare != ref.ID() {
			warnings = append(warnings, fmt.Sprintf("the id in %q starts or ends with a blank, so it does not name %s", ref, model.NewRef(ref.Type(), bare)))
		}
	}
	return warnings
}
