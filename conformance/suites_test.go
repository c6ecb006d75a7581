package conformance

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"

	openfgav1 "github.com/openfga/api/proto/openfga/v1"
	"github.com/openfga/openfga/pkg/tuple"
	"github.com/openfga/openfga/tests/check"
	"github.com/openfga/openfga/tests/listobjects"
	"github.com/openfga/openfga/tests/listusers"
	"github.com/stretchr/testify/assert"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/structpb"
)

func TestSuites(t *testing.T) {
	mayi := openfgav1.NewOpenFGAServiceClient(startMayi(t).dial(t, grpc.WithPerRPCCredentials(bearer(token))))
	run := func(name string, suite func(*testing.T, *suiteClient), exceptions ...exception) {
		t.Run(name, func(t *testing.T) { suite(t, newSuiteClient(t, mayi, exceptions)) })
	}
	const tooDeep, lacksValue = openfgav1.ErrorCode_authorization_model_resolution_too_complex, openfgav1.ErrorCode_validation_error
	const twoParents = "relation_through_ttu_with_condition"

	run("check", func(t *testing.T, c *suiteClient) { check.RunAllTests(t, c) },
		exception{"resolution_too_complex_throws_error", `Check resource:1#can_view user:maria {}`, tooDeep, "true"},
	)
	run("listobjects", func(t *testing.T, c *suiteClient) { listobjects.RunAllTests(t, c) })
	run("listusers", func(t *testing.T, c *suiteClient) { listusers.RunAllTests(t, c) },
		exception{"resolution_too_complex_throws_error", `ListUsers resource:1#can_view user {}`, tooDeep, "[user:maria]"},
		// Jon views both parents, so the one whose condition holds is enough.
		exception{twoParents, `ListUsers document:1#viewer user {"s":"hello"}`, lacksValue, "[user:jon]"},
		exception{twoParents, `ListUsers document:1#viewer user {"x":10}`, lacksValue, "[user:jon]"},
	)
	run("check_matrix", func(t *testing.T, c *suiteClient) { check.RunMatrixTests(t, "mayi", "none", c) },
		// The user with the condition lacks the other side of an "and".
		exception{"complete_testing_model", `ListUsers complexity4:pe1#ttu_and_nested_complex3 user {}`, lacksValue, "[user:valid]"},
		exception{"complete_testing_model", `ListUsers complexity4:pe1#or_complex4 user {}`, lacksValue, "[user:valid]"},
	)
	run("listobjects_matrix", func(t *testing.T, c *suiteClient) { listobjects.RunMatrixTests(t, "mayi", "none", c) })
}

// skipInlineExpressions leaves out the cases of the experimental $expression, whose models Mayi refuses. The suites
// take no filter but that of go test.
func skipInlineExpressions() {
	skip := flag.Lookup("test.skip").Value
	if err := skip.Set(strings.TrimPrefix(skip.String()+"|^TestSuites$////^inline_expression_", "|")); err != nil {
		panic(err)
	}
}

// exception is a question to which a suite expects an error, and Mayi has a right answer.
type exception struct {
	suiteCase, question string
	expected            openfgav1.ErrorCode
	answer              string
}

// suiteClient passes every call on to Mayi. For an exception it asserts Mayi's answer, and hands the suite the error.
// So an exception fails once either side changes its mind, or if its case never asks it.
type suiteClient struct {
	openfgav1.OpenFGAServiceClient
	t          *testing.T
	exceptions []exception

	mu sync.Mutex
	// caseOf maps a store's id to the case that made it.
	caseOf map[string]string
	asked  map[exception]bool
}

func newSuiteClient(t *testing.T, mayi openfgav1.OpenFGAServiceClient, exceptions []exception) *suiteClient {
	if *control {
		exceptions = nil
	}
	c := &suiteClient{OpenFGAServiceClient: mayi, t: t, exceptions: exceptions, caseOf: map[string]string{}, asked: map[exception]bool{}}
	t.Cleanup(func() {
		if strings.Contains(flag.Lookup("test.run").Value.String(), "/") {
			return
		}
		assert.NotEmpty(t, c.caseOf, "no case ran")
		for _, e := range exceptions {
			assert.True(t, c.asked[e], "never asked: %v", e)
		}
	})
	return c
}

func (c *suiteClient) CreateStore(ctx context.Context, in *openfgav1.CreateStoreRequest, options ...grpc.CallOption) (*openfgav1.CreateStoreResponse, error) {
	out, err := c.OpenFGAServiceClient.CreateStore(ctx, in, options...)
	c.mu.Lock()
	defer c.mu.Unlock()
	// A case runs twice: with its tuples stored, and sent along.
	c.caseOf[out.GetId()] = strings.TrimSuffix(in.GetName(), "_ctxTuples")
	return out, err
}

func (c *suiteClient) Check(ctx context.Context, in *openfgav1.CheckRequest, options ...grpc.CallOption) (*openfgav1.CheckResponse, error) {
	out, err := c.OpenFGAServiceClient.Check(ctx, in, options...)
	key := in.GetTupleKey()
	return out, c.outcome(in, fmt.Sprintf("Check %s#%s %s", key.GetObject(), key.GetRelation(), key.GetUser()), out.GetAllowed(), err)
}

func (c *suiteClient) ListUsers(ctx context.Context, in *openfgav1.ListUsersRequest, options ...grpc.CallOption) (*openfgav1.ListUsersResponse, error) {
	out, err := c.OpenFGAServiceClient.ListUsers(ctx, in, options...)
	var users []string
	for _, user := range out.GetUsers() {
		users = append(users, tuple.UserProtoToString(user))
	}
	slices.Sort(users)
	question := fmt.Sprintf("ListUsers %s#%s", tuple.ObjectKey(in.GetObject()), in.GetRelation())
	for _, filter := range in.GetUserFilters() {
		question += " " + strings.TrimSuffix(filter.GetType()+"#"+filter.GetRelation(), "#")
	}
	return out, c.outcome(in, question, users, err)
}

type questionRequest interface {
	GetStoreId() string
	GetContext() *structpb.Struct
}

// outcome is the error that the suite gets.
func (c *suiteClient) outcome(in questionRequest, question string, answer any, err error) error {
	values, _ := json.Marshal(in.GetContext().AsMap()) // It holds only JSON's values.
	question += " " + string(values)
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, e := range c.exceptions {
		if e.suiteCase == c.caseOf[in.GetStoreId()] && e.question == question {
			c.asked[e] = true
			assert.NoError(c.t, err, "%v", e) //nolint:testifylint // This is not the goroutine of c.t.
			assert.Equal(c.t, e.answer, fmt.Sprint(answer), "%v", e)
			return status.Error(codes.Code(e.expected), "a named exception")
		}
	}
	return err
}
