import { createStore, useStore } from "./store";

type Params = Record<string, string | null | undefined>;

const hash = createStore(location.hash);
const navigationListeners: (() => void)[] = [];

// Not hashchange, which comes in a later task: a click in between would still hit the old page.
addEventListener("popstate", () => {
  if (location.hash === hash.get()) return;
  hash.set(location.hash);
  for (const listener of navigationListeners) listener();
});

/** Calls the listener when a link, Back or `go` has led to another address. `replace` does not count. */
export function onNavigation(listener: () => void) {
  navigationListeners.push(listener);
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** An address is `#/section/id?params`. */
function parse(address: string) {
  const [path = "", query = ""] = address.split(/\?(.*)/s);
  const [, section = "", id = ""] = path.split("/");
  return { section, id: decode(id), params: Object.fromEntries(new URLSearchParams(query)) as Params };
}

export function currentRoute() {
  return parse(hash.get());
}

export function useRoute() {
  return parse(useStore(hash));
}

export function href(section: string, id = "", params: Params = {}): string {
  const query = new URLSearchParams(Object.entries(params).flatMap(([name, value]) => (value ? [[name, value]] : [])));
  return `#/${section}${id && `/${encodeURIComponent(id)}`}${query.size > 0 ? `?${query}` : ""}`;
}

export function go(address: string) {
  location.hash = address;
}

export function replace(address: string) {
  history.replaceState(null, "", address);
  hash.set(location.hash);
}

/** Filters live in the address, so that it can be shared and Back returns to them. */
export function setParams(changes: Params) {
  const { section, id, params } = currentRoute();
  replace(href(section, id, { ...params, ...changes }));
}
