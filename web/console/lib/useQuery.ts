import { useEffect, useLayoutEffect, useState } from "react";
import {
  type ApiError,
  asApiError,
  generation,
  type Operation,
  pendingWrites,
  post,
  type Variables,
  type With,
} from "./api";
import { createStore, useStore } from "./store";

export type Loaded<T> = {
  /** The answer to this very question. It stays while it is read again after a write. */
  data?: T;
  /** The last answer, perhaps to an earlier question. */
  latest?: T;
  error?: ApiError;
  loading: boolean;
};

const pendingReads = createStore(0);

/** Whether anything on the page is still being read or written. */
export function useBusy(): boolean {
  return useStore(pendingReads) + useStore(pendingWrites) > 0;
}

/** Whether an answer may lack a write of this page. */
export function useStale({ loading }: Loaded<unknown>): boolean {
  return useStore(pendingWrites) > 0 || loading;
}

/** Reads a query, and again after each write. With null it reads nothing. */
export function useQuery<T, V>(query: Operation<T, V> | null, ...[variables]: With<V>): Loaded<T> {
  const round = useStore(generation);
  const question = query === null ? null : JSON.stringify([query, variables ?? {}]);
  const [answer, setAnswer] = useState<{ question?: string; round?: number; data?: T; error?: ApiError }>({});

  useEffect(() => {
    if (question === null) return;
    const abandon = new AbortController();
    const [text, values]: [string, Variables] = JSON.parse(question);
    post<T>(text, values, { signal: abandon.signal })
      .then(
        (data) => ({ data }),
        (thrown) => ({ error: asApiError(thrown) }),
      )
      .then((outcome) => abandon.signal.aborted || setAnswer({ question, round, ...outcome }));
    return () => abandon.abort();
  }, [question, round]);

  const same = answer.question === question;
  const current = same && answer.round === round;
  const loading = question !== null && !current;

  useLayoutEffect(() => {
    if (!loading) return;
    pendingReads.set(pendingReads.get() + 1);
    return () => pendingReads.set(pendingReads.get() - 1);
  }, [loading]);

  return {
    data: same ? answer.data : undefined,
    latest: answer.data,
    error: current ? answer.error : undefined,
    loading,
  };
}

/** Follows a value once typing has paused. */
export function useSettled<T>(value: T, milliseconds = 200): T {
  const [settled, setSettled] = useState(value);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(value), milliseconds);
    return () => clearTimeout(timer);
  }, [value, milliseconds]);
  return settled;
}
