import { createStore, useStore } from "./store";

type Params = Record<string, string | null | undefined>;

const hash = createStore(location.hash);
addEventListener("hashchange", () => hash.set(location.hash));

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
  hash.set(location.hash);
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
