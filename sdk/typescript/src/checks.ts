import { asMayiError, type ErrorCode, MayiError } from "./errors.js";
import type { Answer, Check } from "./types.js";

export const decisionFields = "allowed error { code message }";

export interface Decision {
  allowed: boolean;
  error: { code: ErrorCode; message: string } | null;
}

/** Decisions are matched with their checks by position, so their count must be right. */
export function answersOf(decisions: Decision[] | undefined, count: number): Answer[] {
  if (decisions?.length !== count) throw new MayiError("UNAVAILABLE", "the decisions do not match the checks");
  return decisions.map(({ allowed, error }) =>
    error ? { allowed: false, error: new MayiError(error.code, error.message) } : { allowed: allowed === true },
  );
}

export function chunks<T>(items: T[], size: number): T[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, i) => items.slice(i * size, (i + 1) * size));
}

const maxChecksPerRequest = 10_000;

interface Waiting {
  check: Check;
  resolve(answer: Answer): void;
}

/** Gathers the checks of one tick. A check never joins a request that is under way, which may predate a revocation. */
export class Batcher {
  readonly #ask: (checks: Check[]) => Promise<Answer[]>;
  readonly #waiting: Waiting[] = [];

  constructor(ask: (checks: Check[]) => Promise<Answer[]>) {
    this.#ask = ask;
  }

  add(check: Check): Promise<Answer> {
    return new Promise((resolve) => {
      if (this.#waiting.push({ check, resolve }) > 1) return;
      setTimeout(() => {
        for (const batch of chunks(this.#waiting.splice(0), maxChecksPerRequest)) void this.#send(batch);
      });
    });
  }

  async #send(batch: Waiting[]): Promise<void> {
    try {
      const answers = await this.#ask(batch.map(({ check }) => check));
      for (const [i, answer] of answers.entries()) batch[i]?.resolve(answer);
    } catch (cause) {
      const error = asMayiError(cause);
      if (error.code === "BAD_USER_INPUT" && batch.length > 1) {
        // Some input, such as an overlong id, fails the whole request. Halving finds it, so that it fails alone.
        for (const half of chunks(batch, Math.ceil(batch.length / 2))) await this.#send(half);
      } else {
        for (const { resolve } of batch) resolve({ allowed: false, error });
      }
    }
  }
}
