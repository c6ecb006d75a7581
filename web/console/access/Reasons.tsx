import { graphql } from "../gql";
import { explorerFor } from "../lib/refs";
import { useQuery } from "../lib/useQuery";

export type Check = { subject: string; permission: string; resource: string };

const query = graphql(`query Reasons($checks: [CheckInput!]!) {
  checkAccessBatch(checks: $checks) { allowed error { message } explanation { summary } }
}`);

/** Explains the checks of one page in one request, and returns the cell for each. */
export function useReasons(checks: Check[]) {
  const { data, error } = useQuery(checks.length > 0 ? query : null, { checks });
  return (matches: (check: Check) => boolean) => {
    const position = checks.findIndex(matches);
    const check = checks[position];
    const decision = data?.checkAccessBatch[position];
    const problem = error ?? decision?.error;
    if (problem) return <span className="bad">{problem.message}</span>;
    if (!check || !decision) return <span className="pending" aria-busy="true" />;
    return (
      <a className="reason" href={explorerFor(check.subject, check.permission, check.resource)}>
        {decision.explanation?.summary}
      </a>
    );
  };
}
