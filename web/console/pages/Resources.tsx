import { Assignments, Entries } from "../access/Grants";
import { useReasons } from "../access/Reasons";
import { ShareDialog } from "../access/ShareDialog";
import { WhoHasAccess } from "../access/WhoHasAccess";
import { graphql } from "../gql";
import type { ResourceTypeFragment as ResourceType } from "../gql/graphql";
import { mutate } from "../lib/api";
import { capitalized, noun, plural } from "../lib/format";
import { idOf, inUsualOrder } from "../lib/refs";
import { useSession } from "../lib/session";
import { usePages } from "../lib/usePages";
import { useQuery } from "../lib/useQuery";
import { Button } from "../ui/Button";
import { openDialog } from "../ui/Dialog";
import { iconOfType } from "../ui/Icon";
import { Moment, Verdict } from "../ui/Labels";
import { Card, Facts, Page, Tabs } from "../ui/Layout";
import { Empty } from "../ui/States";
import { Table } from "../ui/Table";
import { DeleteButton, EditButton, EntityList, Found, ListLink, useListFilter } from "./entities";
import { Changes } from "./History";
import { MoveDialog, ResourceEditor, restoreResource, useMayCreate } from "./ResourceEditor";
import { linkTo, ResourceTable, resourceColumns, resourceLink, resourcesQuery } from "./ResourceTable";
import { TemplateEditor } from "./Templates";

const query =
  graphql(`query ResourcePage($ref: Ref!, $id: ID!, $asUser: Boolean!, $isFile: Boolean!, $isTemplate: Boolean!) {
  found: resource(ref: $ref) { ...ResourceRow }
  file(id: $id) @include(if: $isFile) { template { id name } }
  template(code: $id) @include(if: $isTemplate) { ...Template }
}`);

const deleteResource = graphql(`mutation DeleteResource($ref: Ref!) { deleteResource(ref: $ref) { revision } }`);

export function Resources({ type }: { type: ResourceType }) {
  const session = useSession();
  const pages = usePages(resourcesQuery, { ...useListFilter(), type: type.name, asUser: session.ordinary });
  let lead = `Mayi keeps who may do what with each ${noun(type.name)}, not its content.`;
  if (session.ordinary) lead = `The ${plural(noun(type.name))} that are open to you.`;
  else if (type.name === "folder") lead = "What is given on a folder holds for everything below it.";
  return (
    <EntityList
      kind={type.name}
      lead={lead}
      pages={pages}
      idOf={(row) => idOf(row.ref)}
      restore={(id) => mutate(restoreResource, { ref: `${type.name}:${id}` })}
      editor={useMayCreate() && <ResourceEditor type={type} />}
      columns={resourceColumns(session, type.name)}
    />
  );
}

function Contents({ parent, types, mayCreate }: { parent: string; types: ResourceType[]; mayCreate: boolean }) {
  return types.map((type) => (
    <Card
      key={type.name}
      title={capitalized(plural(noun(type.name)))}
      actions={
        mayCreate && (
          <Button icon="plus" onClick={() => openDialog(<ResourceEditor type={type} parent={parent} />)}>
            New {noun(type.name)}
          </Button>
        )
      }
    >
      <ResourceTable
        type={type.name}
        parent={parent}
        empty={<Empty icon={iconOfType(type.name)} title={`No ${plural(noun(type.name))} here`} />}
      />
    </Card>
  ));
}

type OwnAccessProps = { subject: string; resource: string; actions: string[]; held: string[] };

function OwnAccess({ subject, resource, actions, held }: OwnAccessProps) {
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

export function ResourcePage({ type, id }: { type: ResourceType; id: string }) {
  const { me, mayAdminister, maySeePeople, maySeeEverything, types } = useSession();
  const kind = type.name;
  const ref = `${kind}:${id}`;
  const loaded = useQuery(query, {
    ref,
    id,
    asUser: me !== undefined,
    isFile: kind === "file",
    isTemplate: kind === "template",
  });
  const { found, file, template } = loaded.data ?? {};
  const held = found?.permissions ?? [];
  const may = (action: string) => mayAdminister || held.includes(action);
  const seesAccess = maySeePeople || may("SHARE");
  const below = [...types.values()].filter(({ parents }) => parents.includes(kind));
  return (
    <Found kind={kind} loaded={loaded}>
      {(resource) => (
        <Page
          title={resource.name}
          icon={iconOfType(kind)}
          lead={<code>{ref}</code>}
          trail={
            <>
              <ListLink kind={kind} />
              {resourceLink(resource.parent)}
            </>
          }
          actions={
            <>
              {may("DELETE") && (
                <DeleteButton kind={kind} name={resource.name} remove={() => mutate(deleteResource, { ref })} />
              )}
              {may("EDIT") && may("SHARE") && type.parents.length > 0 && (
                <Button onClick={() => openDialog(<MoveDialog type={type} resource={resource} />)}>Move</Button>
              )}
              {may("EDIT") && (
                <EditButton
                  editor={
                    template ? (
                      <TemplateEditor template={template} />
                    ) : (
                      <ResourceEditor type={type} resource={resource} templateCode={file?.template?.id} />
                    )
                  }
                />
              )}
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
              Description: template?.description,
              Owner: !template && (linkTo("user", resource.owner) ?? "Nobody"),
              Template: linkTo("template", file?.template),
              Organization: linkTo("group", template?.organization),
              Department: linkTo("group", template?.department),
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
              Contents: below.length > 0 && <Contents parent={ref} types={below} mayCreate={may("CREATE")} />,
              "Your access": me && (
                <OwnAccess subject={me} resource={ref} actions={inUsualOrder(type.actions)} held={held} />
              ),
              History: maySeeEverything && <Changes filter={{ resource: ref }} />,
            }}
          />
        </Page>
      )}
    </Found>
  );
}
