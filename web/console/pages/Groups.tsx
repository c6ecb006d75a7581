import { Assignments, Entries } from "../access/Grants";
import { ShareDialog } from "../access/ShareDialog";
import { graphql } from "../gql";
import type { GroupFragment as Group } from "../gql/graphql";
import { mutate } from "../lib/api";
import { capitalized } from "../lib/format";
import { useSession } from "../lib/session";
import { usePages } from "../lib/usePages";
import { useQuery } from "../lib/useQuery";
import { Button } from "../ui/Button";
import { openDialog } from "../ui/Dialog";
import { chosen, Input, required, Select, type Values } from "../ui/Form";
import { Badge } from "../ui/Labels";
import { Page, Tabs } from "../ui/Layout";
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
import { MemberOf, Members } from "./Memberships";

const listQuery = graphql(`query Groups($search: String, $deleted: Boolean!, $first: Int, $after: String) {
  page: groups(search: $search, deleted: $deleted, first: $first, after: $after) {
    nodes { ...Group deletedAt } totalCount pageInfo { ...PageInfo }
  }
}
fragment Group on Group { id name kind }`);

const createGroup = graphql(`mutation CreateGroup($input: GroupInput!) { made: createGroup(input: $input) { id } }`);
const updateGroup = graphql(
  `mutation UpdateGroup($id: ID!, $input: GroupPatch!) { updateGroup(id: $id, input: $input) { id } }`,
);
const deleteGroup = graphql(`mutation DeleteGroup($id: ID!) { deleteGroup(id: $id) { revision } }`);
const restoreGroup = graphql(`mutation RestoreGroup($id: ID!) { restoreGroup(id: $id) { id } }`);

const query = graphql(`query GroupPage($id: ID!) { found: group(id: $id) { ...Group } }`);

const kinds = [
  ["TEAM", "Team"],
  ["DEPARTMENT", "Department"],
  ["ORGANIZATION", "Organization"],
] as const;

function GroupEditor({ group }: { group?: Group }) {
  const inputOf = (values: Values) => ({ ...required(values, "name"), kind: chosen(kinds, values.kind) });
  return (
    <Editor
      kind="group"
      create={async (values) => (await mutate(createGroup, { input: { ...inputOf(values), id: values.id } })).made.id}
      update={group && ((values) => mutate(updateGroup, { id: group.id, input: changed(inputOf(values), group) }))}
    >
      <Input label="Name" name="name" required initial={group?.name} />
      <Select label="Kind" name="kind" options={kinds} defaultValue={group?.kind} />
      {!group && <IdInput />}
    </Editor>
  );
}

export function Groups() {
  const pages = usePages(listQuery, useListFilter());
  const { mayAdminister } = useSession();
  return (
    <EntityList
      kind="group"
      lead="Teams, departments and organizations. A group can hold other groups."
      pages={pages}
      idOf={(row) => row.id}
      restore={(id) => mutate(restoreGroup, { id })}
      editor={mayAdminister && <GroupEditor />}
      columns={{ kind: ({ kind }) => capitalized(kind.toLowerCase()), id: ({ id }) => <code>{id}</code> }}
    />
  );
}

export function GroupPage({ id }: { id: string }) {
  const { mayAdminister, maySeeEverything } = useSession();
  const loaded = useQuery(query, { id });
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
                <DeleteButton kind="group" name={group.name} remove={() => mutate(deleteGroup, { id: group.id })} />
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
