import { asApiError, Declined, warnings } from "../lib/api";
import { capitalized } from "../lib/format";
import { createStore, useStore } from "../lib/store";
import { IconButton } from "./Button";
import { Icon } from "./Icon";

const shown = createStore<{ text: string; failed: boolean }[]>([]);

export function toast(text: string, failed = false) {
  const message = { text, failed };
  // The success of the next write must not hide that this one failed.
  shown.set([...shown.get().filter((other) => other.failed !== failed), message]);
  setTimeout(() => shown.set(shown.get().filter((other) => other !== message)), failed ? 10_000 : 4000);
}

/** Tells how a change ended that has no form to show it in. */
export async function report(work: Promise<unknown>, done: string) {
  try {
    await work;
    toast(done);
  } catch (thrown) {
    if (!(thrown instanceof Declined)) toast(capitalized(asApiError(thrown).message), true);
  }
}

export function Toasts() {
  const messages = useStore(shown);
  const warned = useStore(warnings);
  return (
    <div className="toasts" role="status">
      {warned.map((text) => (
        <p key={text} className="toast warning">
          <Icon name="alert" />
          {capitalized(text.replace(/^[\w.[\]]+: /, ""))}
          <IconButton
            icon="close"
            label="Dismiss"
            onClick={() => warnings.set(warned.filter((other) => other !== text))}
          />
        </p>
      ))}
      {messages.map((message) => (
        <p key={String(message.failed)} className={message.failed ? "toast failed" : "toast"}>
          <Icon name={message.failed ? "alert" : "check"} />
          {message.text}
        </p>
      ))}
    </div>
  );
}
