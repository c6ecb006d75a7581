import { chunks } from "./checks.js";
import type { Mayi } from "./client.js";
import type { Answer, Check } from "./types.js";

/** With the longest ids, this many still fit a websocket message. */
const checksPerSubscription = 400;

interface Watcher {
  /** The check as JSON. */
  key: string;
  tell(answer: Answer): void;
}

/** Puts the checks of components that come and go in one subscription. It keeps no answers: a newcomer waits for its own. */
export class LiveChecks {
  readonly #client: Mayi;
  readonly #watchers = new Set<Watcher>();
  #stops: (() => void)[] = [];
  #unanswered = 0;
  #changed = false;

  constructor(client: Mayi) {
    this.#client = client;
  }

  add(key: string, tell: (answer: Answer) => void): () => void {
    const watcher = { key, tell };
    this.#watchers.add(watcher);
    this.#change();
    return () => {
      this.#watchers.delete(watcher);
      this.#change();
    };
  }

  #change(): void {
    if (!this.#changed || this.#watchers.size === 0) setTimeout(() => this.#renew());
    this.#changed = true;
  }

  #renew(): void {
    // Each subscription gets to answer before it is replaced. Otherwise steady change would hold off a revocation.
    if (!this.#changed || (this.#unanswered > 0 && this.#watchers.size > 0)) return;
    this.#changed = false;
    for (const stop of this.#stops) stop();

    const byKey = new Map<string, Watcher[]>();
    for (const watcher of this.#watchers) byKey.set(watcher.key, [...(byKey.get(watcher.key) ?? []), watcher]);
    const parts = chunks([...byKey], checksPerSubscription);
    this.#unanswered = parts.length;
    this.#stops = parts.map((part) => this.#watch(part));
  }

  #watch(part: [key: string, watchers: Watcher[]][]): () => void {
    let answered = false;
    const checks = part.map(([key]): Check => JSON.parse(key));
    return this.#client.watch(checks, (answers) => {
      for (const [i, answer] of answers.entries()) {
        for (const watcher of part[i]?.[1] ?? []) if (this.#watchers.has(watcher)) watcher.tell(answer);
      }
      if (!answered) this.#unanswered--;
      answered = true;
      this.#renew();
    });
  }
}
