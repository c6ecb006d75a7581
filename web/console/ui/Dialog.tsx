import { type ReactNode, useEffect, useId, useRef } from "react";
import { Declined } from "../lib/api";
import { credential } from "../lib/credential";
import { onNavigation } from "../lib/router";
import { createStore, useStore } from "../lib/store";
import { Button, IconButton } from "./Button";
import { Form, Input, type Values } from "./Form";
import { report, toast } from "./Toast";

// A dialog lives outside the page, so that it outlasts the row that opened it.
const shown = createStore<{ key: number; content: ReactNode } | null>(null);
let opened = 0;

export function openDialog(content: ReactNode) {
  shown.set({ key: ++opened, content });
}

export function closeDialog() {
  // Closing it natively gives the focus back to what opened it.
  document.querySelector<HTMLDialogElement>("dialog:not([role])")?.close();
  shown.set(null);
}

type Question = { title: string; text: ReactNode; action: string };

const asked = createStore<(Question & { settle: (yes: boolean) => void }) | null>(null);

function answer(yes: boolean) {
  document.querySelector<HTMLDialogElement>("dialog[role=alertdialog]")?.close();
  asked.get()?.settle(yes);
  asked.set(null);
}

/** Asks on top of any open dialog, which keeps its values. A no rejects with Declined. */
export function ask(question: Question): Promise<void> {
  answer(false);
  return new Promise((resolve, reject) =>
    asked.set({ ...question, settle: (yes) => (yes ? resolve() : reject(new Declined())) }),
  );
}

credential.subscribe(() => answer(false));
onNavigation(() => {
  answer(false);
  closeDialog();
});

export function Dialogs() {
  const dialog = useStore(shown);
  const question = useStore(asked);
  return (
    <>
      {dialog && <div key={dialog.key}>{dialog.content}</div>}
      {question && (
        <div key={question.title}>
          <Dialog title={question.title} role="alertdialog" onClose={() => answer(false)}>
            <div className="form">
              <div className="fields">
                <p>{question.text}</p>
              </div>
              <footer>
                <Button onClick={() => answer(false)}>Cancel</Button>
                <Button tone="danger" onClick={() => answer(true)}>
                  {question.action}
                </Button>
              </footer>
            </div>
          </Dialog>
        </div>
      )}
    </>
  );
}

type DialogProps = { title: string; role?: "alertdialog"; onClose?: () => void; children: ReactNode };

export function Dialog({ title, role, onClose = closeDialog, children }: DialogProps) {
  const element = useRef<HTMLDialogElement>(null);
  const heading = useId();
  useEffect(() => {
    element.current?.showModal();
    element.current?.querySelector<HTMLElement>(".fields :is(input:not([type=hidden]), select)")?.focus();
  }, []);
  return (
    <dialog ref={element} role={role} aria-labelledby={heading} onCancel={onClose}>
      <header>
        <h2 id={heading}>{title}</h2>
        <IconButton icon="close" label="Close" onClick={onClose} />
      </header>
      {children}
    </dialog>
  );
}

type FormDialogProps = {
  title: string;
  action: string;
  danger?: boolean;
  /** What to say once it has worked. */
  done?: string;
  onSubmit: (values: Values, all: FormData) => Promise<unknown>;
  children: ReactNode;
};

export function FormDialog({ title, action, danger, done, onSubmit, children }: FormDialogProps) {
  async function submit(values: Values, all: FormData) {
    const own = shown.get();
    await onSubmit(values, all);
    if (shown.get() === own) closeDialog();
    if (done) toast(done);
  }
  return (
    <Dialog title={title}>
      <Form
        onSubmit={submit}
        footer={(busy) => (
          <>
            <Button onClick={closeDialog}>Cancel</Button>
            <Button type="submit" tone={danger ? "danger" : "primary"} aria-disabled={busy}>
              {action}
            </Button>
          </>
        )}
      >
        {children}
      </Form>
    </Dialog>
  );
}

/** Asks before something is taken away. */
export function confirmRemoval({ text, ...dialog }: Omit<FormDialogProps, "children"> & { text: ReactNode }) {
  openDialog(
    <FormDialog danger {...dialog}>
      <p>{text}</p>
    </FormDialog>,
  );
}

export function showSecret(secret: string, hint: string) {
  // The clipboard is missing on a page that came over plain HTTP from another machine.
  const copy = async () => navigator.clipboard.writeText(secret);
  openDialog(
    <Dialog title="Copy the key now">
      <div className="form">
        <div className="fields">
          <p>Mayi keeps only its digest, so it cannot be shown again.</p>
          <Input label="Key" hint={hint} className="mono" readOnly value={secret} onFocus={(e) => e.target.select()} />
        </div>
        <footer>
          {isSecureContext && <Button onClick={() => report(copy(), "Copied")}>Copy</Button>}
          <Button tone="primary" onClick={closeDialog}>
            Done
          </Button>
        </footer>
      </div>
    </Dialog>,
  );
}
