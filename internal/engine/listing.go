package engine

import (
	"cmp"
	"context"
	"hash/maphash"
	"slices"

	"github.com/mayi-authz/mayi/internal/runs"
	"github.com/mayi-authz/mayi/model"
)

// There are two ways to the next page of a list. A walk from the subject costs what the subject reaches, short of the
// listed objects themselves. A scan checks all objects in the list's order, and costs little where most are allowed.
// Nobody knows beforehand which is cheaper, so they take turns with a doubling budget, from one shared position.
// Both decide the same candidates in the same order, so neither the answer nor an error depends on which one wins.

const (
	// statementSteps and checkSteps are the rough costs of a scan, in steps of a walk.
	statementSteps = 1000
	checkSteps     = 10
	// maxBatch bounds the candidates of one statement.
	maxBatch = 1 << 14
)

// Demand is a subject who must have at least one of some permissions.
type Demand struct {
	Subject     model.Ref
	Permissions []string
}

// Listing asks for the objects of a type that meet all of some demands, in order.
type Listing struct {
	Demands []Demand
	Type    string
	Context model.Context
	// Only, unless nil, narrows a list in the order ByID to these ids. It then has one demand, of one permission.
	Only  []string
	Order runs.Order
	// After is the key behind which to start, or "".
	After string
	// Expected is about how many objects will be taken, or 0 for all.
	Expected int
	// Scan, unless nil, returns up to limit keys behind one, and whether more may follow. It leaves out no object of the list.
	Scan func(ctx context.Context, after string, limit int) (keys []string, more bool, err error)
	// Keep, unless nil, narrows the list to those of some keys that it returns. Scan then yields no others.
	Keep func(ctx context.Context, keys []string) ([]string, error)
}

// Visitor takes the key of an object, and returns whether to go on. restIsCheap says that the next ones cost far less than the first.
type Visitor func(key string, restIsCheap bool) bool

// List calls visit for each object.
// An object whose answer is unknown fails the call when its turn comes.
func (e *Evaluation) List(ctx context.Context, q Listing, visit Visitor) error {
	l := &lister{Evaluation: e, Listing: q, visit: visit}
	for _, demand := range q.Demands {
		if err := l.addDemand(demand); err != nil {
			return err
		}
	}
	defer l.release()
	if q.Only != nil {
		return l.listOnly(ctx)
	}
	if q.Keep == nil && (q.Scan == nil || q.Expected == 0) {
		return l.walkTurn(ctx, 0, 0)
	}
	if q.Keep != nil {
		// What is narrowed to a folder or a search is likely to be small.
		_, err := l.takeTurns(ctx, true)
		return err
	}
	r := l.reaches[len(l.reaches)-1]
	subject := maphash.String(hintSeed, string(r.solver.subject))
	hint := &r.plan.scanWon[subject%uint64(len(r.plan.scanWon))]
	scanWon, err := l.takeTurns(ctx, hint.Load() == subject)
	if scanWon {
		hint.Store(subject)
	} else {
		hint.CompareAndSwap(subject, 0)
	}
	return err
}

var hintSeed = maphash.MakeSeed()

func (l *lister) takeTurns(ctx context.Context, scanFirst bool) (scanWon bool, err error) {
	batch := cmp.Or(l.Expected+l.Expected/8, l.shrink.Threshold(maxBatch/16))
	for scans, budget := scanFirst, l.shrink.Threshold(statementSteps+checkSteps*batch); ; scans = !scans {
		if scans {
			err = l.scanTurn(ctx, batch)
		} else {
			err = l.walkTurn(ctx, batch, budget)
		}
		if err != nil || l.finished {
			return scans, err
		}
		if scans != scanFirst {
			batch, budget = 2*batch, 2*budget
		}
	}
}

type lister struct {
	*Evaluation
	Listing
	visit Visitor
	// reaches has one for each permission of each demand, in order.
	reaches []*reach
	// walked says that the reaches have their runs.
	walked   bool
	finished bool
	// answers holds those of the reaches about one candidate.
	answers []Decision
}

func (l *lister) addDemand(demand Demand) error {
	if err := l.engine.policy.ValidateSubject(demand.Subject); err != nil {
		return model.InField("subject", err)
	}
	for _, permission := range demand.Permissions {
		relation, err := l.engine.relationOfType("type", l.Type, permission)
		if err != nil {
			return err
		}
		l.reaches = append(l.reaches, l.newReach(demand.Subject, relation, l.Context))
	}
	return nil
}

func (l *lister) release() {
	for _, r := range l.reaches {
		r.solver.release()
	}
}

// meetsDemands takes one answer for each reach.
func (l *lister) meetsDemands(answers []Decision) (bool, error) {
	metAll := true
	for _, demand := range l.Demands {
		met := false
		for _, answer := range answers[:len(demand.Permissions)] {
			if met = met || answer.Allowed; answer.Err != nil {
				return false, answer.Err
			}
		}
		metAll, answers = metAll && met, answers[len(demand.Permissions):]
	}
	return metAll, nil
}

func (l *lister) listOnly(ctx context.Context) error {
	r := l.reaches[0]
	allowed, err := l.checkEach(ctx, l.Only, func(id string) (model.Ref, Check) {
		resource := model.NewRef(l.Type, id)
		return resource, Check{r.solver.subject, r.relation.Name, resource, l.Context}
	})
	for _, ref := range allowed {
		if string(ref) > l.After && !l.visit(string(ref), true) {
			break
		}
	}
	return err
}

// scanTurn checks the next candidates.
func (l *lister) scanTurn(ctx context.Context, batch int) error {
	for ; batch > 0 && !l.finished; batch -= maxBatch {
		keys, more, err := l.Scan(ctx, l.After, min(batch, maxBatch))
		if err != nil {
			return err
		}
		checks := make([]Check, 0, len(keys)*len(l.reaches))
		for _, key := range keys {
			for _, r := range l.reaches {
				checks = append(checks, Check{r.solver.subject, r.relation.Name, runs.RefOf(key), l.Context})
			}
		}
		answers, err := l.Check(ctx, checks)
		for i := 0; i < len(keys) && err == nil && !l.finished; i++ {
			var met bool
			met, err = l.meetsDemands(answers[i*len(l.reaches):])
			l.After, l.finished = keys[i], met && !l.visit(keys[i], false)
		}
		if l.finished = l.finished || !more; err != nil {
			return err
		}
	}
	return nil
}

// walkTurn walks on, and once the walks have ended merges their runs.
func (l *lister) walkTurn(ctx context.Context, batch, budget int) (err error) {
	if !l.walked {
		if l.walked, err = l.walkAll(ctx, l.reaches, l.Order, budget); !l.walked {
			return err
		}
	}
	if l.Keep == nil {
		l.finished = true
		return l.mergeInto(l.visit)
	}
	// This keeps ahead of the scan, whose checks hold far more memory for each candidate.
	for batch *= 2; batch > 0 && !l.finished && err == nil; batch -= maxBatch {
		err = l.mergeAndKeep(ctx, min(batch, maxBatch))
	}
	return err
}

// mergeAndKeep takes the next candidates that are allowed or unknown, and narrows them.
func (l *lister) mergeAndKeep(ctx context.Context, batch int) error {
	var keys []string
	unknown := map[string]error{}
	ended, err := l.merge(func(key string, failure error) bool {
		if keys = append(keys, key); failure != nil {
			unknown[key] = failure
		}
		return len(keys) < batch
	})
	if len(keys) > 0 && err == nil {
		l.After = keys[len(keys)-1]
		keys, err = l.Keep(ctx, keys)
	}
	for i := 0; i < len(keys) && err == nil && !l.finished; i++ {
		err = unknown[keys[i]]
		l.finished = err == nil && !l.visit(keys[i], false)
	}
	l.finished = l.finished || ended
	return err
}

// mergeInto visits the allowed candidates, up to the first that is unknown.
func (l *lister) mergeInto(visit Visitor) (unknown error) {
	_, err := l.merge(func(key string, failure error) bool {
		unknown = failure
		return failure == nil && visit(key, true)
	})
	return cmp.Or(err, unknown)
}

// merge passes the allowed and the unknown candidates behind the position to take, and reports whether it came to their end.
func (l *lister) merge(take func(key string, unknown error) bool) (ended bool, err error) {
	all := l.reaches[0].runs
	for _, r := range l.reaches[1:] {
		all = slices.Concat(all, r.runs)
	}
	l.answers = make([]Decision, len(l.reaches))
	for merge := runs.NewMerge(all, l.After); l.spend(1); {
		key, hits := merge.Next()
		if key == "" {
			return true, nil
		}
		if met, unknown := l.decideCandidate(key, hits); l.err == nil && (met || unknown != nil) && !take(key, unknown) {
			break
		}
	}
	return false, l.err
}

func (l *lister) decideCandidate(key string, hits []runs.Hit) (bool, error) {
	if len(l.reaches) == 1 {
		return l.reaches[0].allows(key, hits)
	}
	firstRun := 0
	for i, r := range l.reaches {
		own := 0
		for ; own < len(hits) && hits[own].Run < firstRun+len(r.runs); own++ {
			hits[own].Run -= firstRun
		}
		l.answers[i].Allowed, l.answers[i].Err = r.allows(key, hits[:own])
		hits, firstRun = hits[own:], firstRun+len(r.runs)
	}
	return l.meetsDemands(l.answers)
}
