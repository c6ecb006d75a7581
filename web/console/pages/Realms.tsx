import { graphql } from "../gql";
import type { RealmFragment as Realm } from "../gql/graphql";
import { mutate } from "../lib/api";
import { credential, keepCredential } from "../lib/credential";
import { go, href, setParams, useRoute } from "../lib/router";
import { useSession } from "../lib/session";
import { useQuery } from "../lib/useQuery";
import { Button } from "../ui/Button";
import { confirmRemoval, FormDialog, openDialog } from "../ui/Dialog";
import { chosen, Input, required, Segments, Select, type Values } from "../ui/Form";
import { Badge, Moment } from "../ui/Labels";
import { Card, Page } from "../ui/Layout";
import { Await, Empty } from "../ui/States";
import { type Columns, Table } from "../ui/Table";

const query = graphql(`query Realms($deleted: Boolean!) { realms(deleted: $deleted) { ...Realm } }
fragment Realm on Realm { id storeId name preset createdAt deletedAt purgeAt }`);

const createRealm = graphql(`mutation CreateRealm($id: ID!, $name: String, $preset: RealmPreset!) {
  createRealm(id: $id, name: $name, preset: $preset) { id }
}`);

const renameRealm = graphql(
  `mutation RenameRealm($id: ID!, $name: String!) { renameRealm(id: $id, name: $name) { id } }`,
);

const deleteRealm = graphql(`mutation DeleteRealm($id: ID!) { deleteRealm(id: $id) { id } }`);

const restoreRealm = graphql(`mutation RestoreRealm($storeId: ID!) { restoreRealm(storeId: $storeId) { id } }`);

const purgeRealm = graphql(`mutation PurgeRealm($storeId: ID!) { purgeRealm(storeId: $storeId) { id } }`);

const shown = [
  ["", "Current"],
  ["deleted", "Deleted"],
] as const;

const presets = [
  ["STANDARD", "Standard: users, groups, roles, folders and files"],
  ["BLANK", "Blank: only the types of your own model"],
] as const;

function create(values: Values) {
  return mutate(createRealm, { ...required(values, "id"), name: values.name, preset: chosen(presets, values.preset) });
}

function enter(realm: string) {
  const held = credential.get();
  if (held) keepCredential({ ...held, realm });
  go(href(""));
}

function rename({ id, name }: Realm) {
  const submit = (values: Values) => mutate(renameRealm, { id, ...required(values, "name") });
  openDialog(
    <FormDialog title={`Rename ${id}`} action="Rename" done="Realm renamed" onSubmit={submit}>
      <Input label="Name" name="name" required initial={name} hint="Its id and store id stay." />
    </FormDialog>,
  );
}

function remove({ id }: Realm) {
  confirmRemoval({
    title: `Delete the realm ${id}?`,
    text: "Its keys and logins stop working at once. You can restore it under Deleted until it is purged.",
    action: "Delete realm",
    done: "Realm deleted",
    onSubmit: () => mutate(deleteRealm, { id }),
  });
}

function restore({ id, storeId }: Realm) {
  const submit = () => mutate(restoreRealm, { storeId });
  openDialog(
    <FormDialog title={`Restore the realm ${id}?`} action="Restore realm" done="Realm restored" onSubmit={submit}>
      <p>Its keys and logins work again, and all that was given in it counts again.</p>
    </FormDialog>,
  );
}

function purge({ id, storeId }: Realm) {
  confirmRemoval({
    title: `Purge the realm ${id}?`,
    text: "All its data and logs are removed for good. It cannot be restored.",
    action: "Purge realm",
    done: "The realm is being purged",
    onSubmit: () => mutate(purgeRealm, { storeId }),
  });
}

const identity: Columns<Realm> = {
  name: ({ name, id }) => (
    <>
      <bdi>{name}</bdi>
      <div>{id !== name && <small>{id}</small>}</div>
    </>
  ),
  "store id": ({ storeId }) => <code>{storeId}</code>,
};

const ofDeleted: Columns<Realm> = {
  ...identity,
  deleted: ({ deletedAt }) => <Moment at={deletedAt} />,
  purged: ({ purgeAt }) => <Moment at={purgeAt} otherwise="Never" />,
  actions: (realm) => (
    <>
      <Button onClick={() => restore(realm)}>Restore</Button> <Button onClick={() => purge(realm)}>Purge</Button>
    </>
  ),
};

function ofLive(here: string): Columns<Realm> {
  return {
    ...identity,
    created: ({ createdAt, preset }) => (
      <>
        <Moment at={createdAt} />
        <div>
          <small>as {preset}</small>
        </div>
      </>
    ),
    actions: (realm) => (
      <>
        {realm.id === here ? (
          <Badge tone="good">You are here</Badge>
        ) : (
          <Button onClick={() => enter(realm.id)}>Open</Button>
        )}{" "}
        <Button aria-label={`Rename ${realm.id}`} onClick={() => rename(realm)}>
          Rename
        </Button>{" "}
        {/* The console cannot stay in a realm that is gone. */}
        {realm.id !== here && realm.id !== "default" && (
          <Button aria-label={`Delete ${realm.id}`} onClick={() => remove(realm)}>
            Delete
          </Button>
        )}
      </>
    ),
  };
}

export function Realms() {
  const { realm } = useSession();
  const deleted = useRoute().params.show === "deleted";
  const loaded = useQuery(query, { deleted });
  const dialog = (
    <FormDialog title="New realm" action="Create" done="Realm created" onSubmit={create}>
      <Input label="Id" name="id" required hint="What the header Mayi-Realm names. It cannot be changed." />
      <Input label="Name" name="name" hint="By default the id." />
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
        <div className="toolbar">
          <Segments
            label="Show"
            options={shown}
            value={deleted ? "deleted" : ""}
            onChange={(show) => setParams({ show })}
          />
        </div>
        <Await loaded={loaded}>
          {({ realms }) =>
            realms[0] ? (
              <Table rows={realms} columns={realms[0].deletedAt ? ofDeleted : ofLive(realm)} />
            ) : (
              <Empty icon="realm" title="No deleted realms" />
            )
          }
        </Await>
      </Card>
    </Page>
  );
}
