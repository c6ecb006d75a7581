import assert from "node:assert/strict";
import { type TestContext, test } from "node:test";
import type { Ref } from "@mayi-authz/sdk";
import { Can, MayiProvider, type MayiProviderProps, useCan } from "@mayi-authz/sdk/react";
import { Window } from "happy-dom";
import { Activity, type ReactNode, StrictMode } from "react";
import { flushSync } from "react-dom";
import { createRoot } from "react-dom/client";
import { renderToString } from "react-dom/server";
import { admin, anaToken, benToken, fileWith, network, until, url } from "./server.js";

const window = new Window();
Object.assign(globalThis, { window });

function Edit({ file, permission = "EDIT" }: { file: Ref; permission?: string }): ReactNode {
  return (
    <Can permission={permission} resource={file} fallback="no;" renderError={({ code }) => `${code};`}>
      yes;
    </Can>
  );
}

function State({ file }: { file: Ref }): ReactNode {
  const { allowed, loading } = useCan("EDIT", file, { context: { inline: true } });
  return `allowed ${allowed}, loading ${loading}`;
}

function page(t: TestContext, defaults: Partial<MayiProviderProps>) {
  const element = window.document.createElement("div");
  const root = createRoot(element as unknown as Element);
  t.after(() => root.unmount());
  return {
    shows: (text: string) => until(() => element.textContent, text),
    /** Returns the text of the very first paint. */
    render(children: ReactNode, props: Partial<MayiProviderProps> = {}): string {
      const app = (
        <MayiProvider url={url} token={anaToken} {...defaults} {...props}>
          {children}
        </MayiProvider>
      );
      flushSync(() => root.render(<StrictMode>{app}</StrictMode>));
      return element.textContent;
    },
  };
}

for (const live of [false, true]) {
  test(`live ${live}: hides while loading, and keeps an error apart from a no`, async (t) => {
    const { render, shows } = page(t, { live });
    assert.equal(render(["EDIT", "DELETE", "EDITT"].map((p) => <Edit key={p} file="file:nda" permission={p} />)), "");
    await shows("yes;no;BAD_USER_INPUT;");
    render([<Edit key="bad" file="file:" />, <Edit key="good" file="file:nda" />]);
    await shows("BAD_USER_INPUT;yes;");
    assert.equal(render(<State file="file:nda" />), "allowed false, loading true");
    await shows("allowed true, loading false");
  });

  test(`live ${live}: forgets all when the token or the question changes`, async (t) => {
    const { render, shows } = page(t, { live });
    const [file, other] = [await fileWith("EDIT"), await fileWith()];
    render(<Edit file={file} />);
    await shows("yes;");
    assert.equal(render(<Edit file={file} />), "yes;");
    assert.equal(render(<Edit file={file} />, { token: benToken }), "");
    await shows("no;");
    assert.equal(render(<Edit file={file} />, { token: undefined }), "");
    await shows("UNAUTHENTICATED;");
    render(<Edit file={file} />);
    await shows("yes;");
    assert.equal(render(<Edit file={other} />), "");
    assert.equal(render(<Edit file={file} />), "");
  });

  test(`live ${live}: a component that mounts after a revocation gets no older answer`, async (t) => {
    const { render, shows } = page(t, { live });
    const file = await fileWith("EDIT");
    const first = <Edit key="first" file={file} />;
    render([first]);
    await shows("yes;");
    await admin.revoke("user:ana", "EDIT", file);
    assert.match(render([first, <Edit key="second" file={file} />]), /^(yes|no);$/);
    await shows(live ? "no;no;" : "yes;no;");
  });

  test(`live ${live}: nor does one that was hidden meanwhile`, async (t) => {
    const { render, shows } = page(t, { live });
    const file = await fileWith("EDIT");
    const edit = <Edit file={file} />;
    render(<Activity mode="visible">{edit}</Activity>);
    await shows("yes;");
    render(<Activity mode="hidden">{edit}</Activity>);
    await admin.revoke("user:ana", "EDIT", file);
    assert.equal(render(<Activity mode="visible">{edit}</Activity>), "");
    await shows("no;");
  });
}

function many(count: number): ReactNode[] {
  const files = Array.from({ length: count }, (_, i): Ref => `file:${String(i).padStart(256, "0")}`);
  return files.map((file) => <Edit key={file} file={file} />);
}

test("a screen of checks is one request", async (t) => {
  const sent = t.mock.method(globalThis, "fetch");
  const { render, shows } = page(t, {});
  render(many(50));
  await shows("no;".repeat(50));
  assert.equal(sent.mock.callCount(), 1);
});

test("a live screen is one subscription, on one socket that ends with it", async (t) => {
  const sent = t.mock.method(WebSocket.prototype, "send");
  const subscriptions = () => sent.mock.calls.filter((call) => String(call.arguments[0]).includes("watchAccess"));
  const file = await fileWith("EDIT");
  const { render, shows } = page(t, { live: true });
  render([<Edit key="one" file={file} />, ...many(50)]);
  await shows(`yes;${"no;".repeat(50)}`);
  await admin.revoke("user:ana", "EDIT", file);
  await shows("no;".repeat(51));
  assert.equal(subscriptions().length, 1);

  render(many(1100));
  await shows("no;".repeat(1100));
  const sockets = new Set(subscriptions().map((call) => call.this as WebSocket));
  assert.equal(sockets.size, 1);
  render(null);
  await until(() => [...sockets].every((socket) => socket.readyState > WebSocket.OPEN), true);
});

test("a live button goes while the server is away, and comes back", async (t) => {
  const way = await network(t);
  const { render, shows } = page(t, { live: true, url: way.url });
  render(<Edit file="file:nda" />);
  await shows("yes;");
  way.cut();
  await shows("UNAVAILABLE;");
  way.mend();
  await shows("yes;");
});

test("on a server nothing is shown", () => {
  const app = (
    <MayiProvider url={url} token={anaToken} live>
      <Edit file="file:nda" />
    </MayiProvider>
  );
  assert.equal(renderToString(app), "");
});
