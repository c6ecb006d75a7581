import type { ReactNode } from "react";
import { graphql } from "../gql";
import type { AssignmentFragment, EntryFragment } from "../gql/graphql";
import { moment } from "../lib/format";
import { useSession } from "../lib/session";
import { useQuery } from "../lib/useQuery";
import { IconButton } from "../ui/Button";
import { Badge, RefLink } from "../ui/Labels";
import { Await } from "../ui/States";

const query = graphql(`query PresentAccess($ref: Ref!, $asUser: Boolean!) {
  resource(ref: $ref) { owner { id name } parent { ref name permissions @include(if: $asUser) } }
  roleAssignments(resource: $ref, first: 100) { nodes { ...Assignment } totalCount }
  entries(resource: $ref, first: 100) { nodes { ...Entry } totalCount }
}`);

export type Given = AssignmentFragment | EntryFragment;

/** What a later assignment or entry must have in common with an earlier one to replace it. */
export function keyOf(given: { subject: string } & ({ role: { id: string } } | { permission: string })): string {
  const subject = given.subject.replace(/#member$/, "");
  return JSON.stringify("role" in given ? [subject, "role", given.role.id] : [subject, "entry", given.permission]);
}

function whatOf(given: Given): string {
  if ("role" in given) return given.only ? `${given.only.join(", ")} of ${given.role.name}` : given.role.name;
  return given.effect === "DENY" ? `denied ${given.permission}` : given.permission;
}

type Marks = { marked: Given[]; onChange: (marked: Given[]) => void };

function Line({ given, marks }: { given: Given; marks?: Marks }) {
  const others = marks?.marked.filter((other) => keyOf(other) !== keyOf(given)) ?? [];
  const marked = marks !== undefined && others.length < marks.marked.length;
  const name = given.user?.name ?? given.group?.name;
  const what = `${whatOf(given)} for ${name ?? "everyone"}`;
  return (
    <li className={marked ? "removed" : undefined}>
      <RefLink to={given.subject} name={name} plain />
      {given.expiresAt && <Badge tone="warn">until {moment(given.expiresAt)}</Badge>}
      <bdi className={"effect" in given && given.effect === "DENY" ? "bad" : "muted"}>{whatOf(given)}</bdi>
      {marks && (
        <IconButton
          icon={marked ? "undo" : "close"}
          label={`${marked ? "Keep" : "Remove"} ${what}`}
          onClick={() => marks.onChange(marked ? others : [...others, given])}
        />
      )}
    </li>
  );
}

/** What is given on one resource, and then on each above it. */
function GivenOn({ resource, heading, marks }: { resource: string; heading?: ReactNode; marks?: Marks }) {
  const { ordinary, maySeePeople } = useSession();
  const loaded = useQuery(query, { ref: resource, asUser: ordinary });
  return (
    <Await loaded={loaded}>
      {({ resource: found, roleAssignments, entries }) => {
        const { owner, parent } = found ?? {};
        const all = [...roleAssignments.nodes, ...entries.nodes];
        const more = roleAssignments.totalCount + entries.totalCount - all.length;
        const above = parent && (
          <h4>
            From <RefLink to={parent.ref} name={parent.name} />
          </h4>
        );
        return (
          <>
            {owner || all.length > 0 ? heading : marks && <p className="muted">Nothing is given here yet.</p>}
            <ul>
              {owner && (
                <li>
                  <RefLink to={`user:${owner.id}`} name={owner.name} plain />
                  <span className="muted">owner</span>
                </li>
              )}
              {all.map((given) => (
                <Line key={keyOf(given) + whatOf(given)} given={given} marks={marks} />
              ))}
            </ul>
            {more > 0 && <p className="muted">and {more.toLocaleString()} more, under “Shared here” on its page</p>}
            {parent &&
              (maySeePeople || parent.permissions?.includes("SHARE") ? (
                <GivenOn resource={parent.ref} heading={above} />
              ) : (
                <>
                  {above}
                  <p className="muted">Only those who may share it see what is given there.</p>
                </>
              ))}
          </>
        );
      }}
    </Await>
  );
}

/** Lists a resource's access, and lets what is given on the resource itself be marked for removal. */
export function PresentAccess({ resource, ...marks }: Marks & { resource: string }) {
  return (
    <section className="present" aria-label="Present access">
      <h3>Present access</h3>
      <div>
        <GivenOn resource={resource} marks={marks} />
      </div>
      <small>What is given higher up, or across the realm, applies here too.</small>
    </section>
  );
}
