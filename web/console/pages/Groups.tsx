import { Assignments, Entries } from "../access/Grants";
import { ShareDialog } from "../access/ShareDialog";
import { capitalized } from "../lib/format";
import { useSession } from "../lib/session";
import { useQuery } from "../lib/useQuery";
import { Button } from "../ui/Button";
import { openDialog } from "../ui/Dialog";
import { Input, Select } from "../ui/Form";
import { Badge } from "../ui/Labels";
import { Page, Tabs } from "../ui/Layout";
import { DeleteButton, EditButton, Editor, EntityList, Found, ListLink, type Named } from "./entities";
import { Changes } from "./Logs";
import { MemberOf, Members } from "./Memberships";

type Group = Named & { kind: string };

const kinds = [
  ["TEAM", "Team"],
  ["DEPARTMENT", "Department"],
  ["ORGANIZATION", "Organization"],
] as const;

function GroupEditor({ group }: { group?: Group }) {
  return (
    <Editor kind="group" before={group}>
      <Input label="Name" name="name" required initial={group?.name} />
      <Select label="Kind" name="kind" options={kinds} defaultValue={group?.kind} />
    </Editor>
  );
}

export function Groups() {
  const { mayAdminister } = useSession();
  return (
    <EntityList<Group>
      kind="group"
      lead="Teams, departments and organizations. A group can hold other groups."
      fields="id name kind"
      editor={mayAdminister && <GroupEditor />}
      columns={{ kind: ({ kind }) => capitalized(kind.toLowerCase()), id: ({ id }) => <code>{id}</code> }}
    />
  );
}

export function GroupPage({ id }: { id: string }) {
  const { mayAdminister, maySeeEverything } = useSession();
  const loaded = useQuery<{ found: Group | null }>("query($id: ID!) { found: group(id: $id) { id name kind } }", {
    id,
  });
  const ref = `group:${id}`;
  return (
    <Found kind="group" loaded={loaded}>
      {(group) => (
        <Page
          title={group.name}
          icon="group"
          lead={
            <>
              <code>{ref}</code> <Badge>{capitalized(group.kind.toLowerCase())}</Badge>
            </>
          }
          trail={<ListLink kind="group" />}
          actions={
            mayAdminister && (
              <>
                <DeleteButton kind="group" entity={group} />
                <EditButton editor={<GroupEditor group={group} />} />
                <Button
                  tone="primary"
                  onClick={() => openDialog(<ShareDialog title={`Access for ${group.name}`} subject={ref} />)}
                >
                  Give access
                </Button>
              </>
            )
          }
        >
          <Tabs
            of={{
              Members: <Members groupId={id} />,
              "Member of": <MemberOf member={ref} />,
              "Direct grants": (
                <>
                  <Assignments of={ref} mayRemove={mayAdminister} />
                  <Entries of={ref} mayRemove={mayAdminister} />
                </>
              ),
              History: maySeeEverything && <Changes filter={{ resource: ref }} />,
            }}
          />
        </Page>
      )}
    </Found>
  );
}
