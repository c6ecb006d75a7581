package engine

import (
	"context"

	"github.com/mayi-authz/mayi/internal/policy"
	"github.com/mayi-authz/mayi/internal/runs"
	"github.com/mayi-authz/mayi/model"
)

// SubjectList goes through the subjects that an expansion found, in order, and decides each when its turn comes.
type SubjectList struct {
	// Public says that a subject who is named nowhere has the permission.
	Public bool

	x        *expansion
	question SubjectQuestion
	relation *policy.Relation
	verdicts
	solver *solver
	merge  *runs.Merge
	// ahead holds the candidates whose activity was read together. batch is how many the next read takes.
	ahead []candidate
	next  int
	batch int
	// lookedUp counts the subjects whose activity was looked up. Past activeRunAbove, active holds all active ones.
	lookedUp int
	active   *runs.Run
}

// Named is a subject who has the permission or, in a public list, one who is shut out. At the end of a list its Key is "".
type Named struct {
	Key     string
	Allowed bool
}

type candidate struct {
	Named
	err error
}

// activeRunAbove is the count of subjects from which reading all active ones is cheaper than a look-up each.
const activeRunAbove = 20_000

// Seek moves behind a key, or with "" to the start. Expected is about how many subjects will be taken, or 0 for all.
func (l *SubjectList) Seek(after string, expected int) {
	if expected == 0 {
		expected = l.x.shrink.Threshold(activeRunAbove) + 1
	}
	l.merge, l.ahead, l.next, l.batch = runs.NewMerge(l.x.runs, after), l.ahead[:0], 0, expected
}

// Next fails when it comes to a subject whose answer is unknown.
func (l *SubjectList) Next(ctx context.Context) (Named, error) {
	for {
		if l.next == len(l.ahead) {
			if err := l.readAhead(ctx); err != nil || len(l.ahead) == 0 {
				return Named{}, err
			}
		}
		next := &l.ahead[l.next]
		if l.next++; next.Allowed || l.Public || next.err != nil {
			return next.Named, next.err
		}
	}
}

// Each is Seek, and then Next until the end or until visit returns false.
func (l *SubjectList) Each(ctx context.Context, after string, expected int, visit func(Named) bool) error {
	for l.Seek(after, expected); ; {
		if next, err := l.Next(ctx); err != nil || next.Key == "" || !visit(next) {
			return err
		}
	}
}

// Close gives the list's share of the memory limit back.
func (l *SubjectList) Close() {
	l.x.hold(-l.x.heldInRuns)
	l.x.heldInRuns = 0
	if l.solver != nil {
		l.solver.release()
		l.solver = nil
	}
}

func (l *SubjectList) readAhead(ctx context.Context) error {
	x := l.x
	x.ctx, l.ahead, l.next = ctx, l.ahead[:0], 0
	for len(l.ahead) < l.batch && x.spend(1) {
		key, hits := l.merge.Next()
		if key == "" {
			break
		}
		if hits = x.admitted(key, x.unexpired(hits)); len(hits) == 0 {
			continue
		}
		next := candidate{Named: Named{Key: key}}
		if next.Allowed, next.err = l.allows(key, hits); next.Allowed || l.Public || next.err != nil {
			l.ahead = append(l.ahead, next)
		}
	}
	l.batch = max(min(2*l.batch, maxBatch), 1)
	if x.err != nil || !x.isFiltered() || l.question.Only != nil {
		return x.err
	}
	return l.denyInactive(ctx)
}

func (l *SubjectList) allows(key string, hits []runs.Hit) (bool, error) {
	switch {
	case l.question.Only != nil:
		return true, nil
	case hits[len(hits)-1].Run == len(l.x.runs)-1:
		// A set or the wildcard, whose relationships lie in no run.
		return l.decide(runs.RefOf(key), hits)
	}
	return l.of(hits, func() (bool, error) { return l.decide(runs.RefOf(key), hits) })
}

// decide answers for one subject, on the relationships that the expansion found.
func (l *SubjectList) decide(subject model.Ref, hits []runs.Hit) (bool, error) {
	if l.solver == nil {
		l.solver = l.x.newSolver(subject, l.question.Context)
		l.solver.within = l.x.bySubject
	}
	s := l.solver
	s.restart(subject)
	for _, hit := range hits {
		if source := l.x.sources[hit.Run]; source.stored != nil {
			s.naming = append(s.naming, runs.Relationship(source.selector, subject, hit.Terms))
		}
	}
	s.walkWithin(l.relation)
	return s.decide(s.goal(l.question.Resource, l.relation))
}

func (l *SubjectList) decideOnly(ctx context.Context) error {
	x, q := l.x, l.question
	allowed, err := x.checkEach(ctx, q.Only, func(id string) (model.Ref, Check) {
		subject := model.NewRef(x.wantedType.Name, id)
		if x.wantedSet != nil {
			subject = subject.Set(x.wantedSet.Name)
		}
		return subject, Check{subject, q.Permission, q.Resource, q.Context}
	})
	x.addOthers(allowed)
	return err
}

// denyInactive overrules the rules, as a check does.
func (l *SubjectList) denyInactive(ctx context.Context) error {
	x, filter := l.x, l.x.engine.filter
	if l.lookedUp += len(l.ahead); l.lookedUp <= x.shrink.Threshold(activeRunAbove) {
		return x.inRounds(ctx, func() (done bool) {
			done = true
			for i := range l.ahead {
				passes, _ := x.passesFilter(runs.RefOf(l.ahead[i].Key))
				if done = done && passes != maybe; passes == no {
					l.ahead[i].Allowed, l.ahead[i].err = false, nil
				}
			}
			return done
		})
	}
	if l.active == nil {
		found, err := x.loadRuns(ctx, model.SelectByResource(filter.Resource, filter.Active, filter.SubjectType))
		if err != nil {
			return err
		}
		l.active = &found[0]
	}
	at := 0
	for i := range l.ahead {
		subject := string(runs.RefOf(l.ahead[i].Key).Object())
		if at == l.active.Len() || l.active.Key(at) != subject {
			at = max(l.active.After(subject)-1, 0)
		}
		isActive := at < l.active.Len() && l.active.Key(at) == subject
		if isActive {
			isActive = len(x.unexpired([]runs.Hit{{Terms: l.active.Terms[at]}})) > 0
			at++
		}
		if !isActive && !model.Ref(subject).IsWildcard() {
			l.ahead[i].Allowed, l.ahead[i].err = false, nil
		}
	}
	return nil
}
