// Run by node_sdk_test.go, which starts the server. The tests share one store, and run in order.
import assert from "node:assert/strict";
import { test } from "node:test";
import {
  ClientWriteRequestOnDuplicateWrites,
  ClientWriteRequestOnMissingDeletes,
  CredentialsMethod,
  FgaApiAuthenticationError,
  FgaApiNotFoundError,
  FgaApiValidationError,
  OpenFgaClient,
  type TupleKey,
} from "@openfga/sdk";

function setting(name: string): string {
  return process.env[name] ?? assert.fail(`${name} is not set`);
}

function connect(token: string): OpenFgaClient {
  return new OpenFgaClient({
    apiUrl: setting("FGA_API_URL"),
    credentials: { method: CredentialsMethod.ApiToken, config: { token } },
  });
}

const fga = connect(setting("FGA_API_TOKEN"));
const store = await fga.createStore({ name: "shop" });
fga.storeId = store.id;

async function writeModel(name: string): Promise<string> {
  return (await fga.writeAuthorizationModel(JSON.parse(setting(name)))).authorization_model_id;
}

// Only in the first may an owner view. It is written last, so it is the one in use.
const second = await writeModel("SECOND_MODEL");
const first = await writeModel("FIRST_MODEL");

const owner: TupleKey = { user: "user:ana", relation: "owner", object: "doc:plan" };
const tuples: TupleKey[] = [
  owner,
  { user: "user:ben", relation: "member", object: "team:legal" },
  { user: "team:legal#member", relation: "viewer", object: "doc:plan" },
  { user: "user:cy", relation: "viewer", object: "doc:plan", condition: { name: "on_site", context: { site: "oslo" } } },
];
await fga.writeTuples(tuples);

const views = { relation: "viewer", object: "doc:plan" };
const inRome = { here: "rome" };

test("models", async () => {
  assert.equal((await fga.readLatestAuthorizationModel()).authorization_model?.id, first);
  const page = await fga.readAuthorizationModels({ pageSize: 1 });
  const rest = await fga.readAuthorizationModels({ continuationToken: page.continuation_token });
  const older = await fga.readAuthorizationModel({ authorizationModelId: second });
  assert.deepEqual(rest.authorization_models, [older.authorization_model]);
  assert.equal(older.authorization_model?.type_definitions.length, 3);
});

test("checks", async () => {
  assert.equal((await fga.check({ ...views, user: "user:ana" })).allowed, true);
  assert.equal((await fga.check({ ...views, user: "user:ana" }, { authorizationModelId: second })).allowed, false);
  assert.equal((await fga.check({ ...views, user: "user:cy", context: { here: "oslo" } })).allowed, true);
  assert.equal((await fga.check({ ...views, user: "user:cy", context: inRome })).allowed, false);
  const contextualTuples = [{ user: "user:dev", relation: "member", object: "team:legal" }];
  assert.equal((await fga.check({ ...views, user: "user:dev", contextualTuples })).allowed, true);
  assert.equal((await fga.check({ ...views, user: "user:dev" })).allowed, false);
  await assert.rejects(fga.check({ ...views, user: "user:cy" }), FgaApiValidationError);
});

test("batch", async () => {
  // More than the SDK puts in one request.
  const checks = Array.from({ length: 120 }, (_, i) => ({
    user: "user:ben",
    relation: ["viewer", "owner", "ghost"][i % 3],
    object: "doc:plan",
  }));
  const { result } = await fga.batchCheck({ checks });
  assert.equal(result.length, checks.length);
  for (const { request, allowed, error } of result) {
    assert.equal(allowed, request.relation === "viewer");
    assert.equal(error?.input_error, request.relation === "ghost" ? "validation_error" : undefined);
  }
});

test("lists", async () => {
  const viewed = { user: "user:ben", relation: "viewer", type: "doc" };
  assert.deepEqual((await fga.listObjects(viewed)).objects, ["doc:plan"]);

  const streamed: string[] = [];
  for await (const { object } of fga.streamedListObjects(viewed)) streamed.push(object);
  assert.deepEqual(streamed, ["doc:plan"]);

  const { users } = await fga.listUsers({
    object: { type: "doc", id: "plan" },
    relation: "viewer",
    user_filters: [{ type: "user" }],
    context: inRome,
  });
  assert.deepEqual(users.map((user) => user.object?.id).sort(), ["ana", "ben"]);

  const held = await fga.listRelations({ user: "user:ben", object: "doc:plan", relations: ["owner", "viewer"] });
  assert.deepEqual(held.relations, ["viewer"]);
});

test("expand", async () => {
  const nodes = (await fga.expand(views)).tree?.root?.union?.nodes;
  assert.deepEqual(
    nodes?.map((node) => node.leaf),
    [{ users: { users: ["team:legal#member", "user:cy"] } }, { computed: { userset: "doc:plan#owner" } }],
  );
});

test("assertions", async () => {
  await fga.writeAssertions([{ ...owner, expectation: true }], { authorizationModelId: first });
  const { assertions } = await fga.readAssertions({ authorizationModelId: first });
  assert.deepEqual(
    assertions?.map((assertion) => [assertion.tuple_key, assertion.expectation]),
    [[owner, true]],
  );
  assert.deepEqual((await fga.readAssertions({ authorizationModelId: second })).assertions, []);
});

test("reads", async () => {
  const page = await fga.read({}, { pageSize: 3 });
  const rest = await fga.read({}, { pageSize: 3, continuationToken: page.continuation_token });
  assert.equal(rest.continuation_token, "");
  assert.deepEqual(
    new Set([...page.tuples, ...rest.tuples].map((tuple) => tuple.key)),
    new Set(tuples.map((tuple) => ({ condition: null, ...tuple }))),
  );
  const owned = await fga.read({ user: "user:ana", object: "doc:" });
  assert.deepEqual(
    owned.tuples.map((tuple) => tuple.key.relation),
    ["owner"],
  );
});

test("writes and changes", async () => {
  const before = await fga.readChanges({ type: "doc" });
  assert.equal(before.changes.length, 3);

  await assert.rejects(fga.writeTuples([owner]), /cannot write a tuple which already exists/);
  await fga.writeTuples(tuples, { conflict: { onDuplicateWrites: ClientWriteRequestOnDuplicateWrites.Ignore } });
  await fga.deleteTuples([owner]);
  await assert.rejects(fga.deleteTuples([owner]), /cannot delete a tuple which does not exist/);
  await fga.deleteTuples([owner], { conflict: { onMissingDeletes: ClientWriteRequestOnMissingDeletes.Ignore } });

  const since = await fga.readChanges({ type: "doc" }, { continuationToken: before.continuation_token });
  assert.deepEqual(
    since.changes.map((change) => [change.operation, change.tuple_key.user]),
    [["TUPLE_OPERATION_DELETE", "user:ana"]],
  );
});

test("stores", async () => {
  await assert.rejects(connect("wrong").listStores(), FgaApiAuthenticationError);

  const named = async (): Promise<string[]> => (await fga.listStores({ name: "shop" })).stores.map(({ id }) => id);
  assert.deepEqual(await named(), [store.id]);
  assert.equal((await fga.getStore()).name, "shop");
  await fga.deleteStore();
  assert.deepEqual(await named(), []);
  await assert.rejects(fga.getStore(), FgaApiNotFoundError);
});
