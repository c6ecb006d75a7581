import { asMayiError, fromGraphQL, type GraphQLError, MayiError } from "./errors.js";
import { dataOf, defaultTimeout, encode, endpointOf, headersOf, type Result } from "./http.js";
import type { MayiOptions } from "./types.js";

const pingInterval = 5000;

interface Operation {
  message: string;
  next(data: unknown): void;
  fail(error: MayiError): void;
}

type ServerMessage =
  | { type: "connection_ack" | "ping" | "pong" }
  | { type: "next"; id: string; payload: Result<unknown> }
  | { type: "error"; id: string; payload: [GraphQLError] }
  | { type: "complete"; id: string };

/** One websocket in the protocol graphql-transport-ws. It closes after its last operation, and is not used again. */
export class Socket {
  closed = false;
  readonly #socket: WebSocket;
  readonly #operations = new Map<string, Operation>();
  #lastId = 0;
  #acknowledged = false;
  #heard = false;
  #timer: ReturnType<typeof setTimeout>;

  constructor(options: MayiOptions) {
    const { WebSocket: Implementation = WebSocket, timeout = defaultTimeout } = options;
    const url = new URL(endpointOf(options), globalThis.location?.href).href.replace(/^http/, "ws");
    this.#socket = new Implementation(url, "graphql-transport-ws");
    this.#socket.onopen = () => this.#send({ type: "connection_init", payload: headersOf(options) });
    this.#socket.onerror = () => this.#close("the websocket failed");
    this.#socket.onclose = ({ code }) => this.#close(`the websocket closed with ${code}`);
    this.#socket.onmessage = ({ data }) => {
      try {
        this.#receive(JSON.parse(data), Math.min(timeout, pingInterval));
      } catch (cause) {
        this.#close(cause);
      }
    };
    this.#timer = setTimeout(() => this.#close("the websocket did not open"), timeout);
  }

  /** `fail` is called at most once, however the server ends the operation. The result ends it without a call. */
  subscribe<Data>(payload: object, next: (data: Data) => void, fail: (error: MayiError) => void): () => void {
    const id = String(++this.#lastId);
    const message = encode({ type: "subscribe", id, payload });
    this.#operations.set(id, { message, next, fail });
    if (this.#acknowledged) this.#socket.send(message);
    return () => {
      if (this.#remove(id) && this.#acknowledged) this.#send({ type: "complete", id });
    };
  }

  #send(message: object): void {
    this.#socket.send(JSON.stringify(message));
  }

  #receive(message: ServerMessage, patience: number): void {
    if (this.closed) return;
    this.#heard = true;
    switch (message.type) {
      case "connection_ack":
        this.#acknowledged = true;
        for (const operation of this.#operations.values()) this.#socket.send(operation.message);
        this.#ping(patience);
        break;
      case "ping":
        this.#send({ type: "pong" });
        break;
      case "next":
        if (message.payload.errors?.[0]) this.#remove(message.id)?.fail(fromGraphQL(message.payload.errors[0]));
        else this.#operations.get(message.id)?.next(dataOf(message.payload));
        break;
      case "error": {
        const error = fromGraphQL(message.payload[0]);
        this.#remove(message.id)?.fail(error);
        break;
      }
      case "complete":
        this.#remove(message.id)?.fail(new MayiError("UNAVAILABLE", "the server ended the subscription"));
    }
  }

  /** A dead network closes nothing, and its silence would pass for "access is unchanged". */
  #ping(patience: number): void {
    clearTimeout(this.#timer);
    this.#heard = false;
    this.#send({ type: "ping" });
    this.#timer = setTimeout(() => (this.#heard ? this.#ping(patience) : this.#close("no pong")), patience);
  }

  #remove(id: string): Operation | undefined {
    const operation = this.#operations.get(id);
    this.#operations.delete(id);
    // Later, so that an operation that replaces this one finds the socket open.
    queueMicrotask(() => this.#operations.size === 0 && this.#close("unused"));
    return operation;
  }

  #close(cause: unknown): void {
    if (this.closed) return;
    this.closed = true;
    clearTimeout(this.#timer);
    this.#socket.close(1000);
    for (const id of this.#operations.keys()) this.#remove(id)?.fail(asMayiError(cause));
  }
}
