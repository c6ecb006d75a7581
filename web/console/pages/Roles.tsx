import { useState } from "react";
import { Assignments } from "../access/Grants";
import { ShareDialog } from "../access/ShareDialog";
import { useSession } from "../lib/session";
import { useQuery } from "../lib/useQuery";
import { Button } from "../ui/Button";
import { openDialog } from "../ui/Dialog";
import { Checkbox, Input } from "../ui/Form";
import { Badge, Codes } from "../ui/Labels";
import { Facts, Page, Tabs } from "../ui/Layout";
import { Problem } from "../ui/States";
import { Search } from "../ui/Table";
import { DeleteButton, EditButton, Editor, EntityList, Found, ListLink, type Named } from "./entities";
import { Changes } from "./Logs";

type Role = Named & { description: string | null; builtIn: boolean; permissions: { code: string }[] };

const fields = "id name description builtIn permissions { code }";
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
  const { latest, error, loading } = useQuery<{ permissions: { nodes: { code: string }[] } }>(
    "query($search: String) { permissions(search: $search, first: 200) { nodes { code } } }",
    { search },
  );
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
  return (
    <Editor
      kind="role"
      before={role && { ...role, permissions: codesOf(role) }}
      toInput={({ newCodes, ...values }) => ({
        ...values,
        permissions: [...chosen, ...(newCodes?.match(/[^\s,]+/g) ?? [])],
      })}
    >
      <Input label="Name" name="name" required initial={role?.name} />
      <Input label="Description" name="description" initial={role?.description} />
      <CodeChoice initial={codesOf(role)} chosen={chosen} onChange={setChosen} />
      <Input label="New permissions" name="newCodes" hint="Codes to create and add, with commas between them." />
    </Editor>
  );
}

export function Roles() {
  const { mayAdminister } = useSession();
  return (
    <EntityList<Role>
      kind="role"
      lead="Named sets of permissions. An edit reaches all holders at once."
      fields={fields}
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
  const loaded = useQuery<{ found: Role | null }>(`query($id: ID!) { found: role(id: $id) { ${fields} } }`, { id });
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
                {!role.builtIn && <DeleteButton kind="role" entity={role} />}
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
