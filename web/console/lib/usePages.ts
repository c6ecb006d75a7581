import { useState } from "react";
import { graphql } from "../gql";
import type { PageInfoFragment } from "../gql/graphql";
import { type ApiError, generation, type Operation, type With } from "./api";
import { useStore } from "./store";
import { useDeferredAction } from "./useDeferredAction";
import { useQuery } from "./useQuery";

graphql(`fragment PageInfo on PageInfo { hasNextPage endCursor }`);

export type Connection<T> = {
  nodes: T[];
  totalCount?: number;
  pageInfo: PageInfoFragment;
};

export const pageSize = 25;

export type Pages<T, Extra = unknown> = {
  page?: Connection<T> & Extra;
  error?: ApiError;
  loading: boolean;
  /** Whether `page` answers the present question, and not the one before. */
  current: boolean;
  skipped: number;
  back?: () => void;
  forward?: () => void;
};

type Holder<Page> = { page: Page | null };
type Paged<Page> = { page?: Page | null; of?: Holder<Page> | null };
type Cursor = { first?: number | null; after?: string | null };
type Options = { keepPage?: boolean };

/** Pages the connection that the query calls `page`, at its top or under `of`. It sets `$first` and `$after`. */
export function usePages<Page extends Connection<unknown>, V extends Cursor>(
  query: Operation<Paged<Page>, V>,
  ...[variables, { keepPage = false } = {}]: With<V, [Options]>
): Pages<Page["nodes"][number], Page> {
  // A cursor is bound to its question and its revision, so a write leads back to the first page.
  // `keepPage` is for a list that the writes beside it do not change.
  const round = useStore(generation);
  const question = JSON.stringify([query, variables, keepPage || round]);
  const [trail, setTrail] = useState({ question, cursors: [] as string[] });
  const cursors = trail.question === question ? trail.cursors : [];
  const asked = { first: pageSize, ...variables, after: cursors.at(-1) };
  // The compiler cannot tell that V with a cursor is still a V.
  const loaded = useQuery(query as Operation<Paged<Page>, unknown> as Operation<Paged<Page>, Cursor>, asked);
  const page = loaded.latest?.page ?? loaded.latest?.of?.page ?? undefined;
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
    current: loaded.data !== undefined,
    skipped: cursors.length * pageSize,
    back: cursors.length > 0 ? () => setTrail({ question, cursors: cursors.slice(0, -1) }) : undefined,
    forward: next ? forward : undefined,
  };
}
