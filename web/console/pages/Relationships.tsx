import { confirmIfAdministrators } from "../access/administrators";
import { Terms } from "../access/DecisionView";
import type { Relationship } from "../access/relations";
import { ExpiryInput } from "../access/ShareDialog";
import { graphql } from "../gql";
import { ApiError, Declined, mutate } from "../lib/api";
import { credential } from "../lib/credential";
import { fromLocal } from "../lib/format";
import { setParams, useRoute } from "../lib/router";
import { type Session, useSession } from "../lib/session";
import { usePages } from "../lib/usePages";
import { Button, IconButton } from "../ui/Button";
import { ask, confirmRemoval, FormDialog, openDialog } from "../ui/Dialog";
import { Input, required, type Values } from "../ui/Form";
import { Card, Page } from "../ui/Layout";
import { Empty } from "../ui/States";
import { PagedTable, Search } from "../ui/Table";

const query = graphql(`query Relationships($filter: RelationshipFilter, $first: Int, $after: String) {
  page: relationships(filter: $filter, first: $first, after: $after) {
    nodes { ...Relationship } totalCount pageInfo { ...PageInfo }
  }
}`);

const write =
  graphql(`mutation WriteRelationships($writes: [RelationshipInput!], $deletes: [RelationshipInput!], $preconditions: Preconditions) {
  writeRelationships(writes: $writes, deletes: $deletes, preconditions: $preconditions) { warnings }
}`);

async function add(session: Session, { expiresAt, condition, ...values }: Values) {
  const triple = required(values, "subject", "relation", "resource");
  await confirmIfAdministrators(session, { options: { assume: [triple] } });
  const writes = [{ ...triple, expiresAt: fromLocal(expiresAt), condition: condition ? { name: condition } : null }];
  const from = credential.get();
  try {
    await mutate(write, { writes, preconditions: { mustNotExist: [triple] } });
  } catch (thrown) {
    if (!(thrown instanceof ApiError && thrown.details.code === "CONFLICT")) throw thrown;
    // The write that follows would go to another realm.
    if (credential.get() !== from) throw new Declined();
    await ask({
      title: "Replace the relationship?",
      text: `${triple.subject} is ${triple.relation} of ${triple.resource} already. This replaces its condition and its expiry.`,
      action: "Replace",
    });
    // A removal in the meantime must not be undone.
    await mutate(write, { writes, preconditions: { mustExist: [triple] } });
  }
}

async function end(session: Session, { subject, relation, resource }: Relationship) {
  const deletes = [{ subject, relation, resource }];
  await confirmIfAdministrators(session, { options: { ignore: deletes } });
  await mutate(write, { deletes });
}

/** Text with a colon is a ref, and any other a type. */
function side(name: string, text?: string | null) {
  return text?.trim() ? { [text.includes(":") ? name : `${name}Type`]: text.trim() } : {};
}

export function Relationships() {
  const session = useSession();
  const { mayAdminister } = session;
  const { subject, relation, resource } = useRoute().params;
  const filter = {
    ...side("subject", subject),
    relation: relation?.trim() || undefined,
    ...side("resource", resource),
  };
  const pages = usePages(query, { filter });
  const dialog = (
    <FormDialog
      title="New relationship"
      action="Save"
      done="Relationship saved"
      onSubmit={(values) => add(session, values)}
    >
      <Input label="Subject" name="subject" className="mono" required hint="type:id, type:id#relation or type:*" />
      <Input label="Relation" name="relation" className="mono" required />
      <Input label="Resource" name="resource" className="mono" required hint="type:id" />
      <div className="pair">
        <Input label="Condition" name="condition" className="mono" hint="Its name in the model, if any" />
        <ExpiryInput />
      </div>
    </FormDialog>
  );
  const remove = (row: Relationship) =>
    confirmRemoval({
      title: "Remove the relationship?",
      text: `${row.subject} is then no longer ${row.relation} of ${row.resource}.`,
      action: "Remove",
      done: "Removed",
      onSubmit: () => end(session, row),
    });
  return (
    <Page
      title="Relationships"
      lead="What is stored, as the model sees it, expired and sleeping relationships too."
      actions={
        mayAdminister && (
          <Button tone="primary" icon="plus" onClick={() => openDialog(dialog)}>
            New relationship
          </Button>
        )
      }
    >
      <Card>
        <div className="toolbar">
          <Search label="Subject, or its type" value={subject ?? ""} onChange={(subject) => setParams({ subject })} />
          <Search label="Relation" value={relation ?? ""} onChange={(relation) => setParams({ relation })} />
          <Search
            label="Resource, or its type"
            value={resource ?? ""}
            onChange={(resource) => setParams({ resource })}
          />
        </div>
        <PagedTable
          pages={pages}
          empty={<Empty icon="link" title="No relationship matches" />}
          columns={{
            subject: (row) => <span className="mono">{row.subject}</span>,
            relation: (row) => <code>{row.relation}</code>,
            resource: (row) => <span className="mono">{row.resource}</span>,
            terms: (row) => (row.condition || row.expiresAt) && <Terms of={row} />,
            actions:
              mayAdminister &&
              ((row) => <IconButton icon="close" label="Remove relationship" onClick={() => remove(row)} />),
          }}
        />
      </Card>
    </Page>
  );
}
