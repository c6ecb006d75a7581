import { buildSchema, getNamedType, getNullableType, isListType, parse } from "graphql";
import { readFileSync } from "node:fs";

const schema = buildSchema(readFileSync("../schema.graphqls", "utf8"));

/** What Relay's compiler makes of plain fields with literal arguments. The compiler itself is a large binary. */
function selectionsOf(parent, { selections }) {
  return selections.map(({ name, arguments: given, selectionSet }) => {
    const args = given.map((argument) => ({ kind: "Literal", name: argument.name.value, value: argument.value.value }));
    const field = { name: name.value, alias: null, storageKey: null, args: args.length ? args : null };
    if (!selectionSet) return { ...field, kind: "ScalarField" };
    const { type } = parent.getFields()[name.value];
    const plural = isListType(getNullableType(type));
    return { ...field, kind: "LinkedField", concreteType: getNamedType(type).name, plural, selections: selectionsOf(getNamedType(type), selectionSet) };
  });
}

/** @param {string} text */
function compile(text) {
  const [{ name, selectionSet }] = parse(text).definitions;
  const common = { name: name.value, argumentDefinitions: [], selections: selectionsOf(schema.getQueryType(), selectionSet) };
  return {
    kind: "Request",
    fragment: { ...common, kind: "Fragment", type: "Query" },
    operation: { ...common, kind: "Operation" },
    params: { name: name.value, cacheID: name.value, id: null, operationKind: "query", metadata: {}, text },
  };
}

const names = compile(`query Names { user(id: "42") { id name } file(id: "42") { id name } apis { nodes { id tenants { id name } } } }`);
async function namesIn(asked) {
  const { user, file, apis } = await Relay.fetchQuery(asked, names, {}).toPromise();
  return [user.name, file.name, ...apis.nodes.map((api) => api.tenants[0].name)];
}
const byDefault = await namesIn(new Relay.Environment({ network: environment.getNetwork() }));
const asInTheManual = await namesIn(environment);

const check = compile(CHECK);
const allowed = async (options) => (await Relay.fetchQuery(environment, check, {}, options).toPromise()).checkAccess.allowed;
await allowed();
await revoke();
const afterRevoking = { fromTheStore: await allowed({ fetchPolicy: "store-or-network" }), fetchQuery: await allowed() };
console.log(JSON.stringify({ byDefault, asInTheManual, afterRevoking }));
