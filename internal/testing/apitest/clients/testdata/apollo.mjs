import { createHash } from "node:crypto";
import { gql } from "@apollo/client";
import { PersistedQueryLink } from "@apollo/client/link/persisted-queries";
import { filter, firstValueFrom } from "rxjs";

const typo = await client.query({ query: gql`{ revison }` }).catch((error) => error.message);

const plain = new ApolloClient({ link: new HttpLink({ uri: url, headers }), cache: new InMemoryCache() });
const check = { query: gql(CHECK) };
const allowed = ({ data }) => data.checkAccess.allowed;
await Promise.all([plain.query(check), client.query(check)]);
await revoke();
const afterRevoking = {
  byDefault: allowed(await plain.query(check)),
  watchQuery: allowed(await firstValueFrom(client.watchQuery(check).pipe(filter(({ data }) => data)))),
};
client.writeQuery({ ...check, data: { checkAccess: { __typename: "Decision", allowed: true } } });
afterRevoking.query = allowed(await client.query(check));

const template = { query: gql`{ template(code: "lease") { id name } }` };
await plain.query(template);
await plain.mutate({ mutation: gql`mutation { updateTemplate(code: "lease", input: {name: "Renamed"}) { id name } }` });
const cachedTemplate = plain.readQuery(template).template.name;

const { data } = await client.query({ query: gql`{ apis { nodes { id tenants { id name } } } }` });
const tenants = data.apis.nodes.map((api) => api.tenants[0].name);

const persisted = [];
const sha256 = (text) => createHash("sha256").update(text).digest("hex");
for (const [id, useGETForHashedQueries] of [["ana", false], ["ben", true]]) {
  client.setLink(new PersistedQueryLink({ sha256, useGETForHashedQueries }).concat(new HttpLink({ uri: url, headers, fetch: noting(persisted) })));
  for (const _ of [1, 2]) {
    const answer = await client.query({ query: gql`query ${id}($id: ID!) { user(id: $id) { id } }`, variables: { id } });
    persisted.push(answer.data.user.id);
  }
}
console.log(JSON.stringify({ typo, afterRevoking, cachedTemplate, tenants, persisted }));
