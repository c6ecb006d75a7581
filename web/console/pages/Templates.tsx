import { graphql } from "../gql";
import type { TemplateFragment } from "../gql/graphql";
import { mutate } from "../lib/api";
import { useSession } from "../lib/session";
import { usePages } from "../lib/usePages";
import { Input, required, type Values } from "../ui/Form";
import { Picker } from "../ui/Picker";
import { changed, Editor, EntityList, useListFilter } from "./entities";
import { restoreResource, useMayCreate } from "./ResourceEditor";
import { lastColumn, linkTo } from "./ResourceTable";

const query =
  graphql(`query Templates($search: String, $deleted: Boolean!, $asUser: Boolean!, $first: Int, $after: String) {
  page: templates(search: $search, deleted: $deleted, first: $first, after: $after) {
    nodes { ...Template updatedAt deletedAt permissions @include(if: $asUser) } totalCount pageInfo { ...PageInfo }
  }
}
fragment Template on Template { id name description organization { id name } department { id name } }`);

const createTemplate = graphql(
  `mutation CreateTemplate($input: TemplateInput!) { made: createTemplate(input: $input) { id } }`,
);
const updateTemplate = graphql(`mutation UpdateTemplate($code: ID!, $input: TemplatePatch!) {
  updateTemplate(code: $code, input: $input) { id }
}`);

export function TemplateEditor({ template }: { template?: TemplateFragment }) {
  const { mayAdminister } = useSession();
  const links = { organizationId: template?.organization?.id, departmentId: template?.department?.id };
  const patchOf = ({ name, description, organizationId, departmentId }: Values) => ({
    name,
    description,
    organizationId,
    departmentId,
  });
  const group = (label: string, name: keyof typeof links) => (
    <Picker
      label={label}
      hint="Closes it to all outside this group."
      name={name}
      asId
      kinds={["group"]}
      initial={links[name] && `group:${links[name]}`}
    />
  );
  return (
    <Editor
      kind="template"
      create={async (values) =>
        (await mutate(createTemplate, { input: { ...patchOf(values), ...required(values, "code", "name") } })).made.id
      }
      update={
        template &&
        ((values) =>
          mutate(updateTemplate, { code: template.id, input: changed(patchOf(values), { ...template, ...links }) }))
      }
    >
      <Input label="Name" name="name" required initial={template?.name} />
      {!template && <Input label="Code" name="code" required hint="How programs name it. It never changes." />}
      <Input label="Description" name="description" initial={template?.description} />
      {(mayAdminister || !template) && (
        <div className="pair">
          {group("Organization", "organizationId")}
          {group("Department", "departmentId")}
        </div>
      )}
    </Editor>
  );
}

export function Templates() {
  const session = useSession();
  const pages = usePages(query, { ...useListFilter(), asUser: session.ordinary });
  return (
    <EntityList
      kind="template"
      lead={
        session.ordinary
          ? "The templates that are open to you."
          : "Forms that files are made from, open to one organization or department if you wish."
      }
      pages={pages}
      idOf={(row) => row.id}
      restore={(id) => mutate(restoreResource, { ref: `template:${id}` })}
      editor={useMayCreate() && <TemplateEditor />}
      columns={{
        organization: (row) => linkTo("group", row.organization),
        department: (row) => linkTo("group", row.department),
        ...lastColumn(session),
      }}
    />
  );
}
