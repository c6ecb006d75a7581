import { useId } from "react";
import { DecisionView } from "../access/DecisionView";
import { graphql } from "../gql";
import { toLocal } from "../lib/format";
import { actions, everyone, inUsualOrder, typeOf } from "../lib/refs";
import { setParams, useRoute } from "../lib/router";
import { useSession } from "../lib/session";
import { useQuery, useSettled } from "../lib/useQuery";
import { VersionInput } from "../model/Versions";
import { Input, MomentInput } from "../ui/Form";
import { Card, Page } from "../ui/Layout";
import { Picker } from "../ui/Picker";
import { Await, Empty, Loading, Problem } from "../ui/States";

const query = graphql(`query Explain($subject: Ref, $permission: String!, $resource: Ref!, $options: AccessOptions) {
  checkAccess(subject: $subject, permission: $permission, resource: $resource, options: $options) {
    ...Decision explanation { steps { ...Step } }
  }
}`);

const codesQuery = graphql(
  `query Codes($search: String) { permissions(search: $search, first: 50) { nodes { code } } }`,
);

/** Offers what is known, and takes any relation of the realm's own model too. */
function PermissionInput({ value, realmWide, type }: { value: string; realmWide: boolean; type: string }) {
  const list = useId();
  const { latest } = useQuery(realmWide ? codesQuery : null, { search: useSettled(value) });
  const { standard, types } = useSession();
  const offered = realmWide
    ? latest?.permissions.nodes.map(({ code }) => code)
    : inUsualOrder(types.get(type)?.grantable ?? actions);
  return (
    <>
      <Input
        label="Permission"
        list={list}
        placeholder={standard ? "VIEW" : "A relation"}
        spellCheck={false}
        value={value}
        onChange={(event) => setParams({ permission: event.target.value })}
      />
      <datalist id={list}>{standard && offered?.map((code) => <option key={code} value={code} />)}</datalist>
    </>
  );
}

function parsed(context: string): object | Error | undefined {
  try {
    return context ? JSON.parse(context) : undefined;
  } catch {
    return new Error('The values are not JSON. Write them like {"amount": 50}.');
  }
}

type Question = { subject: string; permission: string; resource: string; at?: string; model?: string; context: string };

function Answer(question: Question) {
  const { standard, realmRef } = useSession();
  const { subject, permission, resource, at } = question;
  const text = JSON.stringify(question);
  const typing = useSettled(text, 300) !== text;
  const context = parsed(question.context);
  const loaded = useQuery(typing || context instanceof Error ? null : query, {
    subject,
    permission,
    resource,
    options: { atTime: at, modelId: question.model, context },
  });
  if (typing) return <Loading />;
  if (context instanceof Error) return <Problem>{context.message}</Problem>;
  return (
    <Await loaded={loaded}>
      {({ checkAccess }) => {
        // A realm-wide code is stored under the spelling that it was first given.
        const code = checkAccess.explanation?.relationships.find((step) => step.resource.startsWith("permission:"));
        const target = standard && resource === realmRef ? (code?.resource ?? `permission:${permission}`) : resource;
        const steps = checkAccess.explanation?.steps ?? [];
        return <DecisionView decision={checkAccess} steps={steps} subject={subject} resource={target} at={at} />;
      }}
    </Await>
  );
}

export function Explorer() {
  const { me, mayAskAboutOthers, realmRef, standard, typeNames } = useSession();
  const { params } = useRoute();
  const subject = (mayAskAboutOthers ? params.subject : me) ?? "";
  const permission = params.permission?.trim() || (standard ? "VIEW" : "");
  const resource = params.resource ?? "";
  const at = toLocal(params.at) && params.at ? params.at : undefined;
  return (
    <Page
      title="Access explorer"
      lead={
        mayAskAboutOthers ? "May someone do something, now or in the past, and why?" : "May you do something, and why?"
      }
    >
      <Card>
        <div className="filters">
          {mayAskAboutOthers && (
            <Picker
              label="Subject"
              placeholder="A user"
              kinds={["user"]}
              also={standard ? [everyone] : []}
              anyRef
              value={subject}
              onChange={(subject) => setParams({ subject })}
            />
          )}
          <PermissionInput
            value={params.permission ?? ""}
            realmWide={standard && resource === realmRef}
            type={typeOf(resource)}
          />
          <Picker
            label="Resource"
            placeholder="Any resource"
            kinds={typeNames}
            also={standard ? [realmRef] : []}
            anyRef
            value={resource}
            onChange={(resource) => setParams({ resource })}
          />
          {mayAskAboutOthers && <MomentInput label="At a past time" value={at} onChange={(at) => setParams({ at })} />}
          <VersionInput value={params.model ?? ""} onChange={(model) => setParams({ model })} />
        </div>
        <details className="more" open={params.context ? true : undefined}>
          <summary>Values for conditions</summary>
          <Input
            label="Context, as JSON"
            className="mono"
            placeholder='{"amount": 50}'
            value={params.context ?? ""}
            onChange={(event) => setParams({ context: event.target.value })}
          />
        </details>
      </Card>
      <Card>
        {subject && permission && resource ? (
          <Answer
            subject={subject}
            permission={permission}
            resource={resource}
            at={at}
            model={params.model ?? undefined}
            context={params.context ?? ""}
          />
        ) : (
          <Empty icon="explorer" title="Ask a question">
            Fill in the fields above, and the chain that decides is drawn here.
          </Empty>
        )}
      </Card>
    </Page>
  );
}
