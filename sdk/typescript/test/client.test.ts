import assert from "node:assert/strict";
import { test } from "node:test";
import { type Answer, Mayi, MayiError, type Ref, type Relationship, type ResourceFilter } from "@mayi-authz/sdk";
import { admin, all, anaToken, fileWith, key, network, until, url } from "./server.js";

const ana = new Mayi({ url, token: anaToken });

function counted(token: string) {
  const sent = { requests: 0 };
  const counting: typeof fetch = (...request) => {
    sent.requests++;
    return fetch(...request);
  };
  return { sent, mayi: new Mayi({ url, token, fetch: counting }) };
}

function outcome(answer: Promise<unknown>): Promise<unknown> {
  return answer.catch((error) => (error instanceof MayiError ? error.code : error));
}

test("the checks of one tick are one request, and a bad one fails alone", async () => {
  const { sent, mayi } = counted(anaToken);
  const answers = await Promise.all(
    [
      mayi.can("EDIT", "file:nda"),
      mayi.can("DELETE", "file:nda"),
      mayi.can("EDITT", "file:nda"),
      Promise.resolve().then(() => mayi.can("VIEW", "file:nda")),
    ].map(outcome),
  );
  assert.deepEqual(answers, [true, false, "BAD_USER_INPUT", true]);
  assert.equal(sent.requests, 1);
});

test("input that the server refuses whole fails alone too", async () => {
  const bad: Ref[] = [`file:${"x".repeat(20_000)}`, "file:\ud800", "file:", "file:*", "file:nda#owner"];
  for (const resource of bad) {
    const answers = [ana.can("EDIT", "file:nda"), ana.can("EDIT", resource), ana.can("DELETE", "file:nda")];
    assert.deepEqual(await Promise.all(answers.map(outcome)), [true, "BAD_USER_INPUT", false]);
  }
  const answers = [ana.can("EDIT", "file:nda"), ana.can("EDIT", "file:nda", { subject: "user:ben" })];
  assert.deepEqual(await Promise.all(answers.map(outcome)), [true, "FORBIDDEN"]);
});

test("more checks than a request holds keep their order", async () => {
  const { sent, mayi } = counted(anaToken);
  const expected = Array.from({ length: 10_001 }, (_, i) => i % 3 === 1);
  assert.deepEqual(await Promise.all(expected.map((yes) => mayi.can(yes ? "EDIT" : "DELETE", "file:nda"))), expected);
  assert.equal(sent.requests, 2);
});

test("a check after a revocation does not share an earlier one's answer", async () => {
  const file = await fileWith("EDIT");
  let release: (() => void) | undefined;
  const holdingTheFirst: typeof fetch = async (...request) => {
    const response = await fetch(...request);
    if (!release) await new Promise<void>((resolve) => (release = resolve));
    return response;
  };
  const mayi = new Mayi({ url, token: anaToken, fetch: holdingTheFirst });
  const before = mayi.can("EDIT", file);
  await until(() => release !== undefined, true);
  await admin.revoke("user:ana", "EDIT", file);
  const after = mayi.can("EDIT", file);
  release?.();
  assert.deepEqual([await before, await after, await mayi.can("EDIT", file)], [true, false, false]);
});

test("each write takes effect", async () => {
  const file = await fileWith();
  await admin.createUser({ id: "eve", username: "eve", password: "a sample password" });
  const steps: [() => Promise<{ revision: string }>, boolean][] = [
    [() => admin.grant("user:eve", "EDIT", file), true],
    [() => admin.revoke("user:eve", "EDIT", file), false],
    [() => admin.assignRole("group:finance", "editor", file), false],
    [() => admin.addGroupMember("finance", "user:eve"), true],
    [() => admin.deny("user:eve", "EDIT", file), false],
    [() => admin.revoke("user:eve", "EDIT", file), true],
    [() => admin.removeGroupMember("finance", "user:eve"), false],
    [() => admin.assignRole("user:eve", "editor", "realm:default"), true],
    [() => admin.unassignRole("user:eve", "editor", "realm:default"), false],
  ];
  const eve = new Mayi({ url, token: (await new Mayi({ url }).login("eve", "a sample password")).token });
  for (const [write, allowed] of steps) {
    assert.match((await write()).revision, /^\d+$/);
    assert.equal(await eve.can("EDIT", file), allowed, String(write));
  }
  await admin.deleteUser("eve");
  assert.equal(await outcome(eve.can("EDIT", file)), "UNAUTHENTICATED");
});

test("an expiry is stored, and a faulty argument never widens a grant", async () => {
  const file = await fileWith();
  const expiresAt = new Date("2999-01-01T00:00:00Z");
  await admin.grant("user:ben", "EDIT", file, { expiresAt });
  const query = "query($file: Ref) { entries(resource: $file) { nodes { expiresAt } } }";
  assert.deepEqual(await admin.request(query, { file }), {
    entries: { nodes: [{ expiresAt: "2999-01-01T00:00:00Z" }] },
  });

  const refused = { code: "BAD_USER_INPUT" };
  await assert.rejects(admin.grant("user:ben", "SHARE", file, { expiresAt: new Date("soon") }), refused);
  for (const missing of [undefined, null, ""] as unknown as Ref[]) {
    await assert.rejects(admin.grant("user:ben", "SHARE", missing), refused);
    await assert.rejects(admin.assignRole("user:ben", "manager", missing), refused);
    await assert.rejects(admin.can("SHARE", file, { subject: missing }), refused);
  }
  assert.equal(await admin.can("SHARE", file, { subject: "user:ben" }), false);
});

test("lists cross pages, in another realm and with conditions", async () => {
  await admin.request(`mutation { createRealm(id: "lists", preset: BLANK) { id } }`);
  const mayi = new Mayi({ url: `${url}/`, token: key, realm: "lists" });
  const source = `model
  schema 1.1
type user
type doc
  relations
    define blocked: [user]
    define reader: [user, user:*, user with small] but not blocked
condition small(size: int) { size < 10 }`;
  await mayi.request("mutation($source: String!) { writeModel(source: $source) { revision } }", { source });
  const docs = Array.from({ length: 2100 }, (_, i): Ref => `doc:${1000 + i}`);
  await mayi.writeRelationships({
    writes: docs.map((resource) => ({ subject: "user:a", relation: "reader", resource })),
  });
  assert.deepEqual(await all(mayi.accessibleResources("reader", "doc", { subject: "user:a" })), docs);

  await mayi.writeRelationships({
    deletes: [{ subject: "user:a", relation: "reader", resource: "doc:1000" }],
    writes: [
      { subject: "user:*", relation: "reader", resource: "doc:1000" },
      { subject: "user:b", relation: "blocked", resource: "doc:1000" },
      { subject: "user:b", relation: "reader", resource: "doc:1001", condition: { name: "small" } },
    ],
  });
  assert.deepEqual(await all(mayi.authorizedSubjects("reader", "doc:1000")), [
    { subject: "user:*", except: ["user:b"] },
  ]);

  const invited: Relationship[] = [
    { subject: "user:c", relation: "reader", resource: "doc:1", condition: { name: "small" } },
  ];
  const invite = () => mayi.writeRelationships({ writes: invited, preconditions: { mustNotExist: invited } });
  const { revision } = await invite();
  assert.equal(await outcome(invite()), "CONFLICT");
  await mayi.writeRelationships({ deletes: invited, preconditions: { mustExist: invited, revision } });
  assert.equal(await outcome(mayi.writeRelationships({ writes: invited, preconditions: { revision } })), "CONFLICT");

  const context = { size: 1 };
  const small = mayi.can("reader", "doc:1001", { subject: "user:b", context });
  context.size = 99;
  const large = mayi.can("reader", "doc:1001", { subject: "user:b", context });
  const unknown = mayi.can("reader", "doc:1001", { subject: "user:b" });
  assert.deepEqual(await Promise.all([small, large, unknown].map(outcome)), [true, false, "MISSING_CONTEXT"]);
  assert.deepEqual(await all(mayi.accessibleResources("reader", "doc", { subject: "user:b", context: { size: 1 } })), [
    "doc:1001",
  ]);
  await assert.rejects(all(mayi.accessibleResources("reader", "doc", { subject: "user:b" })), {
    code: "MISSING_CONTEXT",
  });
});

test("a declared type's resources are put, moved, listed and deleted", async () => {
  const made = await admin.request<{ createApiKey: { secret: string } }>(
    `mutation { createApiKey(name: "backend", scope: WRITE) { secret } }`,
  );
  const backend = new Mayi({ url, token: made.createApiKey.secret });
  const names = async (filter?: ResourceFilter) => (await all(backend.resources("invoice", filter))).map((r) => r.name);
  await admin.defineResourceType({ name: "project" });
  await admin.defineResourceType({ name: "invoice", actions: ["PAY"], parents: ["project"] });
  assert.deepEqual(await backend.createResource({ ref: "project:p" }), { ref: "project:p", name: "p" });
  await assert.rejects(backend.createResource({ ref: "project:p" }), { code: "CONFLICT" });
  await backend.putResources([
    { ref: "invoice:1", name: "Rent", parent: "project:p" },
    { ref: "invoice:2", name: "Power", ownerId: "ben" },
  ]);
  await backend.assignRole("user:ana", "viewer", "project:p");
  assert.deepEqual((await backend.grant("user:ana", "PAY", "project:p")).warnings, []);
  assert.equal(await ana.can("PAY", "invoice:1"), true);

  assert.deepEqual(await names(), ["Power", "Rent"]);
  assert.deepEqual(await names({ visibleTo: "ben" }), ["Power"]);
  assert.deepEqual(await names({ visibleTo: "ana", permission: "PAY" }), ["Rent"]);
  assert.deepEqual(await names({ visibleTo: "ana", permission: "EDIT" }), []);
  assert.deepEqual(await names({ parent: "project:p" }), ["Rent"]);
  assert.deepEqual(await names({ search: "pow" }), ["Power"]);
  for (const visibleTo of [undefined, ""]) await assert.rejects(names({ visibleTo }), { code: "BAD_USER_INPUT" });

  await assert.rejects(backend.moveResource("invoice:1", undefined as unknown as Ref), { code: "BAD_USER_INPUT" });
  await backend.moveResource("invoice:1", null);
  await backend.moveResource("invoice:2", "project:p");
  await backend.renameResource("invoice:2", "Water");
  assert.deepEqual(await all(ana.resources("invoice")), [{ ref: "invoice:2", name: "Water" }]);
  await backend.deleteResource("invoice:2");
  assert.equal(await ana.can("PAY", "invoice:2"), false);
});

test("a write passes its warnings on", async () => {
  const source = "model\n  schema 1.1\ntype note\n  relations\n    define reader: [user]";
  await admin.request("mutation($source: String!) { writeModel(source: $source) { revision } }", { source });
  const change = await admin.writeRelationships({
    writes: [{ subject: "user:anna", relation: "reader", resource: "note:1" }],
  });
  assert.match(change.warnings.join(), /anna/);
});

test("errors have a code and a field", async (t) => {
  await assert.rejects(new Mayi({ url, token: "wrong" }).can("VIEW", "file:nda"), { code: "UNAUTHENTICATED" });
  await assert.rejects(ana.grant("user:ben", "SHARE", "file:nda"), { code: "FORBIDDEN" });
  await assert.rejects(admin.assignRole("user:ben", "nobody", "file:nda"), { code: "NOT_FOUND", field: "roleId" });
  const way = await network(t);
  way.cut();
  await assert.rejects(new Mayi({ url: way.url }).can("VIEW", "file:nda"), { name: "MayiError", code: "UNAVAILABLE" });
});

test("an answer that is not Mayi's is an error", async () => {
  const yes = { allowed: true, error: null };
  for (const response of [
    new Response("<h1>Log in to the Wi-Fi</h1>"),
    Response.json(null),
    Response.json({ data: {} }),
    Response.json({ data: { result: [yes, yes] } }),
    Response.json({ data: { result: [yes] } }, { status: 502 }),
  ]) {
    const mayi = new Mayi({ url, fetch: async () => response });
    await assert.rejects(mayi.can("VIEW", "file:nda"), { code: "UNAVAILABLE" });
  }
});

test("a request that hangs times out", async (t) => {
  const way = await network(t);
  way.silence();
  await assert.rejects(new Mayi({ url: way.url, timeout: 50 }).can("VIEW", "file:nda"), (error: MayiError) => {
    assert.deepEqual([error.code, (error.cause as Error).name], ["UNAVAILABLE", "TimeoutError"]);
    return true;
  });
});

for (const fault of ["cut", "silence"] as const) {
  test(`a watch follows access, and recovers from ${fault}`, async (t) => {
    const [file, way] = [await fileWith("EDIT"), await network(t)];
    let last: Answer | undefined;
    const mayi = new Mayi({ url: way.url, token: anaToken, timeout: 1000 });
    t.after(mayi.watch([{ permission: "EDIT", resource: file }], (answers) => (last = answers[0])));
    const shown = () => last?.error?.code ?? last?.allowed;
    await until(shown, true);
    await admin.revoke("user:ana", "EDIT", file);
    await until(shown, false);
    await admin.grant("user:ana", "EDIT", file);
    await until(shown, true);

    way[fault]();
    await until(shown, "UNAVAILABLE");
    assert.equal(last?.allowed, false);
    await admin.revoke("user:ana", "EDIT", file);
    way.mend();
    await until(shown, false);
  });
}

test("a watch ends with its credential", async (t) => {
  const { createApiKey } = await admin.request<{ createApiKey: { id: string; secret: string } }>(
    `mutation { createApiKey(name: "watcher", scope: CHECK) { id secret } }`,
  );
  for (const expected of [true, "UNAUTHENTICATED"]) {
    let last: Answer | undefined;
    const mayi = new Mayi({ url, token: createApiKey.secret });
    t.after(mayi.watch([{ subject: "user:ana", permission: "EDIT", resource: "file:nda" }], ([one]) => (last = one)));
    await until(() => last?.error?.code ?? last?.allowed, expected);
    if (expected === true)
      await admin.request("mutation($id: ID!) { revokeApiKey(id: $id) { revision } }", { id: createApiKey.id });
    await until(() => last?.error?.code, "UNAUTHENTICATED");
  }
});
