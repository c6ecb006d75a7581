import { graphql } from "../gql";
import type { ResourceRowFragment, ResourceTypeFragment } from "../gql/graphql";
import { mutate } from "../lib/api";
import { noun } from "../lib/format";
import { actions, idOf } from "../lib/refs";
import { useSession } from "../lib/session";
import { useQuery } from "../lib/useQuery";
import { FormDialog } from "../ui/Dialog";
import { Input, required, type Values } from "../ui/Form";
import { Picker } from "../ui/Picker";
import { changed, Editor, IdInput } from "./entities";

const createResource = graphql(
  `mutation CreateResource($input: ResourceInput!) { createResource(input: $input) { id } }`,
);
const createFolder = graphql(
  `mutation CreateFolder($input: FolderInput!) { made: createFolder(input: $input) { id } }`,
);
const createFile = graphql(`mutation CreateFile($input: FileInput!) { made: createFile(input: $input) { id } }`);
const updateResource = graphql(
  `mutation UpdateResource($ref: Ref!, $input: ResourcePatch!) { updateResource(ref: $ref, input: $input) { id } }`,
);
const updateFile = graphql(
  `mutation UpdateFile($id: ID!, $input: FilePatch!) { updateFile(id: $id, input: $input) { id } }`,
);
const moveResource = graphql(
  `mutation MoveResource($ref: Ref!, $parent: Ref) { moveResource(ref: $ref, parent: $parent) { id } }`,
);
export const restoreResource = graphql(`mutation RestoreResource($ref: Ref!) { restoreResource(ref: $ref) { id } }`);

const ownCodes = graphql(`query OwnCodes { me { permissions } }`);

/** Whether the caller may create resources at the top. */
export function useMayCreate(): boolean {
  const { ordinary, mayAdminister } = useSession();
  const { data } = useQuery(ordinary ? ownCodes : null);
  return mayAdminister || data?.me?.permissions.includes("CREATE") === true;
}

/** Folders and files have mutations of their own, which generate an id and take a file's template. */
async function create(type: string, values: Values): Promise<string> {
  const { id, parent, ownerId, templateCode } = values;
  const { name, ref: typedId } = required(values, "name", "ref");
  const folderId = parent && idOf(parent);
  if (type === "folder")
    return (await mutate(createFolder, { input: { id, name, ownerId, parentId: folderId } })).made.id;
  if (type === "file")
    return (await mutate(createFile, { input: { id, name, ownerId, folderId, templateCode } })).made.id;
  await mutate(createResource, { input: { ref: `${type}:${typedId}`, name, ownerId, parent } });
  return typedId;
}

const placeLabel = (preposition: string, { parents: [first, second] }: ResourceTypeFragment) =>
  first && !second ? `${preposition} the ${noun(first)}` : preposition;

type Props = {
  type: ResourceTypeFragment;
  /** What is edited. Without it, the dialog creates. */
  resource?: ResourceRowFragment;
  /** The template of the file that is edited. */
  templateCode?: string;
  /** Where a new one is to lie. */
  parent?: string;
};

/** For every type but templates. */
export function ResourceEditor({ type, resource, templateCode, parent }: Props) {
  const { mayAdminister } = useSession();
  const before = { name: resource?.name, ownerId: resource?.owner?.id, templateCode };
  const maySetOwner = mayAdminister || actions.every((action) => resource?.permissions?.includes(action));

  function update(ref: string, { name, ownerId, templateCode }: Values) {
    return type.name === "file"
      ? mutate(updateFile, { id: idOf(ref), input: changed({ name, ownerId, templateCode }, before) })
      : mutate(updateResource, { ref, input: changed({ name, ownerId }, before) });
  }

  return (
    <Editor
      kind={type.name}
      create={(values) => create(type.name, values)}
      update={resource && ((values) => update(resource.ref, values))}
    >
      <Input label="Name" name="name" required initial={resource?.name} />
      {!resource && type.parents.length > 0 && (
        <Picker label={placeLabel("In", type)} placeholder="None" name="parent" kinds={type.parents} initial={parent} />
      )}
      {maySetOwner && (
        <Picker
          label="Owner"
          hint={`The owner holds the six actions${type.actions.length > actions.length ? ", but no added one" : ""}.`}
          name="ownerId"
          asId
          kinds={["user"]}
          initial={before.ownerId && `user:${before.ownerId}`}
        />
      )}
      {type.name === "file" && (mayAdminister || !resource) && (
        <Picker
          label="Template"
          placeholder="None"
          name="templateCode"
          asId
          kinds={["template"]}
          initial={templateCode && `template:${templateCode}`}
        />
      )}
      {!resource && type.builtIn && <IdInput />}
      {/* It has the name of the field at which the server refuses an id. */}
      {!resource && !type.builtIn && (
        <Input label="Id" name="ref" required hint="The id that it has in your application. It never changes." />
      )}
    </Editor>
  );
}

export function MoveDialog({ type, resource }: { type: ResourceTypeFragment; resource: ResourceRowFragment }) {
  return (
    <FormDialog
      title={`Move ${resource.name}`}
      action="Move"
      done="Moved"
      onSubmit={({ parent }) => mutate(moveResource, { ref: resource.ref, parent })}
    >
      <Picker
        label={placeLabel("Into", type)}
        placeholder="None: the top level"
        hint="It takes on the access that is given there, and loses what it inherits now."
        name="parent"
        kinds={type.parents}
        initial={resource.parent?.ref}
      />
    </FormDialog>
  );
}
