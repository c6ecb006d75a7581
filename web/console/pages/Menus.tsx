import { useState } from "react";
import { graphql } from "../gql";
import type { MenuInput, SettingsQuery } from "../gql/graphql";
import { mutate } from "../lib/api";
import { idOf } from "../lib/refs";
import { useSession } from "../lib/session";
import { useQuery } from "../lib/useQuery";
import { Button, IconButton } from "../ui/Button";
import { Form, Input } from "../ui/Form";
import { Card, Page } from "../ui/Layout";
import { Picker } from "../ui/Picker";
import { Await, Empty } from "../ui/States";
import { toast } from "../ui/Toast";

/** A menu that is being edited. `id` follows it while its key is typed and while it moves. */
type Item = { id: number; key: string; permission: string | null; subMenu: Item[] };

let made = 0;
const toItem = ({ key, permission = null, subMenu }: MenuInput): Item => ({
  id: ++made,
  key,
  permission,
  subMenu: (subMenu ?? []).map(toItem),
});
const toMenu = ({ key, permission, subMenu }: Item): MenuInput => ({ key, permission, subMenu: subMenu.map(toMenu) });
const blank = () => toItem({ key: "", permission: null });

const query = graphql(`query Settings {
  settings { menus { key permission subMenu { key permission } } forgotPasswordUrl forgotUsernameUrl }
}`);
const setMenus = graphql(`mutation SetMenus($menus: [MenuInput!]!) { setMenus(menus: $menus) { __typename } }`);
const setLinks = graphql(`mutation SetLinks($input: SettingsPatch!) { updateSettings(input: $input) { __typename } }`);

function Items({ items, nested, onChange }: { items: Item[]; nested?: boolean; onChange: (items: Item[]) => void }) {
  return (
    <ul className="menus">
      {items.map((item, at) => {
        const patch = (change: Partial<Item>) => onChange(items.with(at, { ...item, ...change }));
        const others = items.toSpliced(at, 1);
        const moveTo = (position: number) => onChange(others.toSpliced(position, 0, item));
        return (
          <li key={item.id}>
            <div className="unlabelled">
              <Input
                label="Key"
                placeholder="Key"
                required
                value={item.key}
                onChange={(event) => patch({ key: event.target.value })}
              />
              <Picker
                label="Shown with the permission"
                placeholder="Shown to all"
                kinds={["permission"]}
                value={item.permission && `permission:${item.permission}`}
                onChange={(ref) => patch({ permission: idOf(ref) || null })}
              />
              <div className="actions">
                {!nested && (
                  <IconButton
                    icon="plus"
                    label="Add an item below it"
                    onClick={() => patch({ subMenu: [...item.subMenu, blank()] })}
                  />
                )}
                <IconButton icon="up" label="Move up" disabled={at === 0} onClick={() => moveTo(at - 1)} />
                <IconButton
                  icon="down"
                  label="Move down"
                  disabled={at === others.length}
                  onClick={() => moveTo(at + 1)}
                />
                <IconButton icon="close" label="Remove item" onClick={() => onChange(others)} />
              </div>
            </div>
            {item.subMenu.length > 0 && (
              <Items items={item.subMenu} nested onChange={(subMenu) => patch({ subMenu })} />
            )}
          </li>
        );
      })}
    </ul>
  );
}

function Tree({ menus }: { menus: MenuInput[] }) {
  const { mayAdminister } = useSession();
  const [items, setItems] = useState(() => menus.map(toItem));

  async function save() {
    await mutate(setMenus, { menus: items.map(toMenu) });
    toast("Menus saved");
  }

  return (
    <Form
      idempotent
      onSubmit={save}
      footer={() => (
        <>
          <Button icon="plus" disabled={!mayAdminister} onClick={() => setItems([...items, blank()])}>
            Add item
          </Button>
          <Button type="submit" tone="primary" disabled={!mayAdminister}>
            Save menus
          </Button>
        </>
      )}
    >
      <fieldset disabled={!mayAdminister}>
        {items.length > 0 ? (
          <Items items={items} onChange={setItems} />
        ) : (
          <Empty icon="menu" title="No menu items yet" />
        )}
      </fieldset>
    </Form>
  );
}

function LoginLinks({ settings }: SettingsQuery) {
  const { mayAdminister } = useSession();
  const link = { disabled: !mayAdminister, hint: "An http, https or mailto address." };
  return (
    <Form
      idempotent
      onSubmit={async (input) => {
        await mutate(setLinks, { input });
        toast("Links saved");
      }}
      footer={() => (
        <Button type="submit" disabled={!mayAdminister}>
          Save links
        </Button>
      )}
    >
      <div className="pair">
        <Input label="Forgot password" name="forgotPasswordUrl" initial={settings.forgotPasswordUrl} {...link} />
        <Input label="Forgot username" name="forgotUsernameUrl" initial={settings.forgotUsernameUrl} {...link} />
      </div>
    </Form>
  );
}

export function Menus() {
  const loaded = useQuery(query);
  return (
    <Page title="Menus" lead="Your application's menu, of which each user gets the items whose permission they hold.">
      <Await loaded={loaded}>
        {({ settings }) => (
          <>
            <Card
              title="Menu items"
              lead="Each has a key, by which your application knows it, and the permission that shows it."
            >
              <Tree menus={settings.menus} />
            </Card>
            <Card title="Links of the login page">
              <LoginLinks settings={settings} />
            </Card>
          </>
        )}
      </Await>
    </Page>
  );
}
