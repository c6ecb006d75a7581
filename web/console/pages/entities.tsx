// What the lists and pages of users, groups, roles, permissions, templates, folders and files have in common.
import { createContext, type ReactNode, use } from "react";
import { mutate, type Variables } from "../lib/api";
import { capitalized, count } from "../lib/format";
import { type Kind, pageOf } from "../lib/refs";
import { go, href, setParams, useRoute } from "../lib/router";
import { useSession } from "../lib/session";
import { useDeferredAction } from "../lib/useDeferredAction";
import { paging, usePages } from "../lib/usePages";
import { type Loaded, useStale } from "../lib/useQuery";
import { Button } from "../ui/Button";
import { confirmRemoval, FormDialog, openDialog } from "../ui/Dialog";
import { Input, Segments, type Values } from "../ui/Form";
import { Moment, RefLink } from "../ui/Labels";
import { Card, Page } from "../ui/Layout";
import { Await, Empty } from "../ui/States";
import { type Columns, PagedTable, Search } from "../ui/Table";
import { report } from "../ui/Toast";

export type Named = { id: string; name: string };

const keyOf = (kind: Kind) => (kind === "template" ? "code" : "id");

function restore(kind: Kind, { id, name }: Named) {
  const mutation = `mutation($id: ID!) { restore${capitalized(kind)}(${keyOf(kind)}: $id) { __typename } }`;
  return report(mutate(mutation, { id }), `Restored ${name}`);
}

export async function create(kind: Kind, input: Variables) {
  const type = capitalized(kind);
  const mutation = `mutation($input: ${type}Input!) { made: create${type}(input: $input) { id: ${keyOf(kind)} } }`;
  const { made } = await mutate<{ made: { id: string } }>(mutation, { input });
  go(pageOf(`${kind}:${made.id}`));
}

/** Sends only what differs from `before`, so that it keeps what the caller cannot see, or someone else has changed. */
export function update(kind: Kind, id: string, values: Variables, before: Variables) {
  const type = capitalized(kind);
  const differs = ([name, value]: [string, unknown]) => JSON.stringify(value) !== JSON.stringify(before[name] ?? null);
  const input = Object.fromEntries(Object.entries(values).filter(differs));
  const mutation = `mutation($id: ID!, $input: ${type}Patch!) { update${type}(${keyOf(kind)}: $id, input: $input) { __typename } }`;
  return mutate(mutation, { id, input });
}

type EditorProps = {
  kind: Kind;
  /** What is edited, under the names of the form's fields. Without it, the dialog creates. */
  before?: Variables & { id: string };
  toInput?: (values: Values, all: FormData) => Variables;
  children: ReactNode;
};

export function Editor({ kind, before, toInput = (values) => values, children }: EditorProps) {
  return (
    <FormDialog
      title={`${before ? "Edit" : "New"} ${kind}`}
      action={before ? "Save" : "Create"}
      done={before ? "Saved" : `${capitalized(kind)} created`}
      onSubmit={(values, all) =>
        before ? update(kind, before.id, toInput(values, all), before) : create(kind, toInput(values, all))
      }
    >
      {children}
      {!before && kind !== "template" && kind !== "permission" && (
        <Input label="Id" name="id" hint="How programs name it. It never changes, and is generated if left empty." />
      )}
    </FormDialog>
  );
}

/** Whether the entity of the page is being written or read again. */
const Stale = createContext(false);

/** Waits for the entity as it is now: a form that started from older values would write them back. */
export function EditButton({ editor }: { editor: ReactNode }) {
  const open = useDeferredAction(!use(Stale), () => openDialog(editor));
  return <Button onClick={open}>Edit</Button>;
}

export function DeleteButton({ kind, entity }: { kind: Kind; entity: Named }) {
  async function remove() {
    await mutate(`mutation($id: ID!) { delete${capitalized(kind)}(${keyOf(kind)}: $id) { revision } }`, {
      id: entity.id,
    });
    go(href(`${kind}s`));
  }
  const ask = () =>
    confirmRemoval({
      title: `Delete ${entity.name}?`,
      text: `All that is allowed or denied through this ${kind} ends at once. An administrator can restore it from the list of deleted ${kind}s.`,
      action: `Delete ${kind}`,
      done: `Deleted ${entity.name}`,
      onSubmit: remove,
    });
  return <Button onClick={ask}>Delete</Button>;
}

type ListProps<T> = {
  kind: Kind;
  lead: string;
  /** The selection of each row. It yields `id` and `name`. */
  fields: string;
  columns: Columns<T>;
  /** The dialog that creates one, if the caller may. */
  editor?: ReactNode;
};

export function EntityList<T extends Named>({ kind, lead, fields, columns, editor }: ListProps<T>) {
  const { maySeeEverything, mayAdminister } = useSession();
  const { q: search, show } = useRoute().params;
  const deleted = show === "deleted";
  const pages = usePages<T & { deletedAt: string | null }>(
    `query($search: String, $deleted: Boolean!, ${paging.variables}) {
      page: ${kind}s(search: $search, deleted: $deleted, ${paging.args}) { nodes { ${fields} deletedAt } totalCount ${paging.info} }
    }`,
    { search, deleted },
  );
  const showsDeleted = Boolean(pages.page?.nodes[0]?.deletedAt);
  const options = [
    ["", "Current"],
    ["deleted", "Deleted"],
  ] as const;

  let empty = <Empty icon={kind} title={`No ${deleted ? "deleted " : ""}${kind}s`} />;
  if (search) {
    empty = (
      <Empty icon="search" title={`No ${kind} matches “${search}”`}>
        Every word must occur. Letter case and accents do not matter.
      </Empty>
    );
  } else if (mayAdminister && !deleted) {
    empty = (
      <Empty icon={kind} title={`No ${kind}s yet`}>
        Create the first one, or <a href={href("transfer")}>import a table</a> of them.
      </Empty>
    );
  }

  return (
    <Page
      title={`${capitalized(kind)}s`}
      lead={lead}
      actions={
        editor && (
          <Button tone="primary" icon="plus" onClick={() => openDialog(editor)}>
            New {kind}
          </Button>
        )
      }
    >
      <Card>
        <div className="toolbar">
          <Search label={`Search ${kind}s`} value={search ?? ""} onChange={(q) => setParams({ q })} />
          {maySeeEverything && (
            <Segments
              label="Show"
              options={options}
              value={deleted ? "deleted" : ""}
              onChange={(show) => setParams({ show })}
            />
          )}
          <span className="total" role="status">
            {pages.page && count(pages.page.totalCount ?? 0, kind)}
          </span>
        </div>
        <PagedTable
          pages={pages}
          empty={empty}
          columns={
            showsDeleted
              ? {
                  name: (row) => <bdi>{row.name}</bdi>,
                  id: (row) => <code>{row.id}</code>,
                  deleted: (row) => <Moment at={row.deletedAt} />,
                  actions: mayAdminister && ((row) => <Button onClick={() => restore(kind, row)}>Restore</Button>),
                }
              : { name: (row) => <RefLink to={`${kind}:${row.id}`} name={row.name} />, ...columns }
          }
        />
      </Card>
    </Page>
  );
}

export function ListLink({ kind }: { kind: Kind }) {
  return <a href={href(`${kind}s`)}>{capitalized(kind)}s</a>;
}

type FoundProps<T> = { kind: Kind; loaded: Loaded<{ found: T | null }>; children: (found: T) => ReactNode };

/** Waits for the entity that a query calls `found`. */
export function Found<T>({ kind, loaded, children }: FoundProps<T>) {
  const stale = useStale(loaded);
  if (loaded.data?.found && !loaded.error) return <Stale value={stale}>{children(loaded.data.found)}</Stale>;
  return (
    <Page title={capitalized(kind)} trail={<ListLink kind={kind} />}>
      <Card>
        <Await loaded={loaded}>
          {() => (
            <Empty icon={kind} title={`There is no such ${kind}`}>
              It may have been deleted, or not be shared with you.
            </Empty>
          )}
        </Await>
      </Card>
    </Page>
  );
}
