package openfga

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	openfgav1 "github.com/openfga/api/proto/openfga/v1"

	"github.com/mayi-authz/mayi/internal/access"
	"github.com/mayi-authz/mayi/internal/app/realms"
	"github.com/mayi-authz/mayi/model"
)

// Write implements openfgav1.OpenFGAServiceServer.
func (s *service) Write(ctx context.Context, request *openfgav1.WriteRequest) (*openfgav1.WriteResponse, error) {
	write, refusal := writeOf(request)
	if refusal != nil {
		return nil, cmp.Or(s.earlierRefusal(ctx, request), refusal)
	}
	err := s.writeAtOnce(ctx, request.GetStoreId(), func(c *access.Caller) error {
		modelID, err := realms.Write(ctx, c, write)
		nameModel(ctx, modelID)
		if unmet, ok := errors.AsType[*realms.UnmetError](err); ok {
			return refuseUnmet(unmet.Triple, unmet.Finding)
		}
		return err
	})
	return &openfgav1.WriteResponse{}, err
}

// writeOf turns strictness into preconditions, and refuses what is wrong under any model.
func writeOf(request *openfgav1.WriteRequest) (write realms.RelationshipWrite, _ error) {
	write = realms.RelationshipWrite{ModelID: new(request.GetAuthorizationModelId()), Writes: relationshipsOf(request.GetWrites().GetTupleKeys())}
	var deletes, writes []model.Triple
	for _, key := range request.GetDeletes().GetTupleKeys() {
		deletes = append(deletes, tripleOf(key))
	}
	for _, written := range write.Writes {
		writes = append(writes, written.Triple())
	}
	ignoresDuplicates, badDuplicates := ignores("on_duplicate", request.GetWrites().GetOnDuplicate())
	ignoresMissing, badMissing := ignores("on_missing", request.GetDeletes().GetOnMissing())
	if err := cmp.Or(validateTuples(writes, deletes), badDuplicates, badMissing); err != nil {
		return write, err
	}
	for _, triple := range deletes {
		switch {
		case realms.ValidateTriple(triple) == nil:
			write.Deletes = append(write.Deletes, triple.Plain())
		case !ignoresMissing:
			return write, refuseUnmet(triple, realms.IsMissing) // It cannot have been stored.
		}
	}
	if !ignoresMissing {
		write.Preconditions.MustExist = deletes
	}
	if write.KeepTerms = ignoresDuplicates; !ignoresDuplicates {
		write.Preconditions.MustNotExist = writes
	}
	return write, nil
}

func ignores(option, value string) (bool, error) {
	if value != "" && value != "error" && value != "ignore" {
		return false, model.Invalid(option, `it must be "error" or "ignore", not %q`, value)
	}
	return value == "ignore", nil
}

func validateTuples(writes, deletes []model.Triple) error {
	if len(writes)+len(deletes) == 0 {
		return refuse(openfgav1.ErrorCode_invalid_write_input, "the request has neither writes nor deletes")
	}
	for i, triple := range writes {
		if triple.Subject == triple.Resource.Set(triple.Relation) {
			return model.Invalid(fmt.Sprintf("writes[%d]", i), "cannot write a tuple that is implicit: a set always contains itself")
		}
		// No Check can name such a user, so `user: leo` as a denial would bar nobody in silence.
		if strings.Contains(string(triple.Subject), " ") {
			return model.Invalid(fmt.Sprintf("writes[%d].subject", i), "it cannot contain a space")
		}
	}
	for i, triple := range deletes {
		// Users had no type in schema 1.0, and OpenFGA still lets those be deleted.
		isUntyped := triple.Subject != "" && !strings.ContainsAny(string(triple.Subject), ":# ") && (triple.Subject == "*" || model.ValidateID(string(triple.Subject)) == nil)
		if err := triple.Subject.Validate(); err != nil && !isUntyped {
			return model.InField(fmt.Sprintf("deletes[%d].subject", i), err)
		}
	}
	seen := map[model.Triple]bool{}
	for _, triple := range slices.Concat(deletes, writes) {
		if seen[triple] {
			return refuse(openfgav1.ErrorCode_cannot_allow_duplicate_tuples_in_one_request, "duplicate tuple in write: %s", describeTuple(triple))
		}
		seen[triple] = true
	}
	return nil
}

// earlierRefusal is what OpenFGA reports before the faults that writeOf finds.
func (s *service) earlierRefusal(ctx context.Context, request *openfgav1.WriteRequest) error {
	in, err := s.openModel(ctx, request)
	if err != nil {
		return err
	}
	if err := in.caller.Require(ctx, access.WriteRelationships); err != nil {
		return err
	}
	for i, key := range request.GetWrites().GetTupleKeys() {
		if err := in.policy.Admit(relationshipOf(key)); err != nil {
			return model.InField(fmt.Sprintf("writes[%d]", i), err)
		}
	}
	return nil
}

// refuseUnmet has the words that apps look for.
func refuseUnmet(triple model.Triple, finding realms.Finding) error {
	const code = openfgav1.ErrorCode_write_failed_due_to_invalid_input
	switch finding {
	case realms.IsMissing:
		return refuse(code, "cannot delete a tuple which does not exist: %s", describeTuple(triple))
	case realms.Exists:
		return refuse(code, "cannot write a tuple which already exists: %s", describeTuple(triple))
	case realms.HasOtherTerms:
	}
	return model.Errorf(model.Conflict, "the tuple already exists with a different condition or with an expiry: %s", describeTuple(triple))
}

func describeTuple(triple model.Triple) string {
	return fmt.Sprintf("user: '%s', relation: '%s', object: '%s'", triple.Subject, triple.Relation, triple.Resource)
}
