import { answersOf, type Decision, decisionFields } from "./checks.js";
import { asMayiError, type ErrorCode } from "./errors.js";
import type { Socket } from "./socket.js";
import type { Answer, Check } from "./types.js";

const query = `subscription($checks: [CheckInput!]!) { watchAccess(checks: $checks) { ${decisionFields} } }`;
const passing: ErrorCode[] = ["UNAVAILABLE", "INTERNAL", "LIMIT_EXCEEDED"];
const firstPause = 500;
const longestPause = 15_000;

/** Keeps one `watchAccess` going. While it is broken, every answer is the error. */
export function watch(connect: () => Socket, checks: Check[], listener: (answers: Answer[]) => void): () => void {
  let stopped = false;
  let pause = firstPause;
  let cancel = () => {};

  // Outside the socket's handler, so that a listener that throws does not keep the others from their news.
  const tell = (answers: Answer[]) => queueMicrotask(() => stopped || listener(answers));

  const next = ({ watchAccess }: { watchAccess: Decision[] }) => {
    tell(answersOf(watchAccess, checks.length));
    pause = firstPause;
  };

  const fail = (cause: unknown) => {
    const error = asMayiError(cause);
    tell(checks.map(() => ({ allowed: false, error })));
    if (!passing.includes(error.code)) return;
    // At random, so that the clients of a node that restarts do not all come back together.
    const timer = setTimeout(start, pause * (0.5 + Math.random() / 2));
    cancel = () => clearTimeout(timer);
    pause = Math.min(2 * pause, longestPause);
  };

  const start = () => {
    try {
      cancel = connect().subscribe({ query, variables: { checks } }, next, fail);
    } catch (cause) {
      fail(cause);
    }
  };

  start();
  return () => {
    stopped = true;
    cancel();
  };
}
