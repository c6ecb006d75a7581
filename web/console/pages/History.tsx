import { graphql } from "../gql";
import type { ActFragment, LogFilter, SentenceFragment } from "../gql/graphql";
import { count, moment } from "../lib/format";
import { idOf, typeOf } from "../lib/refs";
import { usePages } from "../lib/usePages";
import { Moment, RefLink } from "../ui/Labels";
import { Card } from "../ui/Layout";
import { Empty } from "../ui/States";
import { type Columns, PagedTable } from "../ui/Table";

export const historyQuery = graphql(`query History($filter: LogFilter, $first: Int, $after: String) {
  page: history(filter: $filter, first: $first, after: $after) { nodes { ...Act } pageInfo { ...PageInfo } }
}
fragment Act on Act { revision at actor actorName operation summary { ...Sentence } details { ...Sentence } }
fragment Sentence on Sentence { parts { text ref time } }`);

export function Actor({ of, name }: { of: string; name?: string | null }) {
  return <RefLink to={of} name={name ?? (typeOf(of) === "key" ? `Key ${idOf(of).slice(-8)}` : null)} />;
}

function Sentence({ of }: { of: SentenceFragment }) {
  return of.parts.map(({ text, ref, time }, position) => (
    // biome-ignore lint/suspicious/noArrayIndexKey: a sentence never changes.
    <span key={position}>
      {ref ? <RefLink to={ref} name={text} /> : time ? <time dateTime={time}>{moment(time)}</time> : text}
    </span>
  ));
}

function Details({ of }: { of: SentenceFragment[] }) {
  return (
    <ul>
      {of.map((sentence, position) => (
        // biome-ignore lint/suspicious/noArrayIndexKey: an act never changes.
        <li key={position}>
          <Sentence of={sentence} />
        </li>
      ))}
    </ul>
  );
}

function What({ act: { summary, details } }: { act: ActFragment }) {
  const shown = details.length > 4 ? 3 : details.length;
  return (
    <div className="act">
      <p>
        <Sentence of={summary} />
      </p>
      {shown > 0 && <Details of={details.slice(0, shown)} />}
      {details.length > shown && (
        <details>
          <summary>{count(details.length - shown, "more line")}</summary>
          <Details of={details.slice(shown)} />
        </details>
      )}
    </div>
  );
}

export const actColumns: Columns<ActFragment> = {
  what: (act) => <What key={act.revision} act={act} />,
  by: ({ actor, actorName }) => <Actor of={actor} name={actorName} />,
  when: ({ at }) => <Moment at={at} exact />,
};

/** One line for each act that the filter matches. */
export function Changes({ filter }: { filter: LogFilter }) {
  return (
    <Card>
      <PagedTable
        pages={usePages(historyQuery, { filter })}
        empty={<Empty icon="clock" title="No change matches" />}
        columns={{
          ...actColumns,
          revision: ({ revision, operation }) => (
            <span className="muted" title={operation}>
              {revision}
            </span>
          ),
        }}
      />
    </Card>
  );
}
