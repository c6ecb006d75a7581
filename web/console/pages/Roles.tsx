import { useState } from "react";
import { confirmAdministrators, isAdminAccess } from "../access/administrators";
import { Assignments } from "../access/Grants";
import { ShareDialog } from "../access/ShareDialog";
import { graphql } from "../gql";
import type { RoleFragment as Role } from "../gql/graphql";
import { mutate } from "../lib/api";
import { useSession } from "../lib/session";
import { usePages } from "../lib/usePages";
import { useQuery } from "../lib/useQuery";
import { Button } from "../ui/Button";
import { openDialog } from "../ui/Dialog";
import { Checkbox, Input, required, type Values } from "../ui/Form";
import { Badge, Codes } from "../ui/Labels";
import { Facts, Page, Tabs } from "../ui/Layout";
import { Problem } from "../ui/States";
import { Search } from "../ui/Table";
import {
  changed,
  DeleteButton,
  EditButton,
  Editor,
  EntityList,
  Found,
  IdInput,
  ListLink,
  useListFilter,
} from "./entities";
import { Changes } from "./History";

const listQuery = graphql(`query Roles($search: String, $deleted: Boolean!, $first: Int, $after: String) {
  page: roles(search: $search, deleted: $deleted, first: $first, after: $after) {
    nodes { ...Role deletedAt } totalCount pageInfo { ...PageInfo }
  }
}
fragment Role on Role { id name description builtIn permissions { code } }`);

const createRole = graphql(`mutation CreateRole($input: RoleInput!) { made: createRole(input: $input) { id } }`);
const updateRole = graphql(
  `mutation UpdateRole($id: ID!, $input: RolePatch!) { updateRole(id: $id, input: $input) { id } }`,
);
const deleteRole = graphql(`mutation DeleteRole($id: ID!) { deleteRole(id: $id) { revision } }`);
const restoreRole = graphql(`mutation RestoreRole($id: ID!) { restoreRole(id: $id) { id } }`);

const query = graphql(`query RolePage($id: ID!) { found: role(id: $id) { ...Role } }`);
const codesQuery = graphql(
  `query OfferedCodes($search: String) { permissions(search: $search, first: 200) { nodes { code } } }`,
);

const codesOf = (role?: Role) => role?.permissions.map(({ code }) => code) ?? [];

function CodeChoice({
  initial,
  chosen,
  onChange,
}: {
  initial: string[];
  chosen: string[];
  onChange: (codes: string[]) => void;
}) {
  const [search, setSearch] = useState("");
  const { latest, error, loading } = useQuery(codesQuery, { search });
  const found = latest?.permissions.nodes.map(({ code }) => code) ?? [];
  const offered = [...new Set([...found, ...chosen, ...(search ? [] : initial)])].sort();
  return (
    <fieldset>
      <legend>Permissions</legend>
      <Search label="Search permissions" value={search} onChange={setSearch} />
      {error && <Problem>{error.message}</Problem>}
      <div className="ticks" aria-busy={loading}>
        {offered.map((code) => (
          <Checkbox
            key={code}
            label={code}
            checked={chosen.includes(code)}
            onChange={({ target }) =>
              onChange(target.checked ? [...chosen, code] : chosen.filter((one) => one !== code))
            }
          />
        ))}
      </div>
    </fieldset>
  );
}

function RoleEditor({ role }: { role?: Role }) {
  const [chosen, setChosen] = useState(codesOf(role));
  const inputOf = (values: Values) => ({
    ...required(values, "name"),
    description: values.description,
    permissions: [...chosen, ...(values.newCodes?.match(/[^\s,]+/g) ?? [])],
  });

  async function update(before: Role, values: Values) {
    const input = changed(inputOf(values), { ...before, permissions: codesOf(before) });
    if (input.permissions?.some(isAdminAccess) && !codesOf(before).some(isAdminAccess))
      await confirmAdministrators([`role:${before.id}`]);
    await mutate(updateRole, { id: before.id, input });
  }

  return (
    <Editor
      kind="role"
      create={async (values) => (await mutate(createRole, { input: { ...inputOf(values), id: values.id } })).made.id}
      update={role && ((values) => update(role, values))}
    >
      <Input label="Name" name="name" required initial={role?.name} />
      <Input label="Description" name="description" initial={role?.description} />
      <CodeChoice initial={codesOf(role)} chosen={chosen} onChange={setChosen} />
      <Input label="New permissions" name="newCodes" hint="Codes to create and add, with commas between them." />
      {!role && <IdInput />}
    </Editor>
  );
}

export function Roles() {
  const pages = usePages(listQuery, useListFilter());
  const { mayAdminister } = useSession();
  return (
    <EntityList
      kind="role"
      lead="Named sets of permissions. An edit reaches all holders at once."
      pages={pages}
      idOf={(row) => row.id}
      restore={(id) => mutate(restoreRole, { id })}
      editor={mayAdminister && <RoleEditor />}
      columns={{
        permissions: (role) => <Codes of={codesOf(role)} most={6} />,
        description: (role) => role.description,
        origin: (role) => role.builtIn && <Badge>Built in</Badge>,
      }}
    />
  );
}

export function RolePage({ id }: { id: string }) {
  const { mayAdminister, maySeeEverything } = useSession();
  const loaded = useQuery(query, { id });
  const ref = `role:${id}`;
  return (
    <Found kind="role" loaded={loaded}>
      {(role) => (
        <Page
          title={role.name}
          icon="role"
          lead={
            <>
              <code>{ref}</code> {role.builtIn && <Badge>Built in</Badge>}
            </>
          }
          trail={<ListLink kind="role" />}
          actions={
            mayAdminister && (
              <>
                {!role.builtIn && (
                  <DeleteButton kind="role" name={role.name} remove={() => mutate(deleteRole, { id: role.id })} />
                )}
                {!role.builtIn && <EditButton editor={<RoleEditor role={role} />} />}
                <Button
                  tone="primary"
                  onClick={() => openDialog(<ShareDialog title={`Assign ${role.name}`} role={ref} />)}
                >
                  Assign
                </Button>
              </>
            )
          }
        >
          <Facts of={{ Description: role.description, Permissions: <Codes of={codesOf(role)} /> }} />
          <Tabs
            of={{
              Holders: <Assignments of={ref} mayRemove={mayAdminister} />,
              History: maySeeEverything && <Changes filter={{ resource: ref }} />,
            }}
          />
        </Page>
      )}
    </Found>
  );
}
