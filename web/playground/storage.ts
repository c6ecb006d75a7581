import type { Storage } from "@graphiql/toolkit";

/** GraphiQL's history saves each request with its headers, whatever its settings say. */
const historyKeys = ["graphiql:queries", "graphiql:favorites"];

function withoutHeaders(json: string): string {
  return JSON.stringify(JSON.parse(json), (name, value: unknown) => (name === "headers" ? undefined : value));
}

function browserStorage(): globalThis.Storage | undefined {
  try {
    return localStorage;
  } catch {
    // The browser blocks storage for this site.
    return undefined;
  }
}

const saved = browserStorage();

/** Keeps tabs and history between visits, but no credential from the headers. */
export const storage: Storage = {
  setItem: (key, value) => saved?.setItem(key, historyKeys.includes(key) ? withoutHeaders(value) : value),
  getItem: (key) => saved?.getItem(key) ?? null,
  removeItem: (key) => saved?.removeItem(key),
  get length() {
    return saved?.length ?? 0;
  },
  clear() {
    for (const key of Object.keys(saved ?? {}).filter((name) => name.startsWith("graphiql:"))) {
      saved?.removeItem(key);
    }
  },
};
