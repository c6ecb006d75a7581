package validate

import (
	"fmt"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/mayi-authz/mayi/model"
)

// Lookalikes words a warning for each ref whose id looks like one that it is not. Such an id is valid, and mostly a slip.
func Lookalikes(refs ...model.Ref) (warnings []string) {
	for _, ref := range refs {
		if bare := strings.TrimFunc(ref.ID(), func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) }); bare != ref.ID() {
			warnings = append(warnings, fmt.Sprintf("the id in %q starts or ends with a blank, so it does not name %s", ref, model.NewRef(ref.Type(), bare)))
		} else if !norm.NFC.IsNormalString(bare) {
			warnings = append(warnings, fmt.Sprintf("the id in %+q has an accent apart from its letter, so it does not name %s as that is typed", ref, norm.NFC.String(string(ref))))
		}
	}
	return warnings
}
