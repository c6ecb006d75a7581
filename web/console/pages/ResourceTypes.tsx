import { useState } from "react";
import { graphql } from "../gql";
import type { ResourceTypeFragment as ResourceType } from "../gql/graphql";
import { ApiError, mutate, request } from "../lib/api";
import { count } from "../lib/format";
import { actions, sectionOf } from "../lib/refs";
import { href } from "../lib/router";
import { useSession } from "../lib/session";
import { Button } from "../ui/Button";
import { ask, confirmRemoval, FormDialog, openDialog } from "../ui/Dialog";
import { Checkbox, Input, required, type Values } from "../ui/Form";
import { Icon, iconOfType } from "../ui/Icon";
import { Badge, Codes } from "../ui/Labels";
import { Card, Page } from "../ui/Layout";
import { Table } from "../ui/Table";

const namesQuery = graphql(`query TypeNames { resourceTypes { name } }`);

const define = graphql(`mutation DefineResourceType($input: ResourceTypeInput!, $dryRun: Boolean!) {
  change: defineResourceType(input: $input, dryRun: $dryRun) { widened }
}`);

const remove = graphql(`mutation RemoveResourceType($name: String!) { removeResourceType(name: $name) { revision } }`);

const addedActions = (type?: ResourceType) => type?.actions.filter((action) => !actions.includes(action)) ?? [];

async function requireUnused(name: string) {
  // Declaring a name again would replace that type.
  const { resourceTypes } = await request(namesQuery);
  if (resourceTypes.some((type) => type.name === name)) throw new ApiError("This type exists.", { field: "name" });
}

function TypeEditor({ type }: { type?: ResourceType }) {
  const { typeNames } = useSession();
  const [parents, setParents] = useState(type?.parents.filter((parent) => parent !== type.name) ?? []);
  const offered = typeNames.filter((name) => name !== "template" && name !== type?.name);

  async function save(values: Values) {
    const name = type?.name ?? required(values, "name").name.trim();
    if (!type) await requireUnused(name);
    const input = {
      name,
      actions: values.actions?.match(/[^\s,]+/g) ?? [],
      parents: values.nested ? [...parents, name] : parents,
    };
    const { widened } = (await request(define, { input, dryRun: true })).change;
    if (widened) {
      await ask({
        title: "Give more access?",
        text: `${count(widened, "role assignment")} would begin to give an added action, because the role carries its code already.`,
        action: "Save and give access",
      });
    }
    await mutate(define, { input, dryRun: false });
  }

  return (
    <FormDialog
      title={type ? `Edit the type ${type.name}` : "New type"}
      action={type ? "Save" : "Create"}
      done="Type saved"
      onSubmit={save}
    >
      {!type && (
        <Input
          label="Name"
          name="name"
          required
          placeholder="invoice"
          autoCapitalize="off"
          hint="Singular, in lower-case letters, digits and underscores. It never changes."
        />
      )}
      <Input
        label="Added actions"
        name="actions"
        initial={addedActions(type).join(", ")}
        hint={`Such as PAY, with commas between them. Every type has ${actions.join(", ")}.`}
      />
      <fieldset>
        <legend>May lie in, and inherit access from</legend>
        <div className="ticks">
          {offered.map((name) => (
            <Checkbox
              key={name}
              label={name}
              checked={parents.includes(name)}
              onChange={({ target }) =>
                setParents(target.checked ? [...parents, name] : parents.filter((one) => one !== name))
              }
            />
          ))}
          <Checkbox label="its own type" name="nested" defaultChecked={type?.parents.includes(type.name)} />
        </div>
      </fieldset>
    </FormDialog>
  );
}

function confirmTypeRemoval({ name }: ResourceType) {
  confirmRemoval({
    title: `Remove the type ${name}?`,
    text: "It must have no resources left. The codes of its actions stay, and its deleted resources can be restored once it is declared again.",
    action: "Remove type",
    done: "Type removed",
    onSubmit: () => mutate(remove, { name }),
  });
}

export function ResourceTypes() {
  const { types, mayAdminister } = useSession();
  return (
    <Page
      title="Resource types"
      lead="Declare your application's own things. They get owners, sharing and history, as files have."
      actions={
        mayAdminister && (
          <Button tone="primary" icon="plus" onClick={() => openDialog(<TypeEditor />)}>
            New type
          </Button>
        )
      }
    >
      <Card>
        <Table
          rows={[...types.values()]}
          columns={{
            name: ({ name }) => (
              <a className="ref" href={href(sectionOf(name))}>
                <Icon name={iconOfType(name)} />
                {name}
              </a>
            ),
            "added actions": (type) => <Codes of={addedActions(type)} most={8} />,
            "may lie in": ({ parents }) => <Codes of={parents} most={8} />,
            origin: ({ builtIn }) => builtIn && <Badge>Built in</Badge>,
            actions:
              mayAdminister &&
              ((type) =>
                !type.builtIn && (
                  <>
                    <Button onClick={() => openDialog(<TypeEditor type={type} />)}>Edit</Button>{" "}
                    <Button onClick={() => confirmTypeRemoval(type)}>Remove</Button>
                  </>
                )),
          }}
        />
      </Card>
    </Page>
  );
}
