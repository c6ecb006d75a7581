import { TypedDocumentString } from "../gql/graphql";
import type { Operation } from "./api";
import { useQuery } from "./useQuery";

type Variables = { search?: string | null; visibleTo?: string; first: number };

/**
 * The first resources of each of some types, in one request. `fragment` is on ResourceConnection, and may use `$visibleTo`.
 * The answer is keyed by type.
 */
export function useEachType<Page>(types: string[], fragment: Operation<Page, unknown>, variables: Variables) {
  const lists = types.map(
    (type) =>
      `${type}: resources(type: "${type}", search: $search, visibleTo: $visibleTo, first: $first) { ...${fragment.__meta__?.fragmentName} }`,
  );
  const query = new TypedDocumentString<Record<string, Page>, Variables>(
    `query EachType($search: String, $visibleTo: ID, $first: Int) { ${lists.join(" ")} } ${fragment}`,
  );
  return useQuery(types.length > 0 ? query : null, variables);
}
