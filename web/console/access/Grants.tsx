import type { ReactNode } from "react";
import { mutate } from "../lib/api";
import { idOf, isWildcard, type Kind, typeOf } from "../lib/refs";
import { useSession } from "../lib/session";
import { paging, usePages } from "../lib/usePages";
import { IconButton } from "../ui/Button";
import { FormDialog, openDialog } from "../ui/Dialog";
import { Codes, type Effect, EffectBadge, Moment, RefLink } from "../ui/Labels";
import { Card } from "../ui/Layout";
import { Empty } from "../ui/States";
import { PagedTable } from "../ui/Table";
import { revokePermission, unassignRole } from "./mutations";
import { Preview, type Proposal } from "./Preview";

type Grant = { subject: string; resource: string | null; resourceName: string | null; expiresAt: string | null };
type Entry = Grant & { permission: string; effect: Effect };
type Assignment = Grant & {
  role: { id: string; name: string; permissions: { code: string }[] };
  only: string[] | null;
};

/** Whose grants are listed. The column that would repeat it is left out. */
type Props = { of: string; actions?: ReactNode; mayRemove: boolean };

const grantFields = "subject resource resourceName expiresAt";

function useGrants<T>(of: string, root: string, fields: string) {
  const { realmRef } = useSession();
  const kind = typeOf(of) as Kind;
  const selection = `{ nodes { ${grantFields} ${fields} } totalCount ${paging.info} }`;
  const side = kind === "user" || kind === "group" ? "subject" : "resource";
  const nested = {
    role: `query($id: ID!, ${paging.variables}) { of: role(id: $id) { page: holders(${paging.args}) ${selection} } }`,
    permission: `query($id: String!, ${paging.variables}) { of: permission(code: $id) { page: entries(${paging.args}) ${selection} } }`,
  };
  const isNested = kind === "role" || kind === "permission";
  const pages = usePages<T>(
    isNested
      ? nested[kind]
      : `query($of: Ref, ${paging.variables}) { page: ${root}(${side}: $of, ${paging.args}) ${selection} }`,
    isNested ? { id: idOf(of) } : { of },
  );
  return {
    pages,
    who: side === "resource" && ((row: Grant) => <RefLink to={row.subject} />),
    where:
      (side === "subject" || kind === "role") &&
      ((row: Grant) => <RefLink to={row.resource ?? realmRef} name={row.resourceName} />),
    expires: (row: Grant) => <Moment at={row.expiresAt} otherwise="Never" />,
  };
}

type RemovalProps = {
  title: string;
  grant: Grant;
  proposal: Omit<Proposal, "resource">;
  remove: () => Promise<unknown>;
};

function Removal({ title, grant, proposal, remove }: RemovalProps) {
  const { realmRef } = useSession();
  const resource = grant.resource ?? realmRef;
  return (
    <FormDialog title={title} action="Remove" danger done="Removed" onSubmit={remove}>
      <p>
        For <RefLink to={grant.subject} plain />, at <RefLink to={resource} name={grant.resourceName} plain />.
      </p>
      <Preview proposal={{ ...proposal, resource }} />
    </FormDialog>
  );
}

export function Assignments({ of, actions, mayRemove }: Props) {
  const { pages, who, where, expires } = useGrants<Assignment>(
    of,
    "roleAssignments",
    "only role { id name permissions { code } }",
  );
  const ofRole = typeOf(of) === "role";
  const codesOf = (row: Assignment) => row.only ?? row.role.permissions.map(({ code }) => code);

  function remove(row: Assignment) {
    const assignment = { roleId: row.role.id, subject: row.subject };
    openDialog(
      <Removal
        title={`Remove the role ${row.role.name}?`}
        grant={row}
        proposal={{ unassign: [assignment], permissions: row.resource ? undefined : codesOf(row) }}
        remove={() => mutate(unassignRole, { ...assignment, resource: row.resource })}
      />,
    );
  }

  return (
    <Card title={ofRole ? "Holders" : "Assigned roles"} actions={actions}>
      <PagedTable
        pages={pages}
        empty={<Empty icon="role" title={ofRole ? "Nobody holds this role" : "No role is assigned"} />}
        columns={{
          who,
          role: !ofRole && ((row) => <RefLink to={`role:${row.role.id}`} name={row.role.name} />),
          where,
          permissions: (row) => <Codes of={codesOf(row)} most={6} />,
          expires,
          actions: mayRemove && ((row) => <IconButton icon="close" label="Remove role" onClick={() => remove(row)} />),
        }}
      />
    </Card>
  );
}

export function Entries({ of, actions, mayRemove }: Props) {
  const { mayManageUsers } = useSession();
  const { pages, who, where, expires } = useGrants<Entry>(of, "entries", "permission effect");
  const removable = (row: Entry) =>
    mayRemove || (mayManageUsers && !row.resource && typeOf(row.subject) === "user" && !isWildcard(row.subject));

  function remove(row: Entry) {
    const entry = { permission: row.permission, subject: row.subject };
    openDialog(
      <Removal
        title={`Stop ${row.effect === "ALLOW" ? "allowing" : "denying"} ${row.permission}?`}
        grant={row}
        proposal={{ revoke: [entry], permissions: [row.permission] }}
        remove={() => mutate(revokePermission, { ...entry, resource: row.resource })}
      />,
    );
  }

  return (
    <Card title="Allow and deny entries" actions={actions}>
      <PagedTable
        pages={pages}
        empty={<Empty icon="permission" title="No single permission is allowed or denied" />}
        columns={{
          who,
          permission: typeOf(of) !== "permission" && ((row) => <code>{row.permission}</code>),
          effect: (row) => <EffectBadge effect={row.effect} />,
          where,
          expires,
          actions: (row) =>
            removable(row) && <IconButton icon="close" label="Remove entry" onClick={() => remove(row)} />,
        }}
      />
    </Card>
  );
}
