import { Entries } from "../access/Grants";
import { ShareDialog } from "../access/ShareDialog";
import { WhoHasAccess } from "../access/WhoHasAccess";
import { graphql } from "../gql";
import type { PermissionFragment as Permission } from "../gql/graphql";
import { mutate } from "../lib/api";
import { useSession } from "../lib/session";
import { usePages } from "../lib/usePages";
import { useQuery } from "../lib/useQuery";
import { Button } from "../ui/Button";
import { FormDialog, openDialog } from "../ui/Dialog";
import { Input, required } from "../ui/Form";
import { Badge, RefLink } from "../ui/Labels";
import { Facts, Page, Tabs } from "../ui/Layout";
import { DeleteButton, EditButton, Editor, EntityList, Found, ListLink, useListFilter } from "./entities";

const listQuery = graphql(`query Permissions($search: String, $deleted: Boolean!, $first: Int, $after: String) {
  page: permissions(search: $search, deleted: $deleted, first: $first, after: $after) {
    nodes { ...Permission deletedAt } totalCount pageInfo { ...PageInfo }
  }
}
fragment Permission on Permission { id name: code description builtIn }`);

const createPermission = graphql(
  `mutation CreatePermission($input: PermissionInput!) { made: createPermission(input: $input) { id } }`,
);
const describe = graphql(
  `mutation DescribePermission($id: ID!, $description: String) { updatePermission(id: $id, description: $description) { id } }`,
);
const deletePermission = graphql(`mutation DeletePermission($id: ID!) { deletePermission(id: $id) { revision } }`);
const restorePermission = graphql(`mutation RestorePermission($id: ID!) { restorePermission(id: $id) { id } }`);

function DescriptionEditor({ permission: { id, description } }: { permission: Permission }) {
  return (
    <FormDialog
      title="Edit permission"
      action="Save"
      done="Saved"
      onSubmit={(values) => mutate(describe, { id, description: values.description })}
    >
      <Input label="Description" name="description" initial={description} />
    </FormDialog>
  );
}

export function Permissions() {
  const pages = usePages(listQuery, useListFilter());
  const { mayAdminister } = useSession();
  const editor = (
    <Editor
      kind="permission"
      create={async (values) =>
        (await mutate(createPermission, { input: { ...required(values, "code"), description: values.description } }))
          .made.id
      }
    >
      <Input
        label="Code"
        name="code"
        required
        placeholder="READ_REPORTS"
        hint="It matches in any letter case, and never changes."
      />
      <Input label="Description" name="description" />
    </Editor>
  );
  return (
    <EntityList
      kind="permission"
      lead="The codes that your application asks about."
      pages={pages}
      idOf={(row) => row.id}
      restore={(id) => mutate(restorePermission, { id })}
      editor={mayAdminister && editor}
      columns={{ description: (row) => row.description, origin: (row) => row.builtIn && <Badge>Built in</Badge> }}
    />
  );
}

const query = graphql(
  `query PermissionPage($id: String!) { found: permission(code: $id) { ...Permission roles { id name } } }`,
);

export function PermissionPage({ id }: { id: string }) {
  const { mayAdminister, mayManageUsers, realmRef } = useSession();
  const loaded = useQuery(query, { id });
  return (
    <Found kind="permission" loaded={loaded}>
      {(permission) => {
        const ref = `permission:${permission.id}`;
        const roles = (permission.roles ?? []).map((role) => (
          <RefLink key={role.id} to={`role:${role.id}`} name={role.name} />
        ));
        return (
          <Page
            title={permission.name}
            icon="permission"
            lead={permission.description}
            trail={<ListLink kind="permission" />}
            actions={
              <>
                {mayAdminister && !permission.builtIn && (
                  <DeleteButton
                    kind="permission"
                    name={permission.name}
                    remove={() => mutate(deletePermission, { id: permission.id })}
                  />
                )}
                {mayAdminister && <EditButton editor={<DescriptionEditor permission={permission} />} />}
                {mayManageUsers && (
                  <Button
                    tone="primary"
                    onClick={() =>
                      openDialog(<ShareDialog title={`Allow or deny ${permission.name}`} permission={ref} />)
                    }
                  >
                    Allow or deny
                  </Button>
                )}
              </>
            }
          >
            <Facts of={{ "In the roles": roles.length > 0 ? <span className="refs">{roles}</span> : "None" }} />
            <Tabs
              of={{
                Holders: <WhoHasAccess resource={realmRef} permission={permission.name} />,
                "Direct grants": <Entries of={ref} mayRemove={mayAdminister} />,
              }}
            />
          </Page>
        );
      }}
    </Found>
  );
}
