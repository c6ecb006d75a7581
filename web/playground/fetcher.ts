import { createGraphiQLFetcher, type Fetcher } from "@graphiql/toolkit";
import type { SignIn } from "./signIn";

export const endpoint = "/graphql";

const send = createGraphiQLFetcher({
  url: endpoint,
  // Each subscription opens a graphql-ws connection, with the headers as its connection parameters.
  subscriptionUrl: location.origin.replace(/^http/, "ws") + endpoint,
  enableIncrementalDelivery: false,
});

/** Sends the console's sign-in, unless the headers hold a credential of their own. */
export function fetcherFor(signIn?: SignIn): Fetcher {
  return (params, options) => {
    // A header that was left blank is no credential, rather than a wrong one.
    const typed = Object.entries(options?.headers ?? {}).filter(([, value]) => value !== "");
    const isTyped = (header: string) => typed.some(([name]) => name.toLowerCase() === header.toLowerCase());
    const inherited = isTyped("Authorization") ? [] : Object.entries(signIn?.headers ?? {});
    const headers = Object.fromEntries([...inherited.filter(([name]) => !isTyped(name)), ...typed]);
    return send(params, { ...options, headers });
  };
}
