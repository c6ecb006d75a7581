package conformance

import (
	"encoding/json"
	"fmt"
	"os"
	"testing"

	openfga "github.com/openfga/go-sdk"
	"github.com/openfga/go-sdk/client"
	"github.com/openfga/go-sdk/credentials"
	"github.com/openfga/language/pkg/go/transformer"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// modelAsJSON reads one of the clients' two models. Only in the first may an owner view.
func modelAsJSON(name string) string {
	return must(transformer.TransformDSLToJSON(string(must(os.ReadFile("testdata/" + name + ".fga")))))
}

func TestGoSDK(t *testing.T) {
	ctx, address := t.Context(), startMayi(t).url
	connect := func(token string) *client.OpenFgaClient {
		return must(client.NewSdkClient(&client.ClientConfiguration{
			ApiUrl:      address,
			Credentials: &credentials.Credentials{Method: credentials.CredentialsMethodApiToken, Config: &credentials.Config{ApiToken: token}},
		}))
	}
	fga := connect(token)

	store := must(fga.CreateStore(ctx).Body(client.ClientCreateStoreRequest{Name: "shop"}).Execute())
	require.NoError(t, fga.SetStoreId(store.Id))
	writeModel := func(name string) string {
		var model client.ClientWriteAuthorizationModelRequest
		require.NoError(t, json.Unmarshal([]byte(modelAsJSON(name)), &model))
		return must(fga.WriteAuthorizationModel(ctx).Body(model).Execute()).AuthorizationModelId
	}
	second := writeModel("second")
	first := writeModel("first")
	owner := client.ClientTupleKey{User: "user:ana", Relation: "owner", Object: "doc:plan"}
	tuples := []client.ClientTupleKey{
		owner,
		{User: "user:ben", Relation: "member", Object: "team:legal"},
		{User: "team:legal#member", Relation: "viewer", Object: "doc:plan"},
		{User: "user:cy", Relation: "viewer", Object: "doc:plan", Condition: &openfga.RelationshipCondition{Name: "on_site", Context: &object{"site": "oslo"}}},
	}
	must(fga.WriteTuples(ctx).Body(tuples).Execute())
	inOslo, inRome := &object{"here": "oslo"}, &object{"here": "rome"}

	t.Run("models", func(t *testing.T) {
		assert.Equal(t, first, must(fga.ReadLatestAuthorizationModel(ctx).Execute()).AuthorizationModel.Id)
		page := must(fga.ReadAuthorizationModels(ctx).Options(client.ClientReadAuthorizationModelsOptions{PageSize: new(int32(1))}).Execute())
		page = must(fga.ReadAuthorizationModels(ctx).Options(client.ClientReadAuthorizationModelsOptions{ContinuationToken: page.ContinuationToken}).Execute())
		require.Len(t, page.AuthorizationModels, 1)
		older := must(fga.ReadAuthorizationModel(ctx).Options(client.ClientReadAuthorizationModelOptions{AuthorizationModelId: &second}).Execute())
		assert.Equal(t, page.AuthorizationModels[0], *older.AuthorizationModel)
		assert.Len(t, older.AuthorizationModel.TypeDefinitions, 3)
	})

	t.Run("checks", func(t *testing.T) {
		allowed := func(model string, question client.ClientCheckRequest) bool {
			question.Relation, question.Object = "viewer", "doc:plan"
			return must(fga.Check(ctx).Body(question).Options(client.ClientCheckOptions{AuthorizationModelId: &model}).Execute()).GetAllowed()
		}
		assert.True(t, allowed(first, client.ClientCheckRequest{User: "user:ana"}))
		assert.False(t, allowed(second, client.ClientCheckRequest{User: "user:ana"}))
		assert.True(t, allowed("", client.ClientCheckRequest{User: "user:cy", Context: inOslo}))
		assert.False(t, allowed("", client.ClientCheckRequest{User: "user:cy", Context: inRome}))
		joining := []client.ClientContextualTupleKey{{User: "user:dev", Relation: "member", Object: "team:legal"}}
		assert.True(t, allowed("", client.ClientCheckRequest{User: "user:dev", Context: inRome, ContextualTuples: joining}))
		assert.False(t, allowed("", client.ClientCheckRequest{User: "user:dev", Context: inRome}))
	})

	t.Run("batch", func(t *testing.T) {
		// More than the SDK puts in one request.
		var checks []client.ClientBatchCheckItem
		for i := range 120 {
			checks = append(checks, client.ClientBatchCheckItem{
				CorrelationId: fmt.Sprint(i), User: "user:ben", Relation: []string{"viewer", "owner", "ghost"}[i%3], Object: "doc:plan",
			})
		}
		results := must(fga.BatchCheck(ctx).Body(client.ClientBatchCheckRequest{Checks: checks}).Execute()).GetResult()
		require.Len(t, results, len(checks))
		for i := range checks {
			result := results[fmt.Sprint(i)]
			assert.Equal(t, i%3 == 0, result.GetAllowed(), i)
			assert.Equal(t, i%3 == 2, result.HasError(), i)
		}
	})

	t.Run("lists", func(t *testing.T) {
		viewed := must(fga.ListObjects(ctx).Body(client.ClientListObjectsRequest{User: "user:ben", Relation: "viewer", Type: "doc"}).Execute())
		assert.Equal(t, []string{"doc:plan"}, viewed.Objects)

		stream := must(fga.StreamedListObjects(ctx).Body(client.ClientStreamedListObjectsRequest{User: "user:ben", Relation: "viewer", Type: "doc"}).Execute())
		defer stream.Close()
		var streamed []string
		for item := range stream.Objects {
			streamed = append(streamed, item.Object)
		}
		require.NoError(t, <-stream.Errors)
		assert.Equal(t, viewed.Objects, streamed)

		var viewers []string
		for _, user := range must(fga.ListUsers(ctx).Body(client.ClientListUsersRequest{
			Object: openfga.FgaObject{Type: "doc", Id: "plan"}, Relation: "viewer", UserFilters: []openfga.UserTypeFilter{{Type: "user"}}, Context: inRome,
		}).Execute()).Users {
			viewers = append(viewers, user.Object.Id)
		}
		assert.ElementsMatch(t, []string{"ana", "ben"}, viewers)

		held := must(fga.ListRelations(ctx).Body(client.ClientListRelationsRequest{User: "user:ben", Object: "doc:plan", Relations: []string{"owner", "viewer"}}).Execute())
		assert.Equal(t, []string{"viewer"}, held.Relations)
	})

	t.Run("expand", func(t *testing.T) {
		nodes := must(fga.Expand(ctx).Body(client.ClientExpandRequest{Relation: "viewer", Object: "doc:plan"}).Execute()).Tree.Root.Union.Nodes
		require.Len(t, nodes, 2)
		assert.Equal(t, []string{"team:legal#member", "user:cy"}, nodes[0].Leaf.Users.Users)
		assert.Equal(t, "doc:plan#owner", nodes[1].Leaf.Computed.Userset)
	})

	t.Run("assertions", func(t *testing.T) {
		must(fga.WriteAssertions(ctx).Body(client.ClientWriteAssertionsRequest{{User: "user:ana", Relation: "viewer", Object: "doc:plan", Expectation: true}}).
			Options(client.ClientWriteAssertionsOptions{AuthorizationModelId: &first}).Execute())
		of := func(model string) []openfga.Assertion {
			return must(fga.ReadAssertions(ctx).Options(client.ClientReadAssertionsOptions{AuthorizationModelId: &model}).Execute()).GetAssertions()
		}
		require.Len(t, of(first), 1)
		assert.Equal(t, openfga.AssertionTupleKey{User: "user:ana", Relation: "viewer", Object: "doc:plan"}, of(first)[0].TupleKey)
		assert.Empty(t, of(second))
	})

	t.Run("reads", func(t *testing.T) {
		var read []client.ClientTupleKey
		for next, more := "", true; more; more = next != "" {
			page := must(fga.Read(ctx).Body(client.ClientReadRequest{}).Options(client.ClientReadOptions{PageSize: new(int32(3)), ContinuationToken: &next}).Execute())
			for _, tuple := range page.Tuples {
				read = append(read, tuple.Key)
			}
			next = page.ContinuationToken
		}
		assert.ElementsMatch(t, tuples, read)
		owned := must(fga.Read(ctx).Body(client.ClientReadRequest{User: &owner.User, Object: new("doc:")}).Execute()).Tuples
		require.Len(t, owned, 1)
		assert.Equal(t, owner, owned[0].Key)
	})

	t.Run("writes and changes", func(t *testing.T) {
		before := must(fga.ReadChanges(ctx).Body(client.ClientReadChangesRequest{Type: "doc"}).Execute())
		assert.Len(t, before.Changes, 3)

		_, err := fga.WriteTuples(ctx).Body(tuples[:1]).Execute()
		var refusal openfga.FgaApiValidationError
		require.ErrorAs(t, err, &refusal)
		assert.Equal(t, openfga.ERRORCODE_WRITE_FAILED_DUE_TO_INVALID_INPUT, refusal.ResponseCode())
		lenient := client.ClientWriteOptions{Conflict: client.ClientWriteConflictOptions{
			OnDuplicateWrites: client.CLIENT_WRITE_REQUEST_ON_DUPLICATE_WRITES_IGNORE, OnMissingDeletes: client.CLIENT_WRITE_REQUEST_ON_MISSING_DELETES_IGNORE,
		}}
		must(fga.WriteTuples(ctx).Body(tuples).Options(lenient).Execute())
		for range 2 {
			must(fga.DeleteTuples(ctx).Body(client.ClientDeleteTuplesBody{{User: owner.User, Relation: owner.Relation, Object: owner.Object}}).Options(lenient).Execute())
		}

		since := must(fga.ReadChanges(ctx).Body(client.ClientReadChangesRequest{Type: "doc"}).
			Options(client.ClientReadChangesOptions{ContinuationToken: before.ContinuationToken}).Execute()).Changes
		require.Len(t, since, 1)
		assert.Equal(t, owner, since[0].TupleKey)
		assert.Equal(t, openfga.TUPLEOPERATION_DELETE, since[0].Operation)
	})

	t.Run("stores", func(t *testing.T) {
		_, err := connect("wrong").ListStores(ctx).Execute()
		require.ErrorAs(t, err, new(openfga.FgaApiAuthenticationError))

		named := func() []openfga.Store {
			return must(fga.ListStores(ctx).Options(client.ClientListStoresOptions{Name: new("shop")}).Execute()).Stores
		}
		require.Len(t, named(), 1)
		assert.Equal(t, store.Id, named()[0].Id)
		assert.Equal(t, "shop", must(fga.GetStore(ctx).Execute()).Name)
		must(fga.DeleteStore(ctx).Execute())
		assert.Empty(t, named())
		_, err = fga.GetStore(ctx).Execute()
		require.ErrorAs(t, err, new(openfga.FgaApiNotFoundError))
	})
}
