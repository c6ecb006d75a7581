import { useState } from "react";
import { Outcome } from "../access/DecisionView";
import { graphql } from "../gql";
import type { CheckRouteQueryVariables, RouteRuleFragment } from "../gql/graphql";
import { mutate } from "../lib/api";
import { everyone, idOf, typeOf } from "../lib/refs";
import { setParams, useRoute } from "../lib/router";
import { useSession } from "../lib/session";
import { usePages } from "../lib/usePages";
import { useQuery } from "../lib/useQuery";
import { Button, IconButton } from "../ui/Button";
import { confirmRemoval, FormDialog, openDialog } from "../ui/Dialog";
import { chosen, Input, required, Select, type Values } from "../ui/Form";
import { EffectBadge, effects, RefLink } from "../ui/Labels";
import { Card, Page } from "../ui/Layout";
import { Picker } from "../ui/Picker";
import { Await, Empty } from "../ui/States";
import { PagedTable } from "../ui/Table";

const verbs = ["GET", "POST", "PUT", "PATCH", "DELETE", "HEAD", "OPTIONS"].map((verb) => [verb, verb] as const);

const rulesQuery = graphql(`query RouteRules($subject: Ref, $first: Int, $after: String) {
  page: routeRules(subject: $subject, first: $first, after: $after) {
    nodes { ...RouteRule } totalCount pageInfo { ...PageInfo }
  }
}
fragment RouteRule on RouteRule { subject verb path effect }`);

const checkQuery = graphql(`query CheckRoute($userId: ID, $apiId: ID, $tenantId: ID, $verb: String!, $path: String!) {
  checkRoute(userId: $userId, apiId: $apiId, tenantId: $tenantId, verb: $verb, path: $path) { ...Decision }
}`);

const setRule = graphql(`mutation SetRouteRule($subject: Ref!, $verb: String!, $path: String!, $effect: Effect!) {
  setRouteRule(subject: $subject, verb: $verb, path: $path, effect: $effect) { warnings }
}`);

const removeRule = graphql(`mutation RemoveRouteRule($subject: Ref!, $verb: String!, $path: String!) {
  removeRouteRule(subject: $subject, verb: $verb, path: $path) { revision }
}`);

function save(values: Values) {
  return mutate(setRule, { ...required(values, "subject", "verb", "path"), effect: chosen(effects, values.effect) });
}

function RuleDialog() {
  return (
    <FormDialog title="New route rule" action="Save" done="Rule saved" onSubmit={save}>
      <Picker
        label="Who"
        placeholder="A user, a group, an API or everyone"
        name="subject"
        kinds={["user", "group", "api"]}
        also={[everyone]}
        required
      />
      <div className="pair">
        <Select label="Effect" name="effect" options={effects} />
        <Select label="Verb" name="verb" options={[...verbs, ["*", "Any"]]} />
      </div>
      <Input
        label="Path"
        name="path"
        className="mono"
        required
        placeholder="/reports/*"
        hint="A * is one segment, or at the end the path and all below it."
      />
    </FormDialog>
  );
}

function questionOf(values: Values): CheckRouteQueryVariables {
  const { who, verb, path } = required(values, "who", "verb", "path");
  const id = idOf(who);
  const type = typeOf(who);
  if (type === "user") return { userId: id, verb, path };
  const [apiId, tenantId] = type === "api" ? [id] : id.split(/\/(.*)/s);
  return { apiId, tenantId, verb, path };
}

function Answer({ question }: { question: CheckRouteQueryVariables }) {
  return <Await loaded={useQuery(checkQuery, question)}>{({ checkRoute }) => <Outcome decision={checkRoute} />}</Await>;
}

function Tester() {
  const [question, setQuestion] = useState<CheckRouteQueryVariables>();
  const forget = () => setQuestion(undefined);
  return (
    <Card title="Test a request">
      <form
        className="filters tester"
        onChange={forget}
        onSubmit={(event) => {
          event.preventDefault();
          setQuestion(questionOf(Object.fromEntries(new FormData(event.currentTarget)) as Values));
        }}
      >
        <Picker
          label="Sender"
          placeholder="A user, an API or a tenant"
          name="who"
          kinds={["user", "api"]}
          required
          onChange={forget}
        />
        <Select label="Method" name="verb" options={verbs} />
        <Input label="Address" name="path" className="mono" required placeholder="/reports/2030" />
        <Button type="submit">Test</Button>
      </form>
      {question && <Answer question={question} />}
    </Card>
  );
}

export function Routes() {
  const { mayAdminister } = useSession();
  const { subject } = useRoute().params;
  const pages = usePages(rulesQuery, { subject });
  const remove = ({ subject, verb, path }: RouteRuleFragment) =>
    confirmRemoval({
      title: "Remove the rule?",
      text: `Requests for ${verb} ${path} then follow the next rule that covers them. With none, they are denied.`,
      action: "Remove",
      done: "Rule removed",
      onSubmit: () => mutate(removeRule, { subject, verb, path }),
    });
  return (
    <Page
      title="Route rules"
      lead="Who may send which HTTP requests. User beats group beats everyone, then the most specific rule, then deny."
      actions={
        mayAdminister && (
          <Button tone="primary" icon="plus" onClick={() => openDialog(<RuleDialog />)}>
            New rule
          </Button>
        )
      }
    >
      <Tester />
      <Card
        title="Rules"
        actions={
          <div className="unlabelled">
            <Picker
              label="Only the rules of"
              placeholder="Only the rules of…"
              kinds={["user", "group", "api"]}
              also={[everyone]}
              value={subject ?? ""}
              onChange={(subject) => setParams({ subject })}
            />
          </div>
        }
      >
        <PagedTable
          pages={pages}
          empty={
            <Empty icon="route" title="No rules">
              A request that no rule covers is denied.
            </Empty>
          }
          columns={{
            path: ({ path }) => <span className="mono">{path}</span>,
            verb: ({ verb }) => <code>{verb === "*" ? "Any" : verb}</code>,
            who: ({ subject }) => <RefLink to={subject} />,
            effect: ({ effect }) => <EffectBadge effect={effect} />,
            actions:
              mayAdminister && ((rule) => <IconButton icon="close" label="Remove rule" onClick={() => remove(rule)} />),
          }}
        />
      </Card>
    </Page>
  );
}
