import { answersOf, Batcher, type Decision, decisionFields } from "./checks.js";
import { filterPage } from "./filter.js";
import { encode, post } from "./http.js";
import { Socket } from "./socket.js";
import type {
  Answer,
  AuthorizedSubject,
  Change,
  Check,
  Expiry,
  FilterOptions,
  MayiOptions,
  QuestionOptions,
  Ref,
  RelationshipKey,
  RelationshipWrite,
  Resource,
  ResourceFilter,
  ResourceInput,
  ResourceType,
  RowPage,
  Session,
  Table,
  UserInput,
} from "./types.js";
import { watch } from "./watch.js";

interface Page<Node> {
  nodes: Node[];
  pageInfo: { hasNextPage: boolean; endCursor: string | null };
}

/** A field's arguments by name, each with its GraphQL type and its value. */
type Arguments = Record<string, [type: string, value: unknown]>;

const changeFields = "revision warnings";
const resourceFields = "ref name";
const pageSize = 1000;

/** A client with one credential. It keeps no answers, and every failure is a `MayiError`. */
export class Mayi {
  readonly #options: MayiOptions;
  readonly #batcher = new Batcher((checks) => this.#ask(checks));
  #socket: Socket | undefined;

  constructor(options: MayiOptions) {
    this.#options = { ...options };
  }

  /** The calls of one tick go in one request. Rejects if there is no answer. */
  async can(permission: string, resource: Ref, { subject, context }: QuestionOptions = {}): Promise<boolean> {
    const { allowed, error } = await this.#batcher.add(copyOf({ permission, resource, subject, context }));
    if (error) throw error;
    return allowed;
  }

  /** Tells the answers to at most 1,000 checks now, and again whenever one changes. The result stops it. */
  watch(checks: Check[], listener: (answers: Answer[]) => void): () => void {
    const connect = (): Socket => {
      if (!this.#socket || this.#socket.closed) this.#socket = new Socket(this.#options);
      return this.#socket;
    };
    return watch(connect, copyOf(checks), listener);
  }

  /** Everything of a type that the subject has the permission on, by id. */
  async *accessibleResources(permission: string, type: string, options: QuestionOptions = {}): AsyncGenerator<Ref> {
    const pages = this.#pages<Page<Ref>>("accessibleResources", "nodes", resourceQuestion(permission, type, options));
    for await (const { nodes } of pages) yield* nodes;
  }

  /**
   * The first rows of the app's own query that the subject has the permission on. Only the last page is short.
   * What `table.fetch` throws is passed on as it is.
   */
  async filterPage<Row, Cursor>(
    permission: string,
    type: string,
    table: Table<Row, Cursor>,
    { first, after, subject, context }: FilterOptions<NoInfer<Cursor>>,
  ): Promise<RowPage<Row, Cursor>> {
    const question = resourceQuestion(permission, type, copyOf({ subject, context }));
    return filterPage(table, first, after ?? undefined, async (only, size, cursor) => {
      const { nodes, pageInfo } = await this.#page<Page<Ref>>("accessibleResources", "nodes", size, cursor, {
        ...question,
        ids: ["[ID!]", only],
      });
      return { ids: nodes.map((ref) => ref.slice(ref.indexOf(":") + 1)), ...pageInfo };
    });
  }

  /** Every user, or subject of another type, who has the permission on a resource. */
  async *authorizedSubjects(
    permission: string,
    resource: Ref,
    { type = "user", context }: { type?: string; context?: Record<string, unknown> } = {},
  ): AsyncGenerator<AuthorizedSubject> {
    const pages = this.#pages<Page<Ref> & { except: Ref[] }>("authorizedSubjects", "nodes except", {
      permission: ["String!", permission],
      resource: ["Ref!", resource],
      type: ["String!", type],
      options: ["AccessOptions", { context }],
    });
    for await (const { nodes, except } of pages) {
      yield* nodes.map((subject) => ({ subject, except: subject === `${type}:*` ? except : [] }));
    }
  }

  /** The resources of a type that the caller may view, by name. */
  async *resources(type: string, filter: ResourceFilter = {}): AsyncGenerator<Resource> {
    const pages = this.#pages<Page<Resource>>("resources", `nodes { ${resourceFields} }`, {
      type: ["String!", type],
      // An id that is undefined by mistake must not list everything.
      visibleTo: ["visibleTo" in filter ? "ID!" : "ID", filter.visibleTo],
      permission: ["String", filter.permission],
      parent: ["Ref", filter.parent],
      search: ["String", filter.search],
    });
    for await (const { nodes } of pages) yield* nodes;
  }

  /** Adds a type, or makes it as given. Repeating it changes nothing. */
  defineResourceType(input: ResourceType): Promise<Change> {
    return this.#change("defineResourceType", { input: ["ResourceTypeInput!", input] });
  }

  /** Creates each or makes it as given: at most 10,000, all or nothing. A parent or an owner that is left out is cleared. */
  putResources(inputs: ResourceInput[]): Promise<Change> {
    return this.#change("putResources", { inputs: ["[ResourceInput!]!", inputs] });
  }

  /** Rejects with `CONFLICT` if the ref is taken. A user who calls it becomes the owner. */
  createResource(input: ResourceInput): Promise<Resource> {
    return this.#field("mutation", "createResource", resourceFields, { input: ["ResourceInput!", input] });
  }

  renameResource(ref: Ref, name: string): Promise<Resource> {
    const given: Arguments = { ref: ["Ref!", ref], input: ["ResourcePatch!", { name }] };
    return this.#field("mutation", "updateResource", resourceFields, given);
  }

  /** Puts a resource in another, or with null at the top. */
  moveResource(ref: Ref, parent: Ref | null): Promise<Resource> {
    const given: Arguments = { ref: ["Ref!", ref], parent: [parent === null ? "Ref" : "Ref!", parent] };
    return this.#field("mutation", "moveResource", resourceFields, given);
  }

  /** Ends all access to a resource. It must hold no other. */
  deleteResource(ref: Ref): Promise<Change> {
    return this.#change("deleteResource", { ref: ["Ref!", ref] });
  }

  /** Allows one permission on a resource and all below it. */
  grant(subject: Ref, permission: string, resource: Ref, { expiresAt }: Expiry = {}): Promise<Change> {
    return this.#change("grantPermission", { ...entry(subject, permission, resource), ...until(expiresAt) });
  }

  deny(subject: Ref, permission: string, resource: Ref, { expiresAt }: Expiry = {}): Promise<Change> {
    const effect: Arguments = { effect: ["Effect!", "DENY"] };
    return this.#change("grantPermission", { ...entry(subject, permission, resource), ...effect, ...until(expiresAt) });
  }

  /** Removes what `grant` or `deny` stored. */
  revoke(subject: Ref, permission: string, resource: Ref): Promise<Change> {
    return this.#change("revokePermission", entry(subject, permission, resource));
  }

  assignRole(subject: Ref, roleId: string, resource: Ref, { expiresAt }: Expiry = {}): Promise<Change> {
    return this.#change("assignRole", { ...assignment(subject, roleId, resource), ...until(expiresAt) });
  }

  unassignRole(subject: Ref, roleId: string, resource: Ref): Promise<Change> {
    return this.#change("unassignRole", assignment(subject, roleId, resource));
  }

  addGroupMember(groupId: string, member: Ref, { expiresAt }: Expiry = {}): Promise<Change> {
    return this.#change("addGroupMember", { groupId: ["ID!", groupId], member: ["Ref!", member], ...until(expiresAt) });
  }

  removeGroupMember(groupId: string, member: Ref): Promise<Change> {
    return this.#change("removeGroupMember", { groupId: ["ID!", groupId], member: ["Ref!", member] });
  }

  /** All or nothing, and the deletes first. */
  writeRelationships({ writes, deletes, preconditions }: RelationshipWrite): Promise<Change> {
    const type = "[RelationshipInput!]";
    const given: Arguments = { writes: [type, writes], deletes: [type, deletes] };
    if (preconditions) {
      const { mustExist, mustNotExist } = preconditions;
      const keys = { mustExist: mustExist?.map(keyOf), mustNotExist: mustNotExist?.map(keyOf) };
      given.preconditions = ["Preconditions", { ...preconditions, ...keys }];
    }
    return this.#change("writeRelationships", given);
  }

  async createUser(input: UserInput): Promise<void> {
    await this.#field("mutation", "createUser", "id", { input: ["UserInput!", input] });
  }

  deleteUser(id: string): Promise<Change> {
    return this.#change("deleteUser", { id: ["ID!", id] });
  }

  /** Make a new client with the token that this returns. */
  login(username: string, password: string): Promise<Session> {
    const credentials: Arguments = { username: ["String!", username], password: ["String!", password] };
    return this.#field("mutation", "login", "token expiresAt", credentials);
  }

  /** Any other query or mutation. Rejects with the first error, if the answer has one. */
  request<Data>(query: string, variables: Record<string, unknown> = {}): Promise<Data> {
    return post(this.#options, query, variables);
  }

  async #ask(checks: Check[]): Promise<Answer[]> {
    const given: Arguments = { checks: ["[CheckInput!]!", checks] };
    return answersOf(await this.#field<Decision[]>("query", "checkAccessBatch", decisionFields, given), checks.length);
  }

  #change(name: string, given: Arguments): Promise<Change> {
    return this.#field("mutation", name, changeFields, given);
  }

  async *#pages<P extends Page<unknown>>(name: string, selection: string, given: Arguments): AsyncGenerator<P> {
    for (let after: string | null = null; ; ) {
      const page: P = await this.#page(name, selection, pageSize, after, given);
      yield page;
      if (!page.pageInfo.hasNextPage) return;
      after = page.pageInfo.endCursor;
    }
  }

  #page<P>(name: string, selection: string, first: number, after: string | null, given: Arguments): Promise<P> {
    const paged: Arguments = { ...given, first: ["Int", first], after: ["String", after] };
    return this.#field("query", name, `${selection} pageInfo { hasNextPage endCursor }`, paged);
  }

  /** Calls one root field. Values travel as variables, never in the query's text. */
  async #field<T>(kind: "query" | "mutation", name: string, selection: string, given: Arguments): Promise<T> {
    const all = Object.entries(given);
    const declared = all.map(([key, [type]]) => `$${key}: ${type}`);
    const passed = all.map(([key]) => `${key}: $${key}`);
    const variables = Object.fromEntries(all.map(([key, [, value]]) => [key, value]));
    const query = `${kind}(${declared}) { result: ${name}(${passed}) { ${selection} } }`;
    return (await this.request<{ result: T }>(query, variables)).result;
  }
}

/** For what is sent later, by when the caller may have changed it. */
function copyOf<T extends object>(value: T): T {
  return JSON.parse(encode(value));
}

function resourceQuestion(permission: string, type: string, { subject, context }: QuestionOptions): Arguments {
  return {
    permission: ["String!", permission],
    type: ["String!", type],
    subject: ["Ref", subject],
    options: ["AccessOptions", { context }],
  };
}

// The resource is required here, since to the server a missing one means the whole realm.
function entry(subject: Ref, permission: string, resource: Ref): Arguments {
  return { subject: ["Ref!", subject], permission: ["String!", permission], resource: ["Ref!", resource] };
}

function assignment(subject: Ref, roleId: string, resource: Ref): Arguments {
  return { subject: ["Ref!", subject], roleId: ["ID!", roleId], resource: ["Ref!", resource] };
}

// The types let a whole relationship stand for its key, which the server does not.
function keyOf({ subject, relation, resource }: RelationshipKey): RelationshipKey {
  return { subject, relation, resource };
}

function until(expiresAt: Date | undefined): Arguments {
  return { expiresAt: ["Time", expiresAt] };
}
