import { graphql } from "../gql";
import type { ApiFragment } from "../gql/graphql";
import { mutate } from "../lib/api";
import { href, setParams, useRoute } from "../lib/router";
import { useSession } from "../lib/session";
import { usePages } from "../lib/usePages";
import { Button, IconButton } from "../ui/Button";
import { confirmRemoval, FormDialog, openDialog, showSecret } from "../ui/Dialog";
import { Input, required } from "../ui/Form";
import { Moment } from "../ui/Labels";
import { Card, Page } from "../ui/Layout";
import { Empty, Failed, Loading } from "../ui/States";
import { Pager, Search, Table } from "../ui/Table";
import { report } from "../ui/Toast";

const query = graphql(`query Apis($search: String, $first: Int, $after: String) {
  page: apis(search: $search, first: $first, after: $after) { nodes { ...Api } totalCount pageInfo { ...PageInfo } }
}
fragment Api on Api { id name keys { id createdAt } tenants { id name subject } }`);

const createApi = graphql(`mutation CreateApi($id: ID, $name: String!) { createApi(id: $id, name: $name) { id } }`);
const deleteApi = graphql(`mutation DeleteApi($id: ID!) { deleteApi(id: $id) { revision } }`);
const createKey = graphql(`mutation CreateKeyOfApi($apiId: ID!) { key: createKeyOfApi(apiId: $apiId) { secret } }`);
const revokeKey = graphql(`mutation RevokeKeyOfApi($id: ID!) { revokeKeyOfApi(id: $id) { revision } }`);
const createTenant = graphql(`mutation CreateTenant($apiId: ID!, $id: ID!, $name: String!) {
  createTenant(apiId: $apiId, id: $id, name: $name) { id }
}`);
const deleteTenant = graphql(`mutation DeleteTenant($apiId: ID!, $id: ID!) {
  deleteTenant(apiId: $apiId, id: $id) { revision }
}`);

function ApiCard({ api }: { api: ApiFragment }) {
  const { mayAdminister } = useSession();
  const apiId = api.id;
  const remove = (title: string, text: string, onSubmit: () => Promise<unknown>) => () =>
    confirmRemoval({ title, text, action: "Remove", done: "Removed", onSubmit });

  async function addKey() {
    const { key } = await mutate(createKey, { apiId });
    showSecret(key.secret, "The API sends it in the header x-api-key.");
  }

  const addTenant = () =>
    openDialog(
      <FormDialog
        title="New tenant"
        action="Create"
        done="Tenant created"
        onSubmit={(values) => mutate(createTenant, { apiId, ...required(values, "id", "name") })}
      >
        <Input label="Name" name="name" required />
        <Input label="Id" name="id" required hint="What the header “tenant” holds." />
      </FormDialog>,
    );

  return (
    <Card
      title={api.name}
      lead={`api:${apiId}`}
      actions={
        <>
          <a href={href("routes", "", { subject: `api:${apiId}` })}>Its rules</a>
          {mayAdminister && (
            <>
              <Button
                onClick={remove(`Delete ${api.name}?`, "Its keys, its tenants and all their rules go with it.", () =>
                  mutate(deleteApi, { id: apiId }),
                )}
              >
                Delete
              </Button>
              <Button icon="plus" onClick={addTenant}>
                New tenant
              </Button>
              <Button icon="plus" onClick={() => report(addKey(), "Key created")}>
                New key
              </Button>
            </>
          )}
        </>
      }
    >
      {api.keys.length + api.tenants.length === 0 && <Empty icon="key" title="No keys or tenants yet" />}
      {api.keys.length > 0 && (
        <Table
          rows={api.keys}
          columns={{
            key: ({ id }) => <code>{id}</code>,
            created: ({ createdAt }) => <Moment at={createdAt} />,
            actions:
              mayAdminister &&
              (({ id }) => (
                <IconButton
                  icon="close"
                  label="Revoke key"
                  onClick={remove("Revoke the key?", "It stops working at once.", () => mutate(revokeKey, { id }))}
                />
              )),
          }}
        />
      )}
      {api.tenants.length > 0 && (
        <Table
          rows={api.tenants}
          columns={{
            tenant: ({ name }) => <bdi>{name}</bdi>,
            id: ({ id }) => <code>{id}</code>,
            rules: ({ subject }) => <a href={href("routes", "", { subject })}>Its rules</a>,
            actions:
              mayAdminister &&
              (({ id, name }) => (
                <IconButton
                  icon="close"
                  label="Delete tenant"
                  onClick={remove(`Delete ${name}?`, "Its rules go with it.", () =>
                    mutate(deleteTenant, { apiId, id }),
                  )}
                />
              )),
          }}
        />
      )}
    </Card>
  );
}

export function Apis() {
  const { mayAdminister } = useSession();
  const { q: search } = useRoute().params;
  const pages = usePages(query, { search });
  const add = () =>
    openDialog(
      <FormDialog
        title="New API"
        action="Create"
        done="API created"
        onSubmit={(values) => mutate(createApi, { id: values.id, ...required(values, "name") })}
      >
        <Input label="Name" name="name" required />
        <Input label="Id" name="id" hint="How rules name it. It is generated if left empty." />
      </FormDialog>,
    );
  return (
    <Page
      title="APIs"
      lead="Programs that call your product with keys of their own, under route rules."
      actions={
        <>
          <Search label="Search APIs" value={search ?? ""} onChange={(q) => setParams({ q })} />
          {mayAdminister && (
            <Button tone="primary" icon="plus" onClick={add}>
              New API
            </Button>
          )}
        </>
      }
    >
      {pages.page?.nodes.map((api) => (
        <ApiCard key={api.id} api={api} />
      ))}
      {!pages.page?.nodes.length && (
        <Card>
          {pages.error && <Failed error={pages.error} />}
          {!pages.error &&
            (pages.current ? <Empty icon="api" title={search ? "No API matches" : "No APIs yet"} /> : <Loading />)}
        </Card>
      )}
      <Pager pages={pages} />
    </Page>
  );
}
