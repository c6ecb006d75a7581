import { asMayiError, fromGraphQL, type GraphQLError, MayiError } from "./errors.js";
import type { MayiOptions } from "./types.js";

export const defaultTimeout = 30_000;

export function endpointOf({ url }: MayiOptions): string {
  return `${url.replace(/\/+$/, "")}/graphql`;
}

export function headersOf({ token, realm }: MayiOptions): Record<string, string> {
  return { ...(token && { Authorization: token }), ...(realm && { "Mayi-Realm": realm }) };
}

export function encode(value: object): string {
  try {
    return JSON.stringify(value, function (this: Record<string, unknown>, key: string, encoded: unknown) {
      // It would become null, which as an expiry means "never".
      if (encoded === null && this[key] instanceof Date) throw new RangeError(`${key} is an invalid date`);
      return encoded;
    });
  } catch (cause) {
    throw new MayiError("BAD_USER_INPUT", `an argument is not JSON: ${cause}`, { cause });
  }
}

export interface Result<Data> {
  data?: Data | null;
  errors?: GraphQLError[];
}

/** Data that comes with an error may have holes, so it is dropped. */
export function dataOf<Data>({ data, errors }: Result<Data>): Data {
  if (errors?.[0]) throw fromGraphQL(errors[0]);
  if (!data) throw new MayiError("UNAVAILABLE", "the answer holds no data");
  return data;
}

export async function post<Data>(options: MayiOptions, query: string, variables: object): Promise<Data> {
  const { fetch: send = fetch, timeout = defaultTimeout } = options;
  try {
    const response = await send(endpointOf(options), {
      method: "POST",
      headers: { "Content-Type": "application/json", ...headersOf(options) },
      body: encode({ query, variables }),
      // Frameworks such as Next.js can cache a POST.
      cache: "no-store",
      signal: AbortSignal.timeout(timeout),
    });
    const isJSON = response.headers.get("Content-Type")?.includes("json");
    const text = await response.text();
    const result: Result<Data> = isJSON ? JSON.parse(text) : {};
    if (!result.errors && !(response.ok && isJSON)) throw new Error(`status ${response.status}, and no GraphQL`);
    return dataOf(result);
  } catch (cause) {
    throw asMayiError(cause);
  }
}
