import type { ReactNode } from "react";
import { graphql } from "../gql";
import type { LoggedDecisionFragment as Logged } from "../gql/graphql";
import { refresh } from "../lib/api";
import { count } from "../lib/format";
import { explorerFor, isWildcard, typeOf } from "../lib/refs";
import { setParams, useRoute } from "../lib/router";
import { useSession } from "../lib/session";
import { usePages } from "../lib/usePages";
import { useQuery } from "../lib/useQuery";
import { Button } from "../ui/Button";
import { MomentInput, Select } from "../ui/Form";
import { Badge, Moment, RefLink, Verdict } from "../ui/Labels";
import { Card, Page } from "../ui/Layout";
import { Picker } from "../ui/Picker";
import { Empty } from "../ui/States";
import { PagedTable } from "../ui/Table";
import { Actor, Changes } from "./History";

type Filter = Partial<Record<"actor" | "subject" | "resource" | "since" | "until", string | null>>;

function useFilter(): Filter {
  const { actor, subject, resource, since, until } = useRoute().params;
  return { actor, subject, resource, since, until };
}

function Filters({ children }: { children?: ReactNode }) {
  const filter = useFilter();
  const { typeNames } = useSession();
  const picks = (name: keyof Filter) => ({
    anyRef: true,
    placeholder: "Any",
    value: filter[name] ?? "",
    onChange: (ref: string) => setParams({ [name]: ref }),
  });
  const bound = (name: keyof Filter, label: string) => (
    <MomentInput label={label} value={filter[name]} onChange={(time) => setParams({ [name]: time })} />
  );
  return (
    <Card>
      <div className="filters thirds">
        <Picker label="By" kinds={["user"]} also={["admin", "system", "issuer"]} {...picks("actor")} />
        <Picker label="Subject" kinds={["user", "group"]} {...picks("subject")} />
        <Picker label="Resource" kinds={[...typeNames, "group"]} {...picks("resource")} />
        {bound("since", "From")}
        {bound("until", "Until")}
        {children}
      </div>
    </Card>
  );
}

export function ChangeLog() {
  return (
    <Page
      title="Change log"
      lead="Who changed what, newest first."
      actions={<Button onClick={refresh}>Refresh</Button>}
    >
      <Filters />
      <Changes filter={useFilter()} />
    </Page>
  );
}

const decisionsQuery = graphql(`query Decisions($filter: LogFilter, $allowed: Boolean, $first: Int, $after: String) {
  page: decisions(filter: $filter, allowed: $allowed, first: $first, after: $after) {
    nodes { ...LoggedDecision } pageInfo { ...PageInfo }
  }
}
fragment LoggedDecision on LoggedDecision {
  at actor entryPoint subject permission resource allowed errorCode hypothetical
}`);

const droppedQuery = graphql(`query DroppedDecisions { droppedDecisions }`);

const isList = (row: Logged) => isWildcard(row.resource) || isWildcard(row.subject);

function LoggedAnswer({ row }: { row: Logged }) {
  if (row.errorCode) return <Badge tone="warn">{row.errorCode}</Badge>;
  return (
    <span className="sentence">
      {isList(row) && row.allowed ? <Badge>Listed</Badge> : <Verdict allowed={row.allowed} />}
      {row.hypothetical && <Badge>Past, what-if or older model</Badge>}
    </span>
  );
}

export function DecisionLog() {
  const { answer } = useRoute().params;
  const pages = usePages(decisionsQuery, {
    filter: useFilter(),
    allowed: answer ? answer === "allowed" : null,
  });
  const dropped = useQuery(droppedQuery).data?.droppedDecisions ?? 0;
  const answers = [
    ["", "Any"],
    ["allowed", "Allowed"],
    ["denied", "Denied"],
  ] as const;
  const explainable = (row: Logged) =>
    !isList(row) &&
    !row.errorCode &&
    !row.hypothetical &&
    /^\w+:/.test(row.resource) &&
    typeOf(row.resource) !== "http_route";
  return (
    <Page
      title="Decision log"
      lead="What was asked, and the answer, newest first."
      actions={<Button onClick={refresh}>Refresh</Button>}
    >
      {dropped > 0 && <p className="notice warn">The log could not keep up, and lacks {count(dropped, "decision")}.</p>}
      <Filters>
        <Select
          label="Answer"
          options={answers}
          value={answer ?? ""}
          onChange={(event) => setParams({ answer: event.target.value })}
        />
      </Filters>
      <Card>
        <PagedTable
          pages={pages}
          empty={<Empty icon="decisions" title="No decision matches" />}
          columns={{
            when: ({ at }) => <Moment at={at} exact />,
            subject: ({ subject }) => <RefLink to={subject} />,
            permission: ({ permission }) => <code>{permission}</code>,
            resource: ({ resource }) => <RefLink to={resource} />,
            answer: (row) => <LoggedAnswer row={row} />,
            "asked by": ({ actor, entryPoint }) => (
              <span className="sentence">
                <Actor of={actor} /> <span className="muted">{entryPoint}</span>
              </span>
            ),
            actions: (row) =>
              explainable(row) && <a href={explorerFor(row.subject, row.permission, row.resource, row.at)}>Why</a>,
          }}
        />
      </Card>
    </Page>
  );
}
