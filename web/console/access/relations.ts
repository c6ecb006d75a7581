import { graphql } from "../gql";
import type { RelationshipFragment } from "../gql/graphql";
import { isKind, typeOf } from "../lib/refs";

graphql(`fragment Relationship on Relationship { subject relation resource expiresAt condition { name } }`);

export type Relationship = RelationshipFragment;

export const relationshipFields = "subject relation resource expiresAt condition { name }";

const phrases = new Map([
  ["member", "is in"],
  ["owner", "owns"],
  ["parent", "contains"],
  ["template", "is the template of"],
  ["organization", "is the organization of"],
  ["department", "is the department of"],
  ["active", "is active in"],
  ["disabled", "is disabled in"],
  ["permission", "is part of"],
  ["api", "has the tenant"],
]);

/** Words a relation of the standard model, to stand between its subject and its resource. Others keep their names. */
export function phraseOf({ relation, resource }: Relationship, standard: boolean): { text: string; denies?: boolean } {
  const type = typeOf(resource);
  if (!standard || !(isKind(type) || ["realm", "role_assignment", "http_route", "api_tenant"].includes(type)))
    return { text: relation };
  if (type === "role_assignment") {
    return { text: ["user", "group", "everyone"].includes(relation) ? "has the role" : `is the ${relation} of` };
  }
  const [, action, what] =
    relation.match(/^(?:(create|view|edit|delete|approve|share)_)?(allow|deny|role|permission)(?:_|$)/) ?? [];
  const on = action ? ` ${action.toUpperCase()} on` : "";
  if (what === "allow") return { text: `is allowed${on}` };
  if (what === "deny") return { text: `is denied${on}`, denies: true };
  if (what === "role") return { text: `gives${on}` };
  if (what === "permission" && action) return { text: "holds in" };
  return { text: phrases.get(relation) ?? relation };
}
