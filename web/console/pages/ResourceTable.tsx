import type { ReactNode } from "react";
import { explorerFor, type ResourceKind } from "../lib/refs";
import { useSession } from "../lib/session";
import { paging, usePages } from "../lib/usePages";
import { Codes, Moment, RefLink } from "../ui/Labels";
import { type Columns, PagedTable } from "../ui/Table";
import type { Named } from "./entities";

/** A folder, a file or a template. Each has some of the optional fields. */
export type Resource = Named & {
  updatedAt: string;
  /** Selected only where there is a user to ask about. */
  permissions?: string[];
  description?: string | null;
  parent?: Named | null;
  owner?: Named | null;
  template?: Named | null;
  organization?: Named | null;
  department?: Named | null;
};

export const resourceFields: Record<ResourceKind, string> = {
  folder: "id name updatedAt parent { id name } owner { id name }",
  file: "id name updatedAt parent: folder { id name } owner { id name } template { id: code name }",
  template: "id: code name updatedAt description organization { id name } department { id name }",
};

export function linkTo(type: string, entity?: Named | null) {
  return entity && <RefLink to={`${type}:${entity.id}`} name={entity.name} />;
}

export function resourceColumns(kind: ResourceKind, withOwnActions: boolean): Columns<Resource> {
  const placed = kind !== "template";
  return {
    folder: placed && ((row) => linkTo("folder", row.parent)),
    owner: placed && ((row) => linkTo("user", row.owner)),
    organization: !placed && ((row) => linkTo("group", row.organization)),
    department: !placed && ((row) => linkTo("group", row.department)),
    "you may": withOwnActions && ((row) => <Codes of={row.permissions ?? []} />),
    changed: !withOwnActions && ((row) => <Moment at={row.updatedAt} />),
  };
}

type Props = { kind: ResourceKind; visibleTo?: string; folderId?: string; search?: string | null; empty: ReactNode };

/** What lies in a folder, or what a user sees and may do. */
export function ResourceTable({ kind, visibleTo, folderId, search, empty }: Props) {
  const { me, maySeeEverything } = useSession();
  const withActions = visibleTo !== undefined || (me !== undefined && !maySeeEverything);
  const narrowed = visibleTo === undefined ? { folder: "parentId", file: "folderId", template: "" }[kind] : "visibleTo";
  const permissions = visibleTo === undefined ? "permissions" : "permissions(userId: $id)";
  const pages = usePages<Resource>(
    `query($id: ID, $search: String, ${paging.variables}) {
      page: ${kind}s(${narrowed}: $id, search: $search, ${paging.args}) {
        nodes { ${resourceFields[kind]} ${withActions ? permissions : ""} } totalCount ${paging.info}
      }
    }`,
    { id: visibleTo ?? folderId, search },
  );
  const name = (row: Resource) => linkTo(kind, row);
  const columns = resourceColumns(kind, withActions);
  const explained = (row: Resource) => (
    <span className="codes">
      {row.permissions?.map((action) => (
        <a key={action} href={explorerFor(`user:${visibleTo}`, action, `${kind}:${row.id}`)} title="See why">
          <code>{action}</code>
        </a>
      ))}
    </span>
  );
  return (
    <PagedTable
      pages={pages}
      empty={empty}
      columns={
        visibleTo === undefined ? { name, ...columns, folder: false } : { name, folder: columns.folder, may: explained }
      }
    />
  );
}
