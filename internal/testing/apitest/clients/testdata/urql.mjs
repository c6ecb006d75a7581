import { persistedExchange } from "@urql/exchange-persisted";

const typo = (await client.query("{ revison }", {})).error.graphQLErrors[0].message;

const plain = new Client({ url, fetchOptions: { headers }, exchanges: [cacheExchange, fetchExchange] });
const allowed = async (asker) => (await asker.query(CHECK, {})).data.checkAccess.allowed;
await Promise.all([allowed(plain), allowed(client)]);
await revoke();
const afterRevoking = { byDefault: await allowed(plain), query: await allowed(client) };

const persisted = [];
for (const [id, options] of [["ana", { preferGetForPersistedQueries: false }], ["ben", {}]]) {
  const asker = new Client({ url, fetchOptions: { headers }, fetch: noting(persisted), exchanges: [persistedExchange(options), fetchExchange] });
  for (const _ of [1, 2]) {
    const answer = await asker.query(`query ${id}($id: ID!) { user(id: $id) { id } }`, { id });
    persisted.push(answer.data.user.id);
  }
}
console.log(JSON.stringify({ typo, afterRevoking, persisted }));
