import { Client, fetchExchange, type OperationResult, subscriptionExchange } from "@urql/core";
import { createClient } from "graphql-ws";

// serve.js fills this in.
declare const MAYI_URL: string;

/** A client with a user's token, or with none for logging in. It has no cache, since access can change at any time. */
export function connect(token = ""): Client {
  const url = `${MAYI_URL}/graphql`;
  const headers = { Authorization: token };
  const socket = createClient({ url: url.replace(/^http/, "ws"), connectionParams: headers });
  return new Client({
    url,
    fetchOptions: { headers },
    preferGetMethod: false,
    exchanges: [
      fetchExchange,
      subscriptionExchange({
        forwardSubscription: (request) => ({
          subscribe: (sink) => ({ unsubscribe: socket.subscribe({ ...request, query: request.query ?? "" }, sink) }),
        }),
      }),
    ],
  });
}

export function dataOf<Data>({ data, error }: OperationResult<Data>): Data {
  if (error || !data) throw error;
  return data;
}
