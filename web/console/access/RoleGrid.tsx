import { useLayoutEffect, useRef, useState } from "react";
import { graphql } from "../gql";
import type {
  HeldAssignmentFragment as Assignment,
  HeldRolesQuery as Held,
  GridRoleFragment as Role,
} from "../gql/graphql";
import { noteWarnings, queueWrite, refresh, request } from "../lib/api";
import { moment } from "../lib/format";
import { useSession } from "../lib/session";
import { createStore, useStore } from "../lib/store";
import { usePages } from "../lib/usePages";
import { useQuery, useStale } from "../lib/useQuery";
import { Badge } from "../ui/Labels";
import { Card } from "../ui/Layout";
import { Await, Empty, Failed, Loading } from "../ui/States";
import { Pager, Search } from "../ui/Table";
import { report } from "../ui/Toast";
import { confirmAdministrators, isAdminAccess } from "./administrators";
import { assignRole, unassignRole } from "./mutations";

const rolesQuery = graphql(`query GridRoles($search: String, $first: Int, $after: String) {
  page: roles(search: $search, first: $first, after: $after) { nodes { ...GridRole } totalCount pageInfo { ...PageInfo } }
}
fragment GridRole on Role { id name permissions { code } }`);

// The realm-wide assignments come first.
const heldQuery = graphql(`query HeldRoles($id: ID!) {
  user(id: $id) { roles { id } roleAssignments(first: 1000) { nodes { ...HeldAssignment } } }
}
fragment HeldAssignment on RoleAssignment { role { id } resource only expiresAt }`);

/** One click: on the box of a code, or without a code on that of the whole role. */
type Tick = { realm: string; userId: string; role: Role; code?: string; on: boolean };

/** The ticks that the server's answer may not show yet. They outlast a visit to another page, as their writes do. */
const unconfirmed = createStore<Tick[]>([]);

const codesOf = (role: Role) => role.permissions.map(({ code }) => code);

function assignmentOf({ user }: Held, role: Role): Assignment | undefined {
  return user?.roleAssignments?.nodes.find((one) => one.role.id === role.id && !one.resource);
}

function afterTick(before: Assignment | undefined, { role, code, on }: Tick): Assignment | undefined {
  const codes = codesOf(role);
  const ticked = before ? (before.only ?? codes) : [];
  const only = codes.filter((one) => (code === undefined || one === code ? on : ticked.includes(one)));
  if (!on && only.length === 0) return undefined;
  return {
    role,
    resource: null,
    only: only.length === codes.length ? null : only,
    expiresAt: before?.expiresAt ?? null,
  };
}

/** A write replaces the whole assignment, so it starts from the stored one and not from what the page last read. */
async function save(tick: Tick) {
  try {
    await queueWrite(async (from) => {
      const held = await request(heldQuery, { id: tick.userId }, { from });
      const after = afterTick(assignmentOf(held, tick.role), tick);
      const target = { roleId: tick.role.id, subject: `user:${tick.userId}` };
      if (after)
        noteWarnings(await request(assignRole, { ...target, only: after.only, expiresAt: after.expiresAt }, { from }));
      else await request(unassignRole, target, { from });
    });
  } catch (thrown) {
    // It may have been stored all the same, if only the answer was lost.
    refresh();
    throw thrown;
  }
}

type RowProps = {
  role: Role;
  columns: string[];
  assignment?: Assignment;
  inherited: boolean;
  onTick: (on: boolean, code?: string) => void;
};

function Row({ role, columns, assignment, inherited, onTick }: RowProps) {
  const { mayAdminister } = useSession();
  const codes = codesOf(role);
  const ticked = assignment ? (assignment.only ?? codes) : [];
  const whole = assignment?.only === null;

  return (
    <tr>
      <th scope="row">
        <label className="tick">
          <input
            type="checkbox"
            aria-label={`The whole role ${role.name}`}
            disabled={!mayAdminister}
            checked={whole}
            ref={(box) => {
              if (box) box.indeterminate = assignment !== undefined && !whole;
            }}
            onChange={() => onTick(!whole)}
          />
          <bdi>{role.name}</bdi>
        </label>
      </th>
      {columns.map((code) => (
        <td key={code}>
          {codes.includes(code) && (
            <input
              type="checkbox"
              aria-label={`${code} of ${role.name}`}
              disabled={!mayAdminister}
              checked={ticked.includes(code)}
              onChange={() => onTick(!ticked.includes(code), code)}
            />
          )}
        </td>
      ))}
      <td className="notes">
        {inherited && <Badge>inherited</Badge>}
        {assignment?.expiresAt && <Badge tone="warn">until {moment(assignment.expiresAt)}</Badge>}
      </td>
    </tr>
  );
}

/** The roles that are assigned to a user realm-wide, in whole or in part. */
export function RoleGrid({ userId }: { userId: string }) {
  const [search, setSearch] = useState("");
  const { realm } = useSession();
  const pages = usePages(rolesQuery, { search }, { keepPage: true });
  const held = useQuery(heldQuery, { id: userId });
  const roles = pages.page?.nodes;
  const columns = [...new Set(roles?.flatMap(codesOf))];
  const ticks = useStore(unconfirmed).filter((one) => one.realm === realm && one.userId === userId);
  const stale = useStale(held);
  const table = useRef<HTMLTableElement>(null);

  useLayoutEffect(() => {
    if (!stale) unconfirmed.set([]);
  }, [stale]);

  async function change(tick: Tick) {
    const ticked = tick.code === undefined ? codesOf(tick.role) : [tick.code];
    if (tick.on && ticked.some(isAdminAccess)) await confirmAdministrators([`user:${userId}`]);
    // A page that got shorter would scroll, and move the grid from under the pointer.
    const tab = table.current?.closest<HTMLElement>(".stack");
    if (tab) tab.style.minHeight = `${tab.getBoundingClientRect().height}px`;
    unconfirmed.set([...unconfirmed.get(), tick]);
    await save(tick);
  }

  function grid(data: Held) {
    if (pages.error) return <Failed error={pages.error} />;
    if (!roles) return <Loading />;
    if (roles.length === 0) return <Empty icon="search" title="No role matches" />;
    return (
      <div className="scroll">
        <table ref={table} className="grid">
          <thead>
            <tr>
              <th scope="col">Role</th>
              {columns.map((code) => (
                <th key={code} scope="col">
                  {code.replaceAll("_", "_\u200b")}
                </th>
              ))}
              <th scope="col">
                <span className="unseen">Notes</span>
              </th>
            </tr>
          </thead>
          <tbody>
            {roles.map((role) => {
              const stored = assignmentOf(data, role);
              const assignment = ticks.filter((one) => one.role.id === role.id).reduce(afterTick, stored);
              return (
                <Row
                  key={role.id}
                  role={role}
                  columns={columns}
                  assignment={assignment}
                  inherited={!stored && !assignment && data.user?.roles.some(({ id }) => id === role.id) === true}
                  onTick={(on, code) => report(change({ realm, userId, role, code, on }), "Saved")}
                />
              );
            })}
          </tbody>
        </table>
      </div>
    );
  }

  return (
    <Card
      title="Roles across the realm"
      lead="A tick gives a whole role, or one of its permissions, everywhere and at once."
      actions={<Search label="Search roles" value={search} onChange={setSearch} />}
    >
      <Await loaded={held}>{grid}</Await>
      <Pager pages={pages} />
    </Card>
  );
}
