import type { ReactNode } from "react";
import { graphql } from "../gql";
import type { ResourceRowFragment } from "../gql/graphql";
import { idOf } from "../lib/refs";
import { type Session, useSession } from "../lib/session";
import { usePages } from "../lib/usePages";
import { Codes, Moment, RefLink } from "../ui/Labels";
import { type Columns, PagedTable } from "../ui/Table";

export const resourcesQuery = graphql(`query Resources(
  $type: String!, $parent: Ref, $search: String, $deleted: Boolean! = false, $asUser: Boolean!, $first: Int, $after: String
) {
  page: resources(type: $type, parent: $parent, search: $search, deleted: $deleted, first: $first, after: $after) {
    nodes { ...ResourceRow } totalCount pageInfo { ...PageInfo }
  }
}
fragment ResourceRow on Resource {
  ref name updatedAt deletedAt parent { ref name } owner { id name } permissions @include(if: $asUser)
}`);

export function linkTo(type: string, entity?: { id: string; name: string } | null) {
  return entity && <RefLink to={`${type}:${entity.id}`} name={entity.name} />;
}

export function resourceLink(resource?: { ref: string; name: string } | null) {
  return resource && <RefLink to={resource.ref} name={resource.name} />;
}

/** The last column of a list: an ordinary user's own actions, or else the time of the last change. */
export function lastColumn({ ordinary }: Session): Columns<{ updatedAt: string; permissions?: string[] }> {
  return ordinary
    ? { "you may": (row) => <Codes of={row.permissions ?? []} /> }
    : { changed: (row) => <Moment at={row.updatedAt} /> };
}

export function resourceColumns(session: Session, type: string): Columns<ResourceRowFragment> {
  const { builtIn, parents = [] } = session.types.get(type) ?? {};
  return {
    id: !builtIn && ((row) => <code>{idOf(row.ref)}</code>),
    in: parents.length > 0 && ((row) => resourceLink(row.parent)),
    owner: (row) => linkTo("user", row.owner),
    ...lastColumn(session),
  };
}

/** What lies directly in a resource. */
export function ResourceTable({ type, parent, empty }: { type: string; parent: string; empty: ReactNode }) {
  const session = useSession();
  const pages = usePages(resourcesQuery, { type, parent, asUser: session.ordinary });
  return (
    <PagedTable
      pages={pages}
      empty={empty}
      columns={{ name: resourceLink, ...resourceColumns(session, type), in: false }}
    />
  );
}
