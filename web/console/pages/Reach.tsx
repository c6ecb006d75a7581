import { graphql } from "../gql";
import type { ReachedFragment } from "../gql/graphql";
import { capitalized, count, noun, plural } from "../lib/format";
import { explorerFor, idOf, typeOf } from "../lib/refs";
import { setParams, useRoute } from "../lib/router";
import { useSession } from "../lib/session";
import { useEachType } from "../lib/useEachType";
import { usePages } from "../lib/usePages";
import { Button } from "../ui/Button";
import { Select } from "../ui/Form";
import { Card, Page } from "../ui/Layout";
import { Empty, Failed, Loading } from "../ui/States";
import { type Columns, PagedTable, Search, Table } from "../ui/Table";
import { resourceLink } from "./ResourceTable";

const reached = graphql(`fragment Reached on ResourceConnection {
  nodes { ref name parent { ref name } permissions(userId: $visibleTo) } totalCount
}`);

const query = graphql(`query Reach($type: String!, $visibleTo: ID, $search: String, $first: Int, $after: String) {
  page: resources(type: $type, visibleTo: $visibleTo, search: $search, first: $first, after: $after) {
    ...Reached pageInfo { ...PageInfo }
  }
}`);

const mostOfEachType = 10;

type Props = { visibleTo: string; search?: string | null };

function columnsFor(userId: string): Columns<ReachedFragment["nodes"][number]> {
  return {
    name: resourceLink,
    type: (row) => capitalized(noun(typeOf(row.ref))),
    in: (row) => resourceLink(row.parent),
    may: (row) => (
      <span className="codes">
        {row.permissions.map((action) => (
          <a key={action} href={explorerFor(`user:${userId}`, action, row.ref)} title="See why">
            <code>{action}</code>
          </a>
        ))}
      </span>
    ),
  };
}

function Nothing({ visibleTo, search, what }: Props & { what: string }) {
  const whom = useSession().me === `user:${visibleTo}` ? "you" : "this user";
  return <Empty icon="search" title={search ? `No ${what} matches` : `No ${what} is open to ${whom}`} />;
}

function OfOneType({ type, ...props }: Props & { type: string }) {
  const pages = usePages(query, { type, ...props });
  const empty = <Nothing {...props} what={noun(type)} />;
  return <PagedTable pages={pages} columns={columnsFor(props.visibleTo)} empty={empty} />;
}

function OfEveryType(props: Props) {
  const { typeNames } = useSession();
  const { latest, error, loading } = useEachType(typeNames, reached, { ...props, first: mostOfEachType });
  if (error) return <Failed error={error} />;
  const lists = Object.entries(latest ?? {});
  const rows = lists.flatMap(([, list]) => list.nodes);
  if (rows.length === 0) return loading ? <Loading /> : <Nothing {...props} what="resource" />;
  const longer = lists.filter(([, list]) => list.totalCount > list.nodes.length);
  return (
    <>
      <Table rows={rows} columns={columnsFor(props.visibleTo)} busy={loading} />
      {longer.length > 0 && (
        <footer className="pager">
          {longer.map(([kind, list]) => (
            <Button key={kind} onClick={() => setParams({ kind })}>
              All {count(list.totalCount, noun(kind))}
            </Button>
          ))}
        </footer>
      )}
    </>
  );
}

/** What a user can open, and what they may do with it. */
export function Reach({ userId }: { userId: string }) {
  const { typeNames } = useSession();
  const { kind, q: search } = useRoute().params;
  const type = typeNames.find((name) => name === kind);
  return (
    <Card>
      <div className="toolbar">
        <Search label="Search resources" value={search ?? ""} onChange={(q) => setParams({ q })} />
        <div className="unlabelled">
          <Select
            label="Type"
            options={[["", "Every type"], ...typeNames.map((name) => [name, capitalized(plural(noun(name)))] as const)]}
            value={type ?? ""}
            onChange={({ target }) => setParams({ kind: target.value })}
          />
        </div>
      </div>
      {type ? (
        <OfOneType key={type} type={type} visibleTo={userId} search={search} />
      ) : (
        <OfEveryType visibleTo={userId} search={search} />
      )}
    </Card>
  );
}

export function OpenToYou({ me }: { me: string }) {
  return (
    <Page title="Open to you" lead="What you own, and what is shared with you.">
      <Reach userId={idOf(me)} />
    </Page>
  );
}
