import type { ReactNode } from "react";
import type { Effect } from "../gql/graphql";
import { moment } from "../lib/format";
import { useName } from "../lib/names";
import { assignmentOf, everyone, objectOf, pageOf, typeOf } from "../lib/refs";
import { useSession } from "../lib/session";
import { Icon, iconOfType } from "./Icon";

export function Badge({ tone, children }: { tone?: "good" | "bad" | "warn"; children: ReactNode }) {
  return <span className={`badge ${tone ?? ""}`}>{children}</span>;
}

export function Verdict({ allowed }: { allowed: boolean }) {
  return <Badge tone={allowed ? "good" : "bad"}>{allowed ? "Allowed" : "Denied"}</Badge>;
}

export const effects = [
  ["ALLOW", "Allow"],
  ["DENY", "Deny"],
] as const;

export function EffectBadge({ effect }: { effect: Effect }) {
  return <Badge tone={effect === "ALLOW" ? "good" : "bad"}>{effect === "ALLOW" ? "Allow" : "Deny"}</Badge>;
}

export function Codes({ of, most = Infinity }: { of: string[]; most?: number }) {
  return (
    <span className="codes">
      {of.slice(0, most).map((code) => (
        <code key={code}>{code}</code>
      ))}
      {of.length > most && <span className="muted">+{of.length - most}</span>}
      {of.length === 0 && <span className="muted">None</span>}
    </span>
  );
}

export function Moment({ at, exact, otherwise }: { at?: string | null; exact?: boolean; otherwise?: string }) {
  return at ? <time dateTime={at}>{moment(at, exact)}</time> : <span className="muted">{otherwise}</span>;
}

type RefProps = { to: string; name?: string | null; plain?: boolean };

/** A ref under the name that people know, linked to its page if the caller has one for it. */
export function RefLink({ to, name: given, plain }: RefProps) {
  const session = useSession();
  const assignment = session.standard && typeOf(to) === "role_assignment" ? assignmentOf(to) : undefined;
  const ref = assignment?.role ?? to;
  const { name, exists, pending } = useName(ref, given);
  const opens =
    exists && !plain && (session.maySeePeople || session.types.has(typeOf(ref)) || objectOf(ref) === session.me);
  const content = (
    <>
      <Icon name={ref === everyone ? "realm" : iconOfType(typeOf(ref))} />
      <bdi>{name}</bdi>
    </>
  );
  return opens ? (
    <a className="ref" href={pageOf(ref)} title={to}>
      {content}
    </a>
  ) : (
    <span className="ref" title={to} aria-busy={pending}>
      {content}
    </span>
  );
}
