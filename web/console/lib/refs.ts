import { href } from "./router";

export const everyone = "user:*";
export const actions = ["VIEW", "EDIT", "CREATE", "DELETE", "APPROVE", "SHARE"];

export type ResourceKind = "folder" | "file" | "template";
export type Kind = ResourceKind | "user" | "group" | "role" | "permission";

export const resourceKinds: ResourceKind[] = ["folder", "file", "template"];
const kinds: string[] = [...resourceKinds, "user", "group", "role", "permission"];

export function isKind(type: string): type is Kind {
  return kinds.includes(type);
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

export function isResource(ref: string): boolean {
  return resourceKinds.some((kind) => kind === typeOf(ref));
}

export function pageOf(ref: string): string {
  return href(`${typeOf(ref)}s`, idOf(ref));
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
