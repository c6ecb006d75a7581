import { createGraphiQLFetcher, type Fetcher } from "@graphiql/toolkit";

const endpoint = "/graphql";

const send = createGraphiQLFetcher({
  url: endpoint,
  // Each subscription opens a graphql-ws connection, with the headers as its connection parameters.
  subscriptionUrl: location.origin.replace(/^http/, "ws") + endpoint,
  enableIncrementalDelivery: false,
});

export const fetcher: Fetcher = (params, options) => {
  // A header that was left blank is no credential, rather than a wrong one.
  const headers = Object.fromEntries(Object.entries(options?.headers ?? {}).filter(([, value]) => value !== ""));
  return send(params, { ...options, headers });
};
