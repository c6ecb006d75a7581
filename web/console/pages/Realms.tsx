import { graphql } from "../gql";
import { mutate } from "../lib/api";
import { credential, keepCredential } from "../lib/credential";
import { go, href } from "../lib/router";
import { useSession } from "../lib/session";
import { useQuery } from "../lib/useQuery";
import { Button } from "../ui/Button";
import { FormDialog, openDialog } from "../ui/Dialog";
import { chosen, Input, required, Select, type Values } from "../ui/Form";
import { Badge, Moment } from "../ui/Labels";
import { Card, Page } from "../ui/Layout";
import { Await } from "../ui/States";
import { Table } from "../ui/Table";

const query = graphql(`query Realms { realms { id preset createdAt } }`);

const createRealm = graphql(`mutation CreateRealm($id: ID!, $preset: RealmPreset!) {
  createRealm(id: $id, preset: $preset) { id }
}`);

const presets = [
  ["STANDARD", "Standard: users, groups, roles, folders and files"],
  ["BLANK", "Blank: only the types of your own model"],
] as const;

function create(values: Values) {
  return mutate(createRealm, { ...required(values, "id"), preset: chosen(presets, values.preset) });
}

function enter(realm: string) {
  const held = credential.get();
  if (held) keepCredential({ ...held, realm });
  go(href(""));
}

export function Realms() {
  const { realm } = useSession();
  const loaded = useQuery(query);
  const dialog = (
    <FormDialog title="New realm" action="Create" done="Realm created" onSubmit={create}>
      <Input label="Id" name="id" required hint="What the header Mayi-Realm names." />
      <Select label="Starts as" name="preset" options={presets} />
    </FormDialog>
  );
  return (
    <Page
      title="Realms"
      lead="Each realm is one tenant, with its own users, model and keys."
      actions={
        <Button tone="primary" icon="plus" onClick={() => openDialog(dialog)}>
          New realm
        </Button>
      }
    >
      <Card>
        <Await loaded={loaded}>
          {({ realms }) => (
            <Table
              rows={realms}
              columns={{
                id: ({ id }) => id,
                "started as": ({ preset }) => <Badge>{preset}</Badge>,
                created: ({ createdAt }) => <Moment at={createdAt} />,
                actions: ({ id }) =>
                  id === realm ? (
                    <Badge tone="good">You are here</Badge>
                  ) : (
                    <Button onClick={() => enter(id)}>Open</Button>
                  ),
              }}
            />
          )}
        </Await>
      </Card>
    </Page>
  );
}
