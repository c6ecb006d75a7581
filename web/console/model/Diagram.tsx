import { useMemo } from "react";
import type { ModelTypesQuery } from "../gql/graphql";
import { capitalized, count } from "../lib/format";
import { href, setParams, useRoute } from "../lib/router";
import { useQuery } from "../lib/useQuery";
import { Codes } from "../ui/Labels";
import { Card, Facts } from "../ui/Layout";
import { Await, Empty } from "../ui/States";
import { Search, Table } from "../ui/Table";
import { Drawing } from "./Drawing";
import { graphOf, type Link, matches, type Type, typesQuery } from "./types";

/** Nearly every type has a relation to these, so with many links theirs would hide the rest. */
const people = ["user", "group", "role_assignment"];
const fewLinks = 20;
/** More cannot be followed by eye, and take long to lay out. */
const mostLinks = 200;

/** What to draw: everything, or the marked types with their neighbours. */
function viewOf(all: { types: Type[]; links: Link[] }, marked?: string[]) {
  const isMarked = (name: string) => marked?.includes(name) ?? true;
  let links = all.links.filter(({ from, to }) => from !== to && (isMarked(from) || isMarked(to)));
  const near = new Set(links.flatMap(({ from, to }) => [from, to]));
  const types = all.types.filter(({ name }) => isMarked(name) || near.has(name));
  let leftOut = "";
  if (links.length > fewLinks && marked?.length !== 1 && links.some(({ from }) => people.includes(from))) {
    links = links.filter(({ from }) => !people.includes(from));
    leftOut = "Choose a type to see its relations to users and groups too.";
  }
  if (links.length > mostLinks) {
    links = [];
    leftOut = "There are too many relations to draw at once. Choose a type to see its own.";
  }
  return { types, links, leftOut };
}

function TypeLinks({ names }: { names: string[] }) {
  return (
    <span className="refs">
      {names.map((type) => (
        <a key={type} href={href("model", "", { type })}>
          {type}
        </a>
      ))}
    </span>
  );
}

function Chosen({ type: { name, origin, resource, relations }, links }: { type: Type; links: Link[] }) {
  const held = links.filter(({ from, holds }) => holds && from === name).map(({ to }) => to);
  const below = resource?.grantable.filter((action) => !resource.actions.includes(action)) ?? [];
  return (
    <>
      <Facts
        of={{
          Origin: capitalized(origin),
          Actions: resource && <Codes of={resource.actions} />,
          "May lie in": resource && (resource.parents.length > 0 ? <TypeLinks names={resource.parents} /> : "Nothing"),
          "May hold": held.length > 0 && <TypeLinks names={held} />,
          "Also granted here, for what lies below": below.length > 0 && <Codes of={below} most={30} />,
        }}
      />
      {relations.length > 0 && (
        <Card>
          <Table
            rows={relations}
            columns={{
              relation: (relation) => <code>{relation.name}</code>,
              rule: ({ rule }) => <span className="mono">{rule}</span>,
            }}
          />
        </Card>
      )}
    </>
  );
}

function Types({ data }: { data: ModelTypesQuery }) {
  const { q: search, type: name } = useRoute().params;
  const all = useMemo(() => graphOf(data), [data]);
  const chosen = all.types.find((type) => type.name === name);
  const { marked, types, links, leftOut } = useMemo(() => {
    const found = chosen ? [chosen] : search ? all.types.filter((type) => matches(type, search)) : undefined;
    const marked = found?.map((type) => type.name);
    return { marked, ...viewOf(all, marked) };
  }, [all, chosen, search]);

  if (all.types.length === 0) {
    return (
      <Card>
        <Empty icon="model" title="No types yet">
          <a href={href("model", "", { tab: "own-model" })}>Write the model</a>, and they are drawn here.
        </Empty>
      </Card>
    );
  }
  return (
    <>
      <Card>
        <div className="toolbar">
          <Search
            label="Search types, actions and relations"
            value={search ?? ""}
            onChange={(q) => setParams({ q, type: null })}
          />
          {marked && <a href={href("model")}>Show all</a>}
          <span className="total" role="status">
            {chosen ? `${chosen.name} and its neighbours` : count(marked?.length ?? all.types.length, "type")}
          </span>
        </div>
        <p className="legend">
          {data.resourceTypes.length > 0 && <span className="holds">may hold</span>}
          <span className="relation">is the subject of a relation</span>
          {leftOut || (!chosen && "Choose a type to see all about it.")}
        </p>
        {types.length > 0 ? (
          <Drawing key={chosen?.name ?? search} types={types} links={links} marked={marked ?? []} />
        ) : (
          <Empty icon="search" title={`No type matches “${search}”`} />
        )}
      </Card>
      {chosen && <Chosen type={chosen} links={all.links} />}
    </>
  );
}

/** The realm's resource types and its own model, as one drawing. */
export function Diagram() {
  return <Await loaded={useQuery(typesQuery)}>{(data) => <Types data={data} />}</Await>;
}
