import { useState } from "react";
import { generation, type Variables } from "./api";
import { useStore } from "./store";
import { useDeferredAction } from "./useDeferredAction";
import { useQuery } from "./useQuery";

export type Connection<T> = {
  nodes: T[];
  totalCount?: number;
  pageInfo: { hasNextPage: boolean; endCursor: string | null };
};

export const pageSize = 25;

/** What a paged query declares, passes on and selects. */
export const paging = {
  variables: "$first: Int, $after: String",
  args: "first: $first, after: $after",
  info: "pageInfo { hasNextPage endCursor }",
};

export type Pages<T, Extra = unknown> = ReturnType<typeof usePages<T, Extra>>;

/** Pages the connection that the query calls `page`, at its top or under `of`. */
export function usePages<T, Extra = unknown>(query: string, variables: Variables = {}, { keepPage = false } = {}) {
  type Holder = { page?: Connection<T> & Extra };
  // A cursor is bound to its question and its revision, so a write leads back to the first page.
  // `keepPage` is for a list that the writes beside it do not change.
  const round = useStore(generation);
  const question = JSON.stringify([query, variables, keepPage || round]);
  const [trail, setTrail] = useState({ question, cursors: [] as string[] });
  const cursors = trail.question === question ? trail.cursors : [];
  const loaded = useQuery<Holder & { of?: Holder }>(query, { first: pageSize, ...variables, after: cursors.at(-1) });
  const page = loaded.latest?.page ?? loaded.latest?.of?.page;
  const next = page?.pageInfo.hasNextPage ? page.pageInfo.endCursor : null;
  const forward = useDeferredAction(
    !loaded.loading,
    () => next && setTrail({ question, cursors: [...cursors, next] }),
    JSON.stringify([query, variables]),
  );
  return {
    page,
    error: loaded.error,
    loading: loaded.loading,
    /** Whether `page` answers the present question, and not the one before. */
    current: loaded.data !== undefined,
    skipped: cursors.length * pageSize,
    back: cursors.length > 0 ? () => setTrail({ question, cursors: cursors.slice(0, -1) }) : undefined,
    forward: next ? forward : undefined,
  };
}
