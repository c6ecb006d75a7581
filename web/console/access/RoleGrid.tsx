import { useState } from "react";
import { mutate } from "../lib/api";
import { moment } from "../lib/format";
import { useSession } from "../lib/session";
import { paging, usePages } from "../lib/usePages";
import { useQuery } from "../lib/useQuery";
import { Badge } from "../ui/Labels";
import { Card } from "../ui/Layout";
import { Await, Empty, Failed, Loading } from "../ui/States";
import { Pager, Search } from "../ui/Table";
import { report } from "../ui/Toast";
import { assignRole, unassignRole } from "./mutations";

type Role = { id: string; name: string; permissions: { code: string }[] };
type Assignment = { role: { id: string }; resource: string | null; only: string[] | null; expiresAt: string | null };
type Held = { user: { roles: { id: string }[]; roleAssignments: { nodes: Assignment[] } } | null };

const rolesQuery = `query($search: String, ${paging.variables}) {
  page: roles(search: $search, ${paging.args}) { nodes { id name permissions { code } } totalCount ${paging.info} }
}`;

// The realm-wide assignments come first.
const heldQuery = `query($id: ID!) {
  user(id: $id) { roles { id } roleAssignments(first: 1000) { nodes { role { id } resource only expiresAt } } }
}`;

type RowProps = {
  role: Role;
  columns: string[];
  assignment?: Assignment;
  inherited: boolean;
  /** `true` is the whole role, and no codes is none of it. */
  onChange: (wanted: true | string[]) => void;
};

function Row({ role, columns, assignment, inherited, onChange }: RowProps) {
  const { mayAdminister } = useSession();
  const codes = role.permissions.map(({ code }) => code);
  const ticked = assignment ? (assignment.only ?? codes) : [];
  const whole = assignment?.only === null;

  function toggle(code: string) {
    const wanted = codes.filter((one) => ticked.includes(one) !== (one === code));
    onChange(wanted.length === codes.length || wanted);
  }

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
            onChange={() => onChange(!whole || [])}
          />
          <bdi>{role.name}</bdi>
          {inherited && <Badge>inherited</Badge>}
          {assignment?.expiresAt && <Badge tone="warn">until {moment(assignment.expiresAt)}</Badge>}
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
              onChange={() => toggle(code)}
            />
          )}
        </td>
      ))}
    </tr>
  );
}

/** The roles that are assigned to a user realm-wide, in whole or in part. */
export function RoleGrid({ userId }: { userId: string }) {
  const [search, setSearch] = useState("");
  const [saving, setSaving] = useState(false);
  const pages = usePages<Role>(rolesQuery, { search });
  const held = useQuery<Held>(heldQuery, { id: userId });
  const roles = pages.page?.nodes;
  const columns = [...new Set(roles?.flatMap((role) => role.permissions.map(({ code }) => code)))];
  const busy = saving || held.loading;

  async function change(role: Role, wanted: true | string[], expiresAt?: string | null) {
    // Each change replaces the assignment, so one that started from old ticks would undo the one before.
    if (busy) return;
    setSaving(true);
    const target = { roleId: role.id, subject: `user:${userId}` };
    const only = wanted === true ? null : wanted;
    await report(
      only?.length === 0 ? mutate(unassignRole, target) : mutate(assignRole, { ...target, only, expiresAt }),
      "Saved",
    );
    setSaving(false);
  }

  function grid({ user }: Held) {
    if (pages.error) return <Failed error={pages.error} />;
    if (!roles) return <Loading />;
    if (roles.length === 0) return <Empty icon="search" title="No role matches" />;
    return (
      <div className="scroll">
        <table className="grid" aria-busy={busy}>
          <thead>
            <tr>
              <th scope="col">Role</th>
              {columns.map((code) => (
                <th key={code} scope="col">
                  {code.replaceAll("_", "_\u200b")}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {roles.map((role) => {
              const assignment = user?.roleAssignments.nodes.find((one) => one.role.id === role.id && !one.resource);
              return (
                <Row
                  key={role.id}
                  role={role}
                  columns={columns}
                  assignment={assignment}
                  inherited={!assignment && user?.roles.some(({ id }) => id === role.id) === true}
                  onChange={(wanted) => change(role, wanted, assignment?.expiresAt)}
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
