package engine

import (
	"context"
	"slices"

	"github.com/mayi-authz/mayi/internal/policy"
	"github.com/mayi-authz/mayi/model"
)

// Tree is the rule of one relation as it is written, with the relationships of one resource filled in. It follows
// no set and evaluates no condition, so it decides nothing.
type Tree struct {
	Operator policy.Operator
	// Relation is the one that a Computed rule refers to, or that an Arrow reads.
	Relation string
	// Refs holds, sorted, the subjects of a Direct rule or the sets that an Arrow leads to.
	Refs []model.Ref
	// Operands has two for an Exclusion: the base, and what is taken from it.
	Operands []*Tree
}

// Tree leaves out expired and sleeping relationships.
func (e *Evaluation) Tree(ctx context.Context, relation string, resource model.Ref) (tree *Tree, _ error) {
	declared, err := e.engine.relationOf(resource, relation)
	if err != nil {
		return nil, err
	}
	err = e.inRounds(ctx, func() bool {
		if e.fetchStored(declared.Rule, resource) {
			tree = e.treeOf(declared.Rule, resource)
		}
		return tree != nil
	})
	return tree, err
}

// operandsOf undoes the compiling of an Exclusion, whose right side became a relation.
func operandsOf(rule *policy.Rule) []*policy.Rule {
	switch {
	case rule.Operator != policy.Exclusion:
		return rule.Operands
	case rule.Relation.Name == "":
		return []*policy.Rule{rule.Operands[0], rule.Relation.Rule}
	}
	return []*policy.Rule{rule.Operands[0], {Operator: policy.Computed, Relation: rule.Relation}}
}

func selectorsOfStored(rule *policy.Rule, resource model.Ref) (selectors []model.Selector) {
	if rule.Operator == policy.Direct || rule.Operator == policy.Arrow {
		for _, subjectType := range rule.Relation.SubjectTypes {
			selectors = append(selectors, model.SelectByResource(resource, rule.Relation.Name, subjectType.Name))
		}
	}
	return selectors
}

// fetchStored asks for all that a tree shows, and reports whether it is there.
func (e *Evaluation) fetchStored(rule *policy.Rule, resource model.Ref) (complete bool) {
	complete = true
	for _, selector := range selectorsOfStored(rule, resource) {
		complete = e.fetch(selector) != nil && complete
	}
	for _, operand := range operandsOf(rule) {
		complete = e.fetchStored(operand, resource) && complete
	}
	return complete
}

func (e *Evaluation) treeOf(rule *policy.Rule, resource model.Ref) *Tree {
	tree := &Tree{Operator: rule.Operator}
	if rule.Operator == policy.Computed || rule.Operator == policy.Arrow {
		tree.Relation = rule.Relation.Name
	}
	for _, selector := range selectorsOfStored(rule, resource) {
		stored := e.fetch(selector).Relationships
		if e.hold(len(stored)); !e.spend(len(stored)) {
			return tree
		}
		for i := range stored {
			if ref, shown := e.refInTree(rule, &stored[i]); shown {
				tree.Refs = append(tree.Refs, ref)
			}
		}
	}
	slices.Sort(tree.Refs)
	for _, operand := range operandsOf(rule) {
		tree.Operands = append(tree.Operands, e.treeOf(operand, resource))
	}
	return tree
}

func (e *Evaluation) refInTree(rule *policy.Rule, relationship *model.Relationship) (_ model.Ref, shown bool) {
	restriction := rule.Relation.Match(relationship.Subject, relationship.ConditionName())
	if restriction == nil || !e.alive(relationship) {
		return "", false
	}
	if rule.Operator == policy.Direct {
		return relationship.Subject, true
	}
	// A type that lacks the relation gives a set that holds nobody. A relation that the arrow does not follow would mislead.
	asked := rule.Targets[0].Name
	return relationship.Subject.Set(asked), restriction.Type.Relation(asked) == rule.Target(restriction.Type.Name)
}
