import { Assignments, Entries } from "../access/Grants";
import { HeldPermissions } from "../access/HeldPermissions";
import { RoleGrid } from "../access/RoleGrid";
import { ShareDialog } from "../access/ShareDialog";
import { resourceKinds } from "../lib/refs";
import { setParams, useRoute } from "../lib/router";
import { useSession } from "../lib/session";
import { useQuery } from "../lib/useQuery";
import { Button } from "../ui/Button";
import { openDialog } from "../ui/Dialog";
import { Checkbox, Input, Segments } from "../ui/Form";
import { Badge, Moment } from "../ui/Labels";
import { Card, Facts, Page, Tabs } from "../ui/Layout";
import { Empty } from "../ui/States";
import { Search } from "../ui/Table";
import { DeleteButton, EditButton, Editor, EntityList, Found, ListLink, type Named } from "./entities";
import { Changes } from "./Logs";
import { MemberOf } from "./Memberships";
import { ResourceTable } from "./ResourceTable";

type User = Named & {
  username: string;
  firstName: string | null;
  lastName: string | null;
  email: string | null;
  personnelNo: string | null;
  disabled: boolean | null;
  createdAt: string | null;
};

const fields = "id name username firstName lastName email personnelNo disabled createdAt";

function UserEditor({ user }: { user?: User }) {
  return (
    <Editor kind="user" before={user} toInput={(values) => ({ ...values, disabled: Boolean(values.disabled) })}>
      <Input label="Username" name="username" required initial={user?.username} />
      <div className="pair">
        <Input label="First name" name="firstName" initial={user?.firstName} />
        <Input label="Last name" name="lastName" initial={user?.lastName} />
      </div>
      <div className="pair">
        <Input label="E-mail" name="email" inputMode="email" initial={user?.email} />
        <Input label="Personnel number" name="personnelNo" initial={user?.personnelNo} />
      </div>
      <Input
        label={user ? "New password" : "Password"}
        name="password"
        type="password"
        autoComplete="new-password"
        hint={
          user ? "Leave it empty to keep the password." : "At least 8 characters. Without one, the user cannot sign in."
        }
      />
      <Checkbox
        label="Disabled: no access, but keeps what is assigned"
        name="disabled"
        defaultChecked={user?.disabled ?? false}
      />
    </Editor>
  );
}

function Status({ user }: { user: User }) {
  return user.disabled ? <Badge tone="warn">Disabled</Badge> : <Badge tone="good">Active</Badge>;
}

export function Users() {
  const { mayAdminister } = useSession();
  return (
    <EntityList<User>
      kind="user"
      lead="The people who can be given access."
      fields={fields}
      editor={mayAdminister && <UserEditor />}
      columns={{
        username: (user) => user.username,
        "e-mail": (user) => user.email,
        "personnel no.": (user) => user.personnelNo,
        status: (user) => <Status user={user} />,
      }}
    />
  );
}

function Reach({ userId }: { userId: string }) {
  const { params } = useRoute();
  const kind = resourceKinds.find((one) => one === params.kind) ?? "folder";
  const options = [
    ["folder", "Folders"],
    ["file", "Files"],
    ["template", "Templates"],
  ] as const;
  return (
    <Card>
      <div className="toolbar">
        <Search label={`Search ${kind}s`} value={params.q ?? ""} onChange={(q) => setParams({ q })} />
        <Segments label="Kind" options={options} value={kind} onChange={(kind) => setParams({ kind })} />
      </div>
      <ResourceTable
        key={kind}
        kind={kind}
        visibleTo={userId}
        search={params.q}
        empty={<Empty icon={kind} title={params.q ? `No ${kind} matches` : `No ${kind} is open to this user`} />}
      />
    </Card>
  );
}

const query = `query($id: ID!) { found: user(id: $id) { ${fields} permissions } }`;

export function UserPage({ id }: { id: string }) {
  const { mayAdminister, mayManageUsers, maySeePeople, maySeeEverything } = useSession();
  const loaded = useQuery<{ found: (User & { permissions: string[] }) | null }>(query, { id });
  const ref = `user:${id}`;
  return (
    <Found kind="user" loaded={loaded}>
      {(user) => (
        <Page
          title={user.name}
          icon="user"
          lead={<code>{ref}</code>}
          trail={maySeePeople && <ListLink kind="user" />}
          actions={
            <>
              {mayAdminister && <DeleteButton kind="user" entity={user} />}
              {mayAdminister && <EditButton editor={<UserEditor user={user} />} />}
              {mayManageUsers && (
                <Button
                  tone="primary"
                  onClick={() => openDialog(<ShareDialog title={`Access for ${user.name}`} subject={ref} />)}
                >
                  Give access
                </Button>
              )}
            </>
          }
        >
          <Facts
            of={{
              Status: <Status user={user} />,
              Username: user.username,
              "E-mail": user.email,
              "Personnel number": user.personnelNo,
              Created: <Moment at={user.createdAt} />,
            }}
          />
          <Tabs
            of={{
              Permissions: (
                <>
                  {/* The grid comes first: each tick resizes the list, which would move what lies below it. */}
                  {maySeePeople && <RoleGrid userId={id} />}
                  <HeldPermissions subject={ref} held={user.permissions} />
                </>
              ),
              Resources: <Reach userId={id} />,
              Groups: <MemberOf member={ref} />,
              "Direct grants": (
                <>
                  <Assignments of={ref} mayRemove={mayAdminister} />
                  <Entries of={ref} mayRemove={mayAdminister} />
                </>
              ),
              History: maySeeEverything && <Changes filter={{ subject: ref }} />,
            }}
          />
        </Page>
      )}
    </Found>
  );
}
