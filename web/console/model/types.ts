import { graphql } from "../gql";
import type { ModelTypesQuery } from "../gql/graphql";
import { actions } from "../lib/refs";

export const typesQuery = graphql(`query ModelTypes {
  resourceTypes { name actions grantable parents builtIn }
  model { types { name relations { name rule subjectTypes } } }
}`);

export type Type = {
  name: string;
  origin: "built in" | "declared" | "own model";
  resource?: ModelTypesQuery["resourceTypes"][number];
  /** Its actions beyond the six. */
  added: string[];
  relations: ModelTypesQuery["model"]["types"][number]["relations"];
};

/** From a parent to what it holds, or from a subject's type to the type that has the relations. */
export type Link = { from: string; to: string; holds: boolean; relations: string[] };

/** The types that only a standard realm has before its own model. */
const standardTypes = [
  "user",
  "group",
  "role",
  "role_assignment",
  "permission",
  "realm",
  "api",
  "api_tenant",
  "http_route",
];

/** Joins the resource types and the realm's own model into one graph. */
export function graphOf({ resourceTypes, model }: ModelTypesQuery): { types: Type[]; links: Link[] } {
  const types = new Map<string, Type>();
  const links = new Map<string, Link>();
  function type(name: string): Type {
    const builtIn = resourceTypes.length > 0 && standardTypes.includes(name);
    const found = types.get(name) ?? { name, origin: builtIn ? "built in" : "own model", added: [], relations: [] };
    types.set(name, found);
    return found;
  }
  function link(from: string, to: string): Link {
    const key = `${type(from).name} ${to}`;
    const found = links.get(key) ?? { from, to, holds: false, relations: [] };
    links.set(key, found);
    return found;
  }

  for (const resource of resourceTypes) {
    const added = resource.actions.filter((action) => !actions.includes(action));
    Object.assign(type(resource.name), { origin: resource.builtIn ? "built in" : "declared", resource, added });
    for (const parent of resource.parents) link(parent, resource.name).holds = true;
  }
  if (resourceTypes.length > 0) link("template", "file").relations.push("template");
  for (const { name, relations } of model.types) {
    type(name).relations = relations;
    for (const relation of relations) {
      for (const subject of relation.subjectTypes) link(subject, name).relations.push(relation.name);
    }
  }
  return { types: [...types.values()], links: [...links.values()] };
}

/** Whether the text is part of its name, or of that of an added action or a relation. */
export function matches({ name, added, relations }: Type, text: string): boolean {
  const names = [name, ...added, ...relations.map((relation) => relation.name)];
  return names.some((one) => one.toLowerCase().includes(text.trim().toLowerCase()));
}
