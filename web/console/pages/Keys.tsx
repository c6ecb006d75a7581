import { mutate } from "../lib/api";
import { setParams, useRoute } from "../lib/router";
import { useSession } from "../lib/session";
import { paging, usePages } from "../lib/usePages";
import { Button } from "../ui/Button";
import { confirmRemoval, FormDialog, openDialog, showSecret } from "../ui/Dialog";
import { Input, Segments, Select, type Values } from "../ui/Form";
import { Badge, Moment } from "../ui/Labels";
import { Card, Page } from "../ui/Layout";
import { Empty } from "../ui/States";
import { PagedTable } from "../ui/Table";
import type { Named } from "./entities";

type Key = Named & { scope: string; createdAt: string; expiresAt: string | null; revokedAt: string | null };

const query = `query($revoked: Boolean!, ${paging.variables}) {
  page: apiKeys(revoked: $revoked, ${paging.args}) { nodes { id name scope createdAt expiresAt revokedAt } totalCount ${paging.info} }
}`;

export const revokeKey = "mutation($id: ID!) { revokeApiKey(id: $id) { revision } }";

const scopes = [
  ["CHECK", "CHECK: only decisions"],
  ["READ", "READ: every query"],
  ["ADMIN", "ADMIN: everything in this realm"],
] as const;

async function create(values: Values) {
  const { key } = await mutate<{ key: { secret: string } }>(
    "mutation($name: String!, $scope: KeyScope!) { key: createApiKey(name: $name, scope: $scope) { secret } }",
    values,
  );
  showSecret(key.secret, "Send it in the header Authorization.");
}

export function Keys() {
  const { mayAdminister, actor } = useSession();
  const revoked = useRoute().params.show === "revoked";
  const pages = usePages<Key>(query, { revoked });
  const add = () =>
    openDialog(
      <FormDialog title="New key" action="Create" onSubmit={create}>
        <Input label="Name" name="name" required hint="Say which program uses it." />
        <Select label="Scope" name="scope" options={scopes} />
      </FormDialog>,
    );
  const revoke = ({ id, name }: Key) =>
    confirmRemoval({
      title: `Revoke ${name}?`,
      text: `It stops working at once, and cannot be brought back.${actor === `key:${id}` ? " You are signed in with it." : ""}`,
      action: "Revoke key",
      done: "Key revoked",
      onSubmit: () => mutate(revokeKey, { id }),
    });
  const options = [
    ["", "Current"],
    ["revoked", "Revoked"],
  ] as const;
  return (
    <Page
      title="Keys"
      lead="The credentials with which your backends call Mayi."
      actions={
        mayAdminister && (
          <Button tone="primary" icon="plus" onClick={add}>
            New key
          </Button>
        )
      }
    >
      <Card>
        <div className="toolbar">
          <Segments
            label="Show"
            options={options}
            value={revoked ? "revoked" : ""}
            onChange={(show) => setParams({ show })}
          />
        </div>
        <PagedTable
          pages={pages}
          empty={<Empty icon="key" title={revoked ? "No revoked keys" : "No keys yet"} />}
          columns={{
            name: ({ name }) => <bdi>{name}</bdi>,
            scope: ({ scope }) => <Badge tone={scope === "ADMIN" ? "warn" : undefined}>{scope}</Badge>,
            id: ({ id }) => <code>{id}</code>,
            created: ({ createdAt }) => <Moment at={createdAt} />,
            [revoked ? "Revoked" : "Expires"]: (key) => (
              <Moment at={key.revokedAt ?? key.expiresAt} otherwise="Never" />
            ),
            actions: mayAdminister && ((key) => !key.revokedAt && <Button onClick={() => revoke(key)}>Revoke</Button>),
          }}
        />
      </Card>
    </Page>
  );
}
