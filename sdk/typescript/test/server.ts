// These tests need a server with the sample company. internal/testing/sdktest starts one and runs them.
import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import type { TestContext } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { Mayi, type Ref } from "@mayi-authz/sdk";

const { MAYI_URL, MAYI_KEY, ANA_TOKEN, BEN_TOKEN } = process.env;
assert(MAYI_URL && MAYI_KEY && ANA_TOKEN && BEN_TOKEN, "run: go test ./internal/testing/sdktest");
export const [url, key, anaToken, benToken] = [MAYI_URL, MAYI_KEY, ANA_TOKEN, BEN_TOKEN];
export const admin = new Mayi({ url, token: key });

/** A new file, on which Ana alone has these actions. */
export async function fileWith(...actions: string[]): Promise<Ref> {
  const id = randomUUID();
  await admin.request(`mutation($id: ID) { createFile(input: {id: $id, name: "Test"}) { id } }`, { id });
  for (const action of actions) await admin.grant("user:ana", action, `file:${id}`);
  return `file:${id}`;
}

/** Waits for a value. The limit only guards against hanging. */
export async function until(read: () => unknown, expected: unknown): Promise<void> {
  for (const deadline = Date.now() + 60_000; read() !== expected && Date.now() < deadline; ) await sleep(5);
  assert.equal(read(), expected);
}

export async function all<T>(items: AsyncIterable<T>): Promise<T[]> {
  const list: T[] = [];
  for await (const item of items) list.push(item);
  return list;
}

/** A way to the server that can break. */
export async function network(t: TestContext) {
  const open = new Set<Socket>();
  let state: "up" | "cut" | "silent" = "up";
  const proxy = createServer((near) => {
    open.add(near.on("error", () => {}));
    if (state === "cut") near.destroy();
    if (state !== "up") return;
    const far = connect(Number(new URL(url).port), "127.0.0.1");
    near.pipe(far).pipe(near);
    open.add(far.on("error", () => {}));
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  const cut = (): void => {
    state = "cut";
    for (const end of open) end.destroy();
  };
  t.after(() => {
    cut();
    proxy.close();
  });
  return {
    url: `http://127.0.0.1:${(proxy.address() as AddressInfo).port}`,
    cut,
    /** Drops all bytes, and closes nothing. */
    silence(): void {
      state = "silent";
      for (const end of open) end.unpipe();
    },
    mend(): void {
      state = "up";
    },
  };
}
