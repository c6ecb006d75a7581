import { ExpiryInput } from "../access/ShareDialog";
import { mutate } from "../lib/api";
import { capitalized, fromLocal } from "../lib/format";
import { idOf, typeOf } from "../lib/refs";
import { useSession } from "../lib/session";
import { paging, usePages } from "../lib/usePages";
import { useQuery } from "../lib/useQuery";
import { Button, IconButton } from "../ui/Button";
import { confirmRemoval, FormDialog, openDialog } from "../ui/Dialog";
import { Moment, RefLink } from "../ui/Labels";
import { Card } from "../ui/Layout";
import { Picker } from "../ui/Picker";
import { Await, Empty } from "../ui/States";
import { PagedTable, Table } from "../ui/Table";
import type { Named } from "./entities";

const add = `mutation($groupId: ID!, $member: Ref!, $expiresAt: Time) {
  addGroupMember(groupId: $groupId, member: $member, expiresAt: $expiresAt) { revision }
}`;

const remove =
  "mutation($groupId: ID!, $member: Ref!) { removeGroupMember(groupId: $groupId, member: $member) { revision } }";

type Membership = { groupId: string; member: string };

/** Asks for the side that is not given. */
function AddButton(given: Partial<Membership>) {
  const title = given.groupId ? "Add member" : "Add to a group";
  const dialog = (
    <FormDialog
      title={title}
      action="Add"
      done="Added"
      onSubmit={(values) => mutate(add, { ...given, ...values, expiresAt: fromLocal(values.expiresAt) })}
    >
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
      onSubmit: () => mutate(remove, { groupId, member }),
    });
  return <IconButton icon="close" label="Remove from the group" onClick={ask} />;
}

const membersQuery = `query($groupId: ID!, ${paging.variables}) {
  of: group(id: $groupId) { page: members(${paging.args}) { nodes { subject expiresAt user { username } } totalCount ${paging.info} } }
}`;

export function Members({ groupId }: { groupId: string }) {
  const { mayAdminister } = useSession();
  type Member = { subject: string; expiresAt: string | null; user: { username: string } | null };
  const pages = usePages<Member>(membersQuery, { groupId });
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
  const loaded = useQuery<{ of: { groups: (Named & { kind: string })[]; direct: { id: string }[] } | null }>(
    `query($id: ID!) { of: ${typeOf(member)}(id: $id) { groups { id name kind } direct: groups(direct: true) { id } } }`,
    { id: idOf(member) },
  );
  const direct = new Set(loaded.data?.of?.direct.map(({ id }) => id));
  return (
    <Card title="Member of" actions={mayAdminister && <AddButton member={member} />}>
      <Await loaded={loaded}>
        {({ of }) =>
          of?.groups.length ? (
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
