import type { TypedDocumentString } from "../gql/graphql";
import { credential, dropCredential } from "./credential";
import { pointerReleased } from "./pointer";
import { createStore } from "./store";

export type Variables = Record<string, unknown>;
/** What `graphql()` returns: a query or mutation with the types of its result and its variables. */
export type Operation<T, V> = TypedDocumentString<T, V>;
/** An operation's variables, which may be left out only if none is required, and what follows them. */
export type With<V, Rest extends unknown[] = []> = NoInfer<
  Record<string, never> extends V ? [variables?: V, ...Partial<Rest>] : [variables: V, ...Partial<Rest>]
>;
type Details = { code?: string; field?: string; line?: number; column?: number; latestExpiry?: string };
export type Refusal = { errors?: { message: string; extensions?: Details }[] };
export type Sender = { realm: string; secret?: string };
type Options = { signal?: AbortSignal; from?: Sender | null };

export class ApiError extends Error {
  readonly details: Details;

  constructor(message: string, details: Details = {}) {
    super(message);
    this.details = details;
  }
}

/** The user answered no to a question. That ends what asked it, and is no failure to be shown. */
export class Declined extends Error {}

export function asApiError(thrown: unknown): ApiError {
  return thrown instanceof ApiError ? thrown : new ApiError(thrown instanceof Error ? thrown.message : String(thrown));
}

/** Rises with each write of this page, and everything on it is then read again. */
export const generation = createStore(0);

export function refresh() {
  generation.set(generation.get() + 1);
}

export async function send(path: string, init: RequestInit = {}, from: Sender | null = credential.get()) {
  const headers = new Headers(init.headers);
  try {
    if (from?.secret) headers.set("Authorization", `Bearer ${from.secret}`);
    if (from) headers.set("Mayi-Realm", from.realm);
  } catch {
    throw new ApiError("The key or the realm has a character that cannot be part of one.");
  }
  try {
    return await fetch(path, { ...init, headers, credentials: "omit" });
  } catch {
    throw new ApiError("The server cannot be reached.", { code: "UNAVAILABLE" });
  }
}

export async function readJson<T>(response: Response): Promise<T & Refusal> {
  try {
    return await response.json();
  } catch {
    throw new ApiError(`The server's answer cannot be read (status ${response.status}).`);
  }
}

export function throwIfRefused({ errors }: Refusal, from: Sender | null) {
  const first = errors?.[0];
  if (!first) return;
  if (first.extensions?.code === "UNAUTHENTICATED" && from && from === credential.get()) {
    dropCredential("Your session has ended. Sign in again.");
  }
  throw new ApiError(first.message, first.extensions);
}

/** Any error fails the whole request: half an answer about access would mislead. */
export async function request<T, V>(query: Operation<T, V>, ...[variables, options]: With<V, [Options]>): Promise<T> {
  return post(String(query), variables, options);
}

/** `request` without its types. */
export async function post<T>(
  query: string,
  variables: unknown = {},
  { signal, from = credential.get() }: Options = {},
): Promise<T> {
  const body = JSON.stringify({ query, variables });
  const headers = { "Content-Type": "application/json" };
  const answer = await send("/graphql", { method: "POST", headers, body, signal }, from)
    .then(readJson<{ data: T }>)
    .finally(pointerReleased);
  throwIfRefused(answer, from);
  return answer.data;
}

/** How many writes are queued or under way. */
export const pendingWrites = createStore(0);
let lastWrite: Promise<unknown> = Promise.resolve();

addEventListener("beforeunload", (event) => pendingWrites.get() > 0 && event.preventDefault());

/** Runs writes one at a time, in the order of the clicks, each in the realm where it was asked for. */
export async function queueWrite<T>(write: (from: Sender | null) => Promise<T>): Promise<T> {
  const from = credential.get();
  const written = lastWrite.then(() => write(from));
  lastWrite = written.catch(() => {});
  pendingWrites.set(pendingWrites.get() + 1);
  try {
    const data = await written;
    refresh();
    return data;
  } finally {
    pendingWrites.set(pendingWrites.get() - 1);
  }
}

export const writesFinished = () => lastWrite;

/** What the server stored as asked, though it is probably not what was meant. Each stays until it is dismissed. */
export const warnings = createStore<string[]>([]);
credential.subscribe(() => warnings.set([]));

/** Keeps the `warnings` that a mutation selected. */
export function noteWarnings<T>(data: T): T {
  const added = Object.values(data ?? {}).flatMap(
    (change) => (change as { warnings?: string[] } | null)?.warnings ?? [],
  );
  if (added.length > 0) warnings.set([...new Set([...warnings.get(), ...added])]);
  return data;
}

export function mutate<T, V>(mutation: Operation<T, V>, ...[variables]: With<V>): Promise<T> {
  return queueWrite((from) => post<T>(String(mutation), variables, { from }).then(noteWarnings));
}
