import { type KeyboardEvent, useEffect, useRef, useState } from "react";
import { graphql } from "../gql";
import { noun } from "../lib/format";
import { fixedName, useName } from "../lib/names";
import { everyone, idOf, typeOf } from "../lib/refs";
import { useSession } from "../lib/session";
import { useDeferredAction } from "../lib/useDeferredAction";
import { useEachType } from "../lib/useEachType";
import { useQuery, useSettled } from "../lib/useQuery";
import { Field } from "./Form";
import { Icon, iconOfType } from "./Icon";

type Choice = { ref: string; name: string; note: string };

const query = graphql(`query Choices(
  $search: String, $first: Int, $user: Boolean!, $group: Boolean!, $role: Boolean!, $permission: Boolean!, $api: Boolean!
) {
  user: users(search: $search, first: $first) @include(if: $user) { nodes { id name username } }
  group: groups(search: $search, first: $first) @include(if: $group) { nodes { id name } }
  role: roles(search: $search, first: $first) @include(if: $role) { nodes { id name } }
  permission: permissions(search: $search, first: $first) @include(if: $permission) { nodes { id name: code } }
  api: apis(search: $search, first: $first) @include(if: $api) { nodes { id name tenants { subject name } } }
}`);

const resourceChoices = graphql(`fragment ResourceChoices on ResourceConnection { nodes { ref name } }`);

type Props = {
  label: string;
  hint?: string;
  placeholder?: string;
  /** Types of resource, or any of user, group, role, permission and api. */
  kinds: string[];
  /** Refs to offer beside what is found. */
  also?: string[];
  /** Also takes any ref that is typed out. */
  anyRef?: boolean;
  required?: boolean;
  /** The name under which a form gets the ref, or with `asId` its id. */
  name?: string;
  asId?: boolean;
  initial?: string | null;
  value?: string | null;
  onChange?: (ref: string) => void;
};

function useChoices({ kinds, also = [], anyRef }: Props, typed: string, open: boolean) {
  const { standard, types } = useSession();
  const search = useSettled(typed, 150);
  const first = Math.max(3, Math.ceil(12 / Math.max(1, kinds.length)));
  const searched = open && standard ? kinds : [];
  const has = (kind: string) => kinds.includes(kind);
  const wanted = {
    user: has("user"),
    group: has("group"),
    role: has("role"),
    permission: has("permission"),
    api: has("api"),
  };
  const others = useQuery(searched.some((kind) => !types.has(kind)) ? query : null, { search, first, ...wanted });
  const resources = useEachType(
    searched.filter((kind) => types.has(kind)),
    resourceChoices,
    { search, first },
  );

  const fixed = also
    .map((ref) => ({ ref, name: fixedName(ref) ?? ref, note: "" }))
    .filter(({ name }) => name.toLowerCase().includes(typed.toLowerCase()));
  const choice = (ref: string, name: string, note = kinds.length > 1 ? noun(typeOf(ref)) : "") => ({ ref, name, note });
  const { user, group, role, permission, api } = others.latest ?? {};
  const all = [
    ...(user?.nodes ?? []).map(({ id, name, username }) => choice(`user:${id}`, name, username)),
    ...Object.values(resources.latest ?? {}).flatMap(({ nodes }) => nodes.map(({ ref, name }) => choice(ref, name))),
    ...Object.entries({ group, role, permission }).flatMap(([kind, list]) =>
      (list?.nodes ?? []).map(({ id, name }) => choice(`${kind}:${id}`, name)),
    ),
    ...(api?.nodes ?? []).flatMap(({ id, name, tenants }) => [
      choice(`api:${id}`, name),
      ...tenants.map((tenant) => choice(tenant.subject, tenant.name, `tenant of ${name}`)),
    ]),
  ];
  const written = anyRef && /^[^\s:]+:./.test(typed) ? [{ ref: typed.trim(), name: typed, note: "as typed" }] : [];
  const choices: Choice[] = [...all, ...fixed, ...written];
  const busy = searched.length > 0 && (others.loading || resources.loading || search !== typed);
  return { choices, error: others.error ?? resources.error, busy };
}

/** Finds one thing by searching on the server, however many there are. */
export function Picker(props: Props) {
  const { label, hint, placeholder, required, name, asId, onChange } = props;
  const { standard } = useSession();
  const [own, setOwn] = useState(props.initial ?? "");
  const value = props.value === undefined ? own : (props.value ?? "");
  const [typed, setTyped] = useState<string>();
  const [open, setOpen] = useState(false);
  const [active, setActive] = useState(0);
  const { choices, busy, error } = useChoices(props, typed ?? "", open);
  const chosen = useName(value);
  const input = useRef<HTMLInputElement>(null);

  // Text that matches nothing must not pass for the earlier choice.
  useEffect(() => input.current?.setCustomValidity(typed ? "Choose one from the list." : ""), [typed]);

  function choose(ref: string) {
    setOwn(ref);
    if (ref !== value) onChange?.(ref);
    setTyped(undefined);
    setOpen(false);
  }

  const chooseActive = useDeferredAction(!busy, () => open && choices[active] && choose(choices[active].ref), typed);

  function leave() {
    setOpen(false);
    if (typed === "") choose("");
    else if (typed && choices.at(-1)?.ref === typed.trim()) choose(typed.trim());
  }

  function onKeyDown(event: KeyboardEvent) {
    if (event.key === "ArrowDown" || event.key === "ArrowUp") {
      const next = open ? (active + (event.key === "ArrowDown" ? 1 : choices.length - 1)) % (choices.length || 1) : 0;
      setActive(next);
      setOpen(true);
      input.current?.parentElement?.querySelectorAll("[role=option]")[next]?.scrollIntoView({ block: "nearest" });
    } else if (open && event.key === "Enter") {
      if (typed === "" && active === 0) choose("");
      else chooseActive();
    } else if (open && event.key === "Escape") {
      setTyped(undefined);
      setOpen(false);
    } else {
      return;
    }
    event.preventDefault();
  }

  return (
    <Field label={label} hint={typed && !open ? "Choose one from the list." : hint}>
      {(control) => (
        <div className="picker" aria-busy={chosen.pending}>
          <Icon name={value && typed === undefined ? iconOfType(typeOf(value)) : "search"} />
          <input
            {...control}
            ref={input}
            role="combobox"
            autoComplete="off"
            spellCheck={false}
            aria-autocomplete="list"
            aria-expanded={open}
            aria-controls={`${control.id}-list`}
            aria-activedescendant={open && choices[active] ? `${control.id}-${active}` : undefined}
            required={required}
            placeholder={standard ? (placeholder ?? "Search") : "type:id"}
            value={typed ?? chosen.name}
            onChange={(event) => {
              setTyped(event.target.value);
              setActive(0);
              setOpen(true);
            }}
            onFocus={(event) => event.target.select()}
            onClick={() => setOpen(true)}
            onBlur={leave}
            onKeyDown={onKeyDown}
          />
          {name && <input type="hidden" name={name} value={asId ? idOf(value) : value} />}
          {open && (
            <div className="choices" id={`${control.id}-list`} role="listbox" aria-busy={busy} tabIndex={-1}>
              {choices.map((choice, position) => (
                <div
                  key={`${choice.ref} ${choice.note}`}
                  id={`${control.id}-${position}`}
                  role="option"
                  tabIndex={-1}
                  aria-selected={position === active}
                  onMouseDown={(event) => {
                    event.preventDefault();
                    choose(choice.ref);
                  }}
                >
                  <Icon name={choice.ref === everyone ? "realm" : iconOfType(typeOf(choice.ref))} />
                  <bdi>{choice.name}</bdi>
                  <small>{choice.note}</small>
                </div>
              ))}
              {choices.length === 0 && <p>{error?.message ?? (busy ? "Searching…" : "Nothing matches.")}</p>}
            </div>
          )}
        </div>
      )}
    </Field>
  );
}
