/** The server's codes. `UNAVAILABLE` also stands for a server that cannot be reached. */
export type ErrorCode =
  | "UNAUTHENTICATED"
  | "FORBIDDEN"
  | "NOT_FOUND"
  | "CONFLICT"
  | "BAD_USER_INPUT"
  | "MISSING_CONTEXT"
  | "LIMIT_EXCEEDED"
  | "UNAVAILABLE"
  | "INTERNAL";

/** Why a call has no answer. It is never a "no". */
export class MayiError extends Error {
  override readonly name = "MayiError";
  readonly code: ErrorCode;
  /** The argument at fault, if one is. */
  readonly field: string | undefined;

  constructor(code: ErrorCode, message: string, options: { field?: string; cause?: unknown } = {}) {
    super(message, options);
    this.code = code;
    this.field = options.field;
  }
}

export interface GraphQLError {
  message: string;
  extensions?: { code?: ErrorCode; field?: string };
}

export function fromGraphQL({ message, extensions }: GraphQLError): MayiError {
  return new MayiError(extensions?.code ?? "INTERNAL", message, { field: extensions?.field });
}

/** For what went wrong on the way, and so has no code of the server's. */
export function asMayiError(cause: unknown): MayiError {
  return cause instanceof MayiError ? cause : new MayiError("UNAVAILABLE", `no answer from Mayi: ${cause}`, { cause });
}
