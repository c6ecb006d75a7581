import { confirmIfAdministrators } from "../access/administrators";
import { ExpiryInput } from "../access/ShareDialog";
import { graphql } from "../gql";
import { mutate } from "../lib/api";
import { capitalized, fromLocal } from "../lib/format";
import { idOf, typeOf } from "../lib/refs";
import { useSession } from "../lib/session";
import { usePages } from "../lib/usePages";
import { useQuery } from "../lib/useQuery";
import { Button, IconButton } from "../ui/Button";
import { confirmRemoval, FormDialog, openDialog } from "../ui/Dialog";
import { required, type Values } from "../ui/Form";
import { Moment, RefLink } from "../ui/Labels";
import { Card } from "../ui/Layout";
import { Picker } from "../ui/Picker";
import { Await, Empty } from "../ui/States";
import { PagedTable, Table } from "../ui/Table";

const add = graphql(`mutation AddGroupMember($groupId: ID!, $member: Ref!, $expiresAt: Time) {
  addGroupMember(groupId: $groupId, member: $member, expiresAt: $expiresAt) { warnings }
}`);

const remove = graphql(`mutation RemoveGroupMember($groupId: ID!, $member: Ref!) {
  removeGroupMember(groupId: $groupId, member: $member) { warnings }
}`);

type Membership = { groupId: string; member: string };

function relationshipOf({ groupId, member }: Membership) {
  const subject = typeOf(member) === "group" ? `group:${idOf(member)}#member` : member;
  return { subject, relation: "member", resource: `group:${groupId}` };
}

/** Asks for the side that is not given. */
function AddButton(given: Partial<Membership>) {
  const session = useSession();

  async function save(values: Values) {
    const membership = required({ ...given, ...values }, "groupId", "member");
    await confirmIfAdministrators(session, { options: { assume: [relationshipOf(membership)] } });
    await mutate(add, { ...membership, expiresAt: fromLocal(values.expiresAt) });
  }

  const title = given.groupId ? "Add member" : "Add to a group";
  const dialog = (
    <FormDialog title={title} action="Add" done="Added" onSubmit={save}>
      {given.groupId ? (
        <Picker label="User or group" name="member" kinds={["user", "group"]} required />
      ) : (
        <Picker label="Group" name="groupId" asId kinds={["group"]} required />
      )}
      <ExpiryInput />
    </FormDialog>
  );
  return (
    <Button icon="plus" onClick={() => openDialog(dialog)}>
      {title}
    </Button>
  );
}

function RemoveButton({ groupId, member }: Membership) {
  const session = useSession();

  async function save() {
    // The group may be what denies it.
    await confirmIfAdministrators(session, { options: { ignore: [relationshipOf({ groupId, member })] } });
    await mutate(remove, { groupId, member });
  }

  const ask = () =>
    confirmRemoval({
      title: "Remove from the group?",
      text: (
        <>
          What <RefLink to={`group:${groupId}`} plain /> is allowed or denied no longer applies to{" "}
          <RefLink to={member} plain />.
        </>
      ),
      action: "Remove",
      done: "Removed",
      onSubmit: save,
    });
  return <IconButton icon="close" label="Remove from the group" onClick={ask} />;
}

const membersQuery = graphql(`query Members($groupId: ID!, $first: Int, $after: String) {
  of: group(id: $groupId) {
    page: members(first: $first, after: $after) { nodes { subject expiresAt user { username } } totalCount pageInfo { ...PageInfo } }
  }
}`);

const groupsQuery = graphql(`query MemberOf($id: ID!, $isUser: Boolean!) {
  user(id: $id) @include(if: $isUser) { groups { ...Group } direct: groups(direct: true) { id } }
  group(id: $id) @skip(if: $isUser) { groups { ...Group } direct: groups(direct: true) { id } }
}`);

export function Members({ groupId }: { groupId: string }) {
  const { mayAdminister } = useSession();
  const pages = usePages(membersQuery, { groupId });
  return (
    <Card title="Members" actions={mayAdminister && <AddButton groupId={groupId} />}>
      <PagedTable
        pages={pages}
        empty={<Empty icon="group" title="No members yet" />}
        columns={{
          name: ({ subject }) => <RefLink to={subject} />,
          username: ({ user }) => user?.username ?? <span className="muted">All its members</span>,
          expires: ({ expiresAt }) => <Moment at={expiresAt} otherwise="Never" />,
          actions: mayAdminister && (({ subject }) => <RemoveButton groupId={groupId} member={subject} />),
        }}
      />
    </Card>
  );
}

export function MemberOf({ member }: { member: string }) {
  const { mayAdminister } = useSession();
  const loaded = useQuery(groupsQuery, { id: idOf(member), isUser: typeOf(member) === "user" });
  const of = loaded.data?.user ?? loaded.data?.group;
  const direct = new Set(of?.direct?.map(({ id }) => id));
  return (
    <Card title="Member of" actions={mayAdminister && <AddButton member={member} />}>
      <Await loaded={loaded}>
        {() =>
          of?.groups?.length ? (
            <Table
              rows={of.groups}
              columns={{
                group: ({ id, name }) => <RefLink to={`group:${id}`} name={name} />,
                kind: ({ kind }) => capitalized(kind.toLowerCase()),
                membership: ({ id }) =>
                  direct.has(id) ? "Direct" : <span className="muted">Through another group</span>,
                actions: mayAdminister && (({ id }) => direct.has(id) && <RemoveButton groupId={id} member={member} />),
              }}
            />
          ) : (
            <Empty icon="group" title="In no group" />
          )
        }
      </Await>
    </Card>
  );
}
