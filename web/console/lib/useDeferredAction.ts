import { useLayoutEffect, useState } from "react";

/**
 * An action that waits until `ready` instead of being dropped, and then runs with that render's data, once for each call.
 * Calls that still wait are forgotten when `subject` changes, since they meant something else.
 */
export function useDeferredAction(ready: boolean, action: () => void, subject?: string) {
  const [calls, setCalls] = useState<(string | undefined)[]>([]);
  useLayoutEffect(() => {
    if (calls.some((call) => call !== subject)) {
      setCalls(calls.filter((call) => call === subject));
    } else if (ready && calls.length > 0) {
      setCalls(calls.slice(1));
      action();
    }
  });
  return () => setCalls((waiting) => [...waiting, subject]);
}
