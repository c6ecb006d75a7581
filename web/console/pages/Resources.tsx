import { Assignments, Entries } from "../access/Grants";
import { useReasons } from "../access/Reasons";
import { ShareDialog } from "../access/ShareDialog";
import { WhoHasAccess } from "../access/WhoHasAccess";
import { mutate } from "../lib/api";
import { actions, type ResourceKind } from "../lib/refs";
import { useSession } from "../lib/session";
import { useQuery } from "../lib/useQuery";
import { Button } from "../ui/Button";
import { FormDialog, openDialog } from "../ui/Dialog";
import { Input } from "../ui/Form";
import { Moment, Verdict } from "../ui/Labels";
import { Card, Facts, Page, Tabs } from "../ui/Layout";
import { Picker } from "../ui/Picker";
import { Empty } from "../ui/States";
import { Table } from "../ui/Table";
import { DeleteButton, EditButton, Editor, EntityList, Found, ListLink, type Named } from "./entities";
import { Changes } from "./Logs";
import { linkTo, type Resource, ResourceTable, resourceColumns, resourceFields } from "./ResourceTable";

const leads: Record<ResourceKind, string> = {
  folder: "What is given on a folder holds for everything below it.",
  file: "Mayi keeps who may do what with a file, not its content.",
  template: "Forms that files are made from, open to one organization or department if you wish.",
};

const refOf = (type: string, entity?: Named | null) => entity && `${type}:${entity.id}`;
const parentField = (kind: ResourceKind) => (kind === "folder" ? "parentId" : "folderId");

function ResourceEditor({ kind, resource, parent }: { kind: ResourceKind; resource?: Resource; parent?: Named }) {
  const { mayAdminister } = useSession();
  const { owner, template, organization, department } = resource ?? {};
  const before = resource && {
    ...resource,
    ownerId: owner?.id,
    templateCode: template?.id,
    organizationId: organization?.id,
    departmentId: department?.id,
  };
  const mayLink = mayAdminister || !resource;
  const maySetOwner = mayAdminister || resource?.permissions?.length === actions.length;
  const closes = "Closes it to all outside this group.";
  return (
    <Editor kind={kind} before={before}>
      <Input label="Name" name="name" required initial={resource?.name} />
      {kind === "template" ? (
        <>
          {!resource && <Input label="Code" name="code" required hint="How programs name it. It never changes." />}
          <Input label="Description" name="description" initial={resource?.description} />
          {mayLink && (
            <div className="pair">
              <Picker
                label="Organization"
                hint={closes}
                name="organizationId"
                asId
                kinds={["group"]}
                initial={refOf("group", organization)}
              />
              <Picker
                label="Department"
                hint={closes}
                name="departmentId"
                asId
                kinds={["group"]}
                initial={refOf("group", department)}
              />
            </div>
          )}
        </>
      ) : (
        <>
          {!resource && (
            <Picker
              label="In the folder"
              placeholder="None"
              name={parentField(kind)}
              asId
              kinds={["folder"]}
              initial={refOf("folder", parent)}
            />
          )}
          {maySetOwner && (
            <Picker
              label="Owner"
              hint="The owner may do all six actions."
              name="ownerId"
              asId
              kinds={["user"]}
              initial={refOf("user", owner)}
            />
          )}
          {kind === "file" && mayLink && (
            <Picker
              label="Template"
              placeholder="None"
              name="templateCode"
              asId
              kinds={["template"]}
              initial={refOf("template", template)}
            />
          )}
        </>
      )}
    </Editor>
  );
}

function MoveDialog({ kind, resource }: { kind: ResourceKind; resource: Resource }) {
  const field = kind === "folder" ? "moveFolder" : "moveFile";
  const move = `mutation($id: ID!, $to: ID) { ${field}(id: $id, ${parentField(kind)}: $to) { id } }`;
  return (
    <FormDialog
      title={`Move ${resource.name}`}
      action="Move"
      done="Moved"
      onSubmit={({ to }) => mutate(move, { id: resource.id, to })}
    >
      <Picker
        label="Into the folder"
        placeholder="None: the top level"
        hint="It takes on the access that is given there, and loses that of its present folder."
        name="to"
        asId
        kinds={["folder"]}
        initial={refOf("folder", resource.parent)}
      />
    </FormDialog>
  );
}

export function Resources({ kind }: { kind: ResourceKind }) {
  const { me, mayAdminister, maySeeEverything } = useSession();
  const ordinary = me !== undefined && !maySeeEverything;
  const own = useQuery<{ me: { permissions: string[] } }>(ordinary ? "{ me { permissions } }" : null);
  return (
    <EntityList<Resource>
      kind={kind}
      lead={ordinary ? `The ${kind}s that are open to you.` : leads[kind]}
      fields={`${resourceFields[kind]} ${ordinary ? "permissions" : ""}`}
      editor={(mayAdminister || own.data?.me.permissions.includes("CREATE")) && <ResourceEditor kind={kind} />}
      columns={resourceColumns(kind, ordinary)}
    />
  );
}

function Contents({ folder, mayCreate }: { folder: Named; mayCreate: boolean }) {
  return (["folder", "file"] as const).map((kind) => (
    <Card
      key={kind}
      title={kind === "folder" ? "Folders" : "Files"}
      actions={
        mayCreate && (
          <Button icon="plus" onClick={() => openDialog(<ResourceEditor kind={kind} parent={folder} />)}>
            New {kind}
          </Button>
        )
      }
    >
      <ResourceTable kind={kind} folderId={folder.id} empty={<Empty icon={kind} title={`No ${kind}s here`} />} />
    </Card>
  ));
}

function OwnAccess({ subject, resource, held }: { subject: string; resource: string; held: string[] }) {
  const reason = useReasons(actions.map((permission) => ({ subject, permission, resource })));
  return (
    <Card>
      <Table
        rows={actions}
        columns={{
          action: (action) => <code>{action}</code>,
          decision: (action) => <Verdict allowed={held.includes(action)} />,
          why: (action) => reason((check) => check.permission === action),
        }}
      />
    </Card>
  );
}

export function ResourcePage({ kind, id }: { kind: ResourceKind; id: string }) {
  const { me, mayAdminister, maySeePeople, maySeeEverything } = useSession();
  const loaded = useQuery<{ found: Resource | null }>(
    `query($id: ID!) {
      found: ${kind}(${kind === "template" ? "code" : "id"}: $id) { ${resourceFields[kind]} ${me ? "permissions" : ""} }
    }`,
    { id },
  );
  const ref = `${kind}:${id}`;
  const may = (action: string) => mayAdminister || loaded.data?.found?.permissions?.includes(action) === true;
  const seesAccess = maySeePeople || may("SHARE");
  return (
    <Found kind={kind} loaded={loaded}>
      {(resource) => (
        <Page
          title={resource.name}
          icon={kind}
          lead={<code>{ref}</code>}
          trail={
            <>
              <ListLink kind={kind} />
              {linkTo("folder", resource.parent)}
            </>
          }
          actions={
            <>
              {may("DELETE") && <DeleteButton kind={kind} entity={resource} />}
              {may("EDIT") && may("SHARE") && kind !== "template" && (
                <Button onClick={() => openDialog(<MoveDialog kind={kind} resource={resource} />)}>Move</Button>
              )}
              {may("EDIT") && <EditButton editor={<ResourceEditor kind={kind} resource={resource} />} />}
              {may("SHARE") && (
                <Button
                  tone="primary"
                  onClick={() => openDialog(<ShareDialog title={`Share ${resource.name}`} resource={ref} />)}
                >
                  Share
                </Button>
              )}
            </>
          }
        >
          <Facts
            of={{
              Description: resource.description,
              Owner: kind !== "template" && (linkTo("user", resource.owner) ?? "Nobody"),
              Template: linkTo("template", resource.template),
              Organization: linkTo("group", resource.organization),
              Department: linkTo("group", resource.department),
              Changed: <Moment at={resource.updatedAt} />,
            }}
          />
          <Tabs
            of={{
              "Who has access": seesAccess && <WhoHasAccess resource={ref} />,
              "Shared here": seesAccess && (
                <>
                  <Assignments of={ref} mayRemove={may("SHARE")} />
                  <Entries of={ref} mayRemove={may("SHARE")} />
                </>
              ),
              Contents: kind === "folder" && <Contents folder={resource} mayCreate={may("CREATE")} />,
              "Your access": me && <OwnAccess subject={me} resource={ref} held={resource.permissions ?? []} />,
              History: maySeeEverything && <Changes filter={{ resource: ref }} />,
            }}
          />
        </Page>
      )}
    </Found>
  );
}
