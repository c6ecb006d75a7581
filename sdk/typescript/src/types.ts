import type { MayiError } from "./errors.js";

/** `type:id` (`invoice:7`), a set (`group:finance#member`) or everyone of a type (`user:*`). */
export type Ref = `${string}:${string}`;

export interface MayiOptions {
  /** The server's address, without `/graphql`. */
  url: string;
  /** A key or a user's token. A client keeps it for life; only `login` needs none. */
  token?: string;
  realm?: string;
  /** How long to wait for an answer, in milliseconds. By default 30,000. */
  timeout?: number;
  fetch?: typeof fetch;
  /** For `watch`, where the platform has none. */
  WebSocket?: typeof WebSocket;
}

export interface QuestionOptions {
  /** By default the token's user. */
  subject?: Ref;
  /** Values for conditions. */
  context?: Record<string, unknown>;
}

export interface Check extends QuestionOptions {
  permission: string;
  resource: Ref;
}

/** An error is truthy, so it has a field of its own: test `allowed`. */
export interface Answer {
  allowed: boolean;
  /** Why there is no answer. `allowed` is then false. */
  error?: MayiError;
}

export interface AuthorizedSubject {
  subject: Ref;
  /** For `user:*`: those who are shut out all the same. */
  except: Ref[];
}

export interface Change {
  revision: string;
  /** What was stored as asked, and is probably not what was meant. */
  warnings: string[];
}

export interface ResourceType {
  /** As refs spell it: `invoice`. */
  name: string;
  /** Beyond the six that every type has: `PAY`. */
  actions?: string[];
  /** The types that it may lie in. */
  parents?: string[];
}

export interface ResourceInput {
  ref: Ref;
  /** By default its id. */
  name?: string;
  /** By default it lies at the top. */
  parent?: Ref;
  /** A user's id, such as `ana`. */
  ownerId?: string;
}

export interface Resource {
  ref: Ref;
  name: string;
}

export interface ResourceFilter {
  /** Keeps what the user with this id may view. Without it, a key sees everything. */
  visibleTo?: string;
  /** Keeps what that user, or else the caller, may do this on. */
  permission?: string;
  /** Keeps what lies directly in this resource. */
  parent?: Ref;
  /** Words that must all occur in the name or the id. */
  search?: string;
}

/** A query of the app's own, in an order without ties. A cursor holds the values that a row is sorted by, as JSON. */
export interface Table<Row, Cursor> {
  /** The next rows in order. It may return fewer than the limit; only none ends the table. */
  fetch(query: RowQuery<Cursor>): Promise<Row[]> | Row[];
  /** That of the resource which decides about a row, without its type. Rows may share one. */
  id(row: Row): string;
  cursor(row: Row): Cursor;
  /** The most that `fetch` gets at once. By default a million. */
  maxIds?: number;
}

export interface RowQuery<Cursor> {
  /** If given, keeps the rows with these ids. It is never empty. */
  ids: string[] | undefined;
  /** If given, keeps the rows strictly after this position. */
  after: Cursor | undefined;
  limit: number;
}

export interface FilterOptions<Cursor> extends QuestionOptions {
  /** How many rows a page holds. */
  first: number;
  /** The `next` of the page before. */
  after?: Cursor | null;
}

export interface RowPage<Row, Cursor> {
  rows: Row[];
  /** The cursor of the last of `rows`, or null if no allowed row follows. */
  next: Cursor | null;
}

export interface Expiry {
  expiresAt?: Date;
}

export interface Relationship extends Expiry {
  subject: Ref;
  relation: string;
  resource: Ref;
  condition?: { name: string; context?: Record<string, unknown> };
}

export type RelationshipKey = Pick<Relationship, "subject" | "relation" | "resource">;

/** What must be true of the realm just before a write. A relationship exists if it is stored and has not expired. */
export interface Preconditions {
  mustExist?: RelationshipKey[];
  mustNotExist?: RelationshipKey[];
  /** The realm has had no write since this revision. */
  revision?: string;
}

export interface RelationshipWrite {
  writes?: Relationship[];
  deletes?: Relationship[];
  /** If one is not met, nothing is written and the error is `CONFLICT`. */
  preconditions?: Preconditions;
}

export interface UserInput {
  /** Use the id that your app has for the user. */
  id: string;
  username: string;
  password?: string;
  firstName?: string;
  lastName?: string;
  email?: string;
}

export interface Session {
  token: string;
  /** RFC 3339. */
  expiresAt: string;
}
