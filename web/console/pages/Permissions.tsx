import { Entries } from "../access/Grants";
import { ShareDialog } from "../access/ShareDialog";
import { WhoHasAccess } from "../access/WhoHasAccess";
import { mutate } from "../lib/api";
import { useSession } from "../lib/session";
import { useQuery } from "../lib/useQuery";
import { Button } from "../ui/Button";
import { FormDialog, openDialog } from "../ui/Dialog";
import { Input } from "../ui/Form";
import { Badge, RefLink } from "../ui/Labels";
import { Facts, Page, Tabs } from "../ui/Layout";
import { DeleteButton, EditButton, Editor, EntityList, Found, ListLink, type Named } from "./entities";

type Permission = Named & { description: string | null; builtIn: boolean };

const fields = "id name: code description builtIn";

const describe = `mutation($id: ID!, $description: String) { updatePermission(id: $id, description: $description) { id } }`;

function DescriptionEditor({ permission: { id, description } }: { permission: Permission }) {
  return (
    <FormDialog
      title="Edit permission"
      action="Save"
      done="Saved"
      onSubmit={(values) => mutate(describe, { id, ...values })}
    >
      <Input label="Description" name="description" initial={description} />
    </FormDialog>
  );
}

export function Permissions() {
  const { mayAdminister } = useSession();
  const editor = (
    <Editor kind="permission">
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
    <EntityList<Permission>
      kind="permission"
      lead="The codes that your application asks about."
      fields={fields}
      editor={mayAdminister && editor}
      columns={{ description: (row) => row.description, origin: (row) => row.builtIn && <Badge>Built in</Badge> }}
    />
  );
}

const query = `query($id: String!) { found: permission(code: $id) { ${fields} roles { id name } } }`;

export function PermissionPage({ id }: { id: string }) {
  const { mayAdminister, mayManageUsers, realmRef } = useSession();
  const loaded = useQuery<{ found: (Permission & { roles: Named[] }) | null }>(query, { id });
  return (
    <Found kind="permission" loaded={loaded}>
      {(permission) => {
        const ref = `permission:${permission.id}`;
        const roles = permission.roles.map((role) => <RefLink key={role.id} to={`role:${role.id}`} name={role.name} />);
        return (
          <Page
            title={permission.name}
            icon="permission"
            lead={permission.description}
            trail={<ListLink kind="permission" />}
            actions={
              <>
                {mayAdminister && !permission.builtIn && <DeleteButton kind="permission" entity={permission} />}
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
