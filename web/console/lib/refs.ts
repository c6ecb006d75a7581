import { href } from "./router";

export const everyone = "user:*";
export const actions = ["VIEW", "EDIT", "CREATE", "DELETE", "APPROVE", "SHARE"];

/** The six first, and then the added ones. */
export function inUsualOrder(codes: string[]): string[] {
  return [...actions.filter((action) => codes.includes(action)), ...codes.filter((code) => !actions.includes(code))];
}

/** The built-in types that have pages. */
const kinds = ["folder", "file", "template", "user", "group", "role", "permission"] as const;
export type Kind = (typeof kinds)[number];

export function isKind(type: string): type is Kind {
  return kinds.some((kind) => kind === type);
}

export function objectOf(ref: string): string {
  return ref.split("#")[0] ?? ref;
}

export function typeOf(ref: string): string {
  return ref.split(":")[0] ?? ref;
}

export function idOf(ref: string): string {
  return objectOf(ref).slice(ref.indexOf(":") + 1);
}

export function isWildcard(ref: string): boolean {
  return idOf(ref) === "*";
}

/** A declared type has a prefix, since its name may be that of any other part of the console. */
export function sectionOf(type: string): string {
  return isKind(type) ? `${type}s` : `type-${type}`;
}

export function pageOf(ref: string): string {
  return href(sectionOf(typeOf(ref)), idOf(ref));
}

export function explorerFor(subject: string, permission: string, resource: string, at?: string): string {
  return href("explorer", "", { subject, permission, resource, at });
}

/** A role assignment's id is `place/role`, where an unwieldy part is a digest that starts with `~`. */
export function assignmentOf(ref: string): { place?: string; role?: string } {
  const [place, role] = idOf(ref)
    .split("/")
    .map((part) => (part.startsWith("~") ? undefined : part));
  return { place, role: role && `role:${role}` };
}
