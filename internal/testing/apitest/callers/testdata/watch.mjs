// Watches ana's access with graphql-ws while it is taken away. Arguments: the server, her token, the admin key.
import { createClient } from "graphql-ws";

const [base, token, adminKey] = process.argv.slice(-3);
const connect = (Authorization) => createClient({ url: `${base.replace("http", "ws")}/graphql`, connectionParams: { Authorization } });
const [ana, admin] = [connect(token), connect(adminKey)];
const first = async (client, query) => {
  for await (const result of client.iterate({ query })) return result.data;
};

const watch = ana.iterate({ query: 'subscription { watchAccess(checks: [{permission: "EDIT", resource: "file:nda"}]) { allowed } }' });
console.log((await watch.next()).value.data.watchAccess[0].allowed);
const { revision } = await first(admin, "{ revision }");
await first(admin, 'mutation { removeGroupMember(groupId: "legal", member: "user:ana") { revision } }');
console.log((await watch.next()).value.data.watchAccess[0].allowed);
console.log((await first(admin, `subscription { changes(afterRevision: "${revision}") { operation } }`)).changes.operation);
await first(admin, 'mutation { deleteUser(id: "ana") { revision } }');
await watch.next().catch((errors) => console.log(errors[0].extensions.code));
