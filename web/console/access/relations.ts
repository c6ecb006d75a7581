import { graphql } from "../gql";
import type { RelationshipFragment } from "../gql/graphql";
import { isKind, typeOf } from "../lib/refs";
import type { Session } from "../lib/session";

graphql(`fragment Relationship on Relationship { subject relation resource expiresAt condition { name } }`);

export type Relationship = RelationshipFragment;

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
export function phraseOf(
  { relation, resource }: Relationship,
  { standard, types }: Session,
): { text: string; denies?: boolean } {
  const type = typeOf(resource);
  if (
    !standard ||
    !(isKind(type) || types.has(type) || ["realm", "role_assignment", "http_route", "api_tenant"].includes(type))
  )
    return { text: relation };
  if (type === "role_assignment") {
    return { text: ["user", "group", "everyone"].includes(relation) ? "has the role" : `is the ${relation} of` };
  }
  const [, action, what] =
    relation.match(/^(?:(\w+)_)?(allow|deny|role|permission)(?:_(?:user|group|api|tenant))?$/) ?? [];
  // A relation of the realm's own model may end as these do.
  const isAction = [...types.values()].some(({ actions }) => actions.some((one) => one.toLowerCase() === action));
  if (action && !isAction) return { text: relation };
  const on = action ? ` ${action.toUpperCase()} on` : "";
  if (what === "allow") return { text: `is allowed${on}` };
  if (what === "deny") return { text: `is denied${on}`, denies: true };
  if (what === "role") return { text: `gives${on}` };
  if (what === "permission" && action) return { text: "holds in" };
  return { text: phrases.get(relation) ?? relation };
}
