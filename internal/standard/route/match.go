package route

import (
	"maps"
	"slices"
	"strings"

	"github.com/mayi-authz/mayi/model"
)

// MaxCandidates bounds the patterns that one path can meet. Only many rules with wildcards in mid-path come near it.
const MaxCandidates = 2048

// Branches lists the starts of a pattern that end in a wildcard for one segment.
func Branches(pattern string) (prefixes []string) {
	segments := strings.Split(pattern, "/")[1:]
	for i, segment := range segments {
		if segment == one || segment == Any && i < len(segments)-1 {
			segments[i] = Any
			prefixes = append(prefixes, join(segments[:i+1]))
		}
	}
	return prefixes
}

// stem is a request's segments with wildcards laid over some. The last wildcard lies before free.
type stem struct {
	segments []string
	free     int
}

// Candidates lists every pattern that could cover a path, the most specific first. It tries a wildcard in mid-path
// only where exist says that some pattern branches so, and calls it once for each wildcard of the longest such pattern.
func Candidates(path []string, exist func(prefixes []string) ([]bool, error)) ([]string, error) {
	escaped := make([]string, len(path))
	for i, segment := range path {
		escaped[i] = escape.Replace(segment)
	}
	rankOf := map[string]string{}
	for stems := []stem{{escaped, 0}}; len(stems) > 0; {
		var next []stem
		var prefixes []string
		for _, s := range stems {
			s.addPatterns(rankOf)
			for i := s.free; i < len(path); i++ {
				branched := slices.Clone(s.segments)
				branched[i] = Any
				next, prefixes = append(next, stem{branched, i + 1}), append(prefixes, join(branched[:i+1]))
			}
		}
		if max(len(rankOf), len(next)) > MaxCandidates {
			return nil, model.Errorf(model.LimitExceeded, "more than %d patterns could cover the path", MaxCandidates).At("path")
		}
		found, err := exist(prefixes)
		if err != nil {
			return nil, err
		}
		stems = nil
		for i := range next {
			if found[i] {
				stems = append(stems, next[i])
			}
		}
	}
	return slices.SortedFunc(maps.Keys(rankOf), func(a, b string) int { return strings.Compare(rankOf[b], rankOf[a]) }), nil
}

// addPatterns ranks from the left: a name beats a wildcard, and both beat "all below". An exact end beats them all.
func (s stem) addPatterns(rankOf map[string]string) {
	rank := make([]byte, len(s.segments))
	for i, segment := range s.segments {
		if rank[i] = '2'; segment == Any {
			rank[i] = '1'
		}
	}
	for i := s.free; i <= len(rank); i++ {
		rankOf[join(append(slices.Clone(s.segments[:i]), Any))] = string(rank[:i]) + "0"
	}
	whole := s.segments
	if last := len(whole) - 1; last >= 0 && whole[last] == Any {
		whole = append(slices.Clone(whole[:last]), one)
	}
	rankOf[join(whole)] = string(rank) + "3"
}
