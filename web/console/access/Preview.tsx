import { useState } from "react";
import { graphql } from "../gql";
import type { PreviewAccessQuery, PreviewAccessQueryVariables } from "../gql/graphql";
import { count } from "../lib/format";
import { isWildcard, typeOf } from "../lib/refs";
import { type Session, useSession } from "../lib/session";
import { useQuery } from "../lib/useQuery";
import { Checkbox } from "../ui/Form";
import { Codes, RefLink } from "../ui/Labels";
import { Await } from "../ui/States";
import type { Given } from "./PresentAccess";

type AccessChange = PreviewAccessQuery["previewAccess"][number];
export type Proposal = PreviewAccessQueryVariables;

export const previewQuery = graphql(`query PreviewAccess(
  $resource: Ref!, $permissions: [String!], $grant: [EntryInput!], $revoke: [EntryInput!],
  $assign: [RoleAssignmentInput!], $unassign: [RoleAssignmentInput!], $options: AccessOptions, $below: Boolean! = false, $first: Int
) {
  previewAccess(
    resource: $resource, permissions: $permissions, grant: $grant, revoke: $revoke, assign: $assign, unassign: $unassign, options: $options,
    below: $below, first: $first
  ) { resource permission gains loses pageInfo { hasNextPage } }
}`);

export function codesOf(given: Given): string[] {
  return "role" in given ? (given.only ?? given.role.permissions.map(({ code }) => code)) : [given.permission];
}

/** Those of some codes that count at a place: on the realm, all of them. */
export function codesAt({ types }: Session, place: string, codes: string[]): string[] {
  const type = types.get(typeOf(place));
  return type ? codes.filter((code) => type.grantable.includes(code)) : codes;
}

/** The proposal to remove some of what is given at a place. */
export function removalOf(session: Session, resource: string, removed: Given[]) {
  return {
    resource,
    permissions: codesAt(session, resource, removed.flatMap(codesOf)),
    unassign: removed.flatMap((given) => ("role" in given ? [{ roleId: given.role.id, subject: given.subject }] : [])),
    revoke: removed.flatMap((given) =>
      "role" in given ? [] : [{ permission: given.permission, subject: given.subject }],
    ),
  };
}

const mostNamed = 6;
const mostCounted = 1000;

/** The permissions of each subject, a wildcard first. */
function bySubject(changes: AccessChange[], side: "gains" | "loses"): [string, string[]][] {
  const permissions = new Map<string, string[]>();
  for (const change of changes) {
    for (const subject of change[side])
      permissions.set(subject, [...(permissions.get(subject) ?? []), change.permission]);
  }
  return [...permissions].sort(([a], [b]) => Number(b.endsWith(":*")) - Number(a.endsWith(":*")));
}

function Side({ changes, side, cutShort }: { changes: AccessChange[]; side: "gains" | "loses"; cutShort: boolean }) {
  const subjects = bySubject(changes, side);
  const first = subjects[0];
  if (!first) return null;
  const all = isWildcard(first[0]);
  const who = all ? "Everyone" : `${cutShort ? "At least " : ""}${count(subjects.length, "person", "people")}`;
  return (
    <div className={side}>
      <h4>
        {who} {all || subjects.length === 1 ? side : side.slice(0, -1)} access
        {all && <span className="muted">, unless a nearer entry decides for them</span>}
      </h4>
      <ul>
        {subjects.slice(0, mostNamed).map(([subject, permissions]) => (
          <li key={subject}>
            <RefLink to={subject} plain />
            <Codes of={permissions} most={6} />
          </li>
        ))}
      </ul>
      {subjects.length > mostNamed && (
        <p className="muted">and {(subjects.length - mostNamed).toLocaleString()} more</p>
      )}
    </div>
  );
}

/** How many gain or lose on one resource, in a few words. */
function tally(changes: AccessChange[], side: "gains" | "loses"): string[] {
  const subjects = bySubject(changes, side);
  const first = subjects[0];
  if (!first) return [];
  if (isWildcard(first[0])) return [`everyone ${side}`];
  return [`${count(subjects.length, "person", "people")} ${subjects.length === 1 ? side : side.slice(0, -1)}`];
}

function Below({ changes, cutShort }: { changes: AccessChange[]; cutShort: boolean }) {
  const resources = [...new Set(changes.map(({ resource }) => resource))];
  if (resources.length === 0) return cutShort ? null : <p className="muted">Nothing changes below it.</p>;
  return (
    <div>
      <h4>
        Access changes on {cutShort && "at least "}
        {count(resources.length, "resource")} below it
      </h4>
      <ul>
        {resources.slice(0, mostNamed).map((resource) => {
          const own = changes.filter((change) => change.resource === resource);
          return (
            <li key={resource}>
              <RefLink to={resource} plain />
              <span className="muted">{[...tally(own, "gains"), ...tally(own, "loses")].join(", ")}</span>
            </li>
          );
        })}
      </ul>
      {resources.length > mostNamed && (
        <p className="muted">and {(resources.length - mostNamed).toLocaleString()} more</p>
      )}
    </div>
  );
}

function Changes({ changes, place, withBelow }: { changes: AccessChange[]; place: string; withBelow: boolean }) {
  const here = changes.filter(({ resource }) => resource === place);
  const below = changes.filter(({ resource }) => resource !== place);
  const cutShort = changes.some((change) => change.pageInfo.hasNextPage);
  // The place itself comes first, so it is whole once anything below it is listed.
  const hereCutShort = cutShort && below.length === 0;
  return (
    <>
      {here.every((change) => change.gains.length + change.loses.length === 0) && (
        <p className="muted">Nobody gains or loses access{below.length > 0 && " here"}.</p>
      )}
      <Side changes={here} side="gains" cutShort={hereCutShort} />
      <Side changes={here} side="loses" cutShort={hereCutShort} />
      {withBelow && <Below changes={below} cutShort={cutShort} />}
      {cutShort && <p className="muted">These are the first {mostCounted.toLocaleString()}. More may gain or lose.</p>}
    </>
  );
}

/** Who would gain and lose by a change, as the evaluator sees it. */
export function Preview({ proposal }: { proposal?: Proposal }) {
  const { types } = useSession();
  const [wantsBelow, setWantsBelow] = useState(false);
  const place = proposal?.resource ?? "";
  const isContainer = [...types.values()].some(({ parents }) => parents.includes(typeOf(place)));
  const below = isContainer && wantsBelow;
  const loaded = useQuery(proposal ? previewQuery : null, { ...proposal, resource: place, below, first: mostCounted });
  return (
    <section className="preview" aria-label="Preview" aria-live="polite">
      <h3>What changes here</h3>
      {isContainer && (
        <Checkbox
          label="Also show what lies below it"
          checked={wantsBelow}
          onChange={(event) => setWantsBelow(event.target.checked)}
        />
      )}
      {proposal ? (
        <Await loaded={loaded}>
          {({ previewAccess }) => <Changes changes={previewAccess} place={place} withBelow={below} />}
        </Await>
      ) : (
        <p className="muted">Choose who and what, to see who gains and who loses.</p>
      )}
    </section>
  );
}
