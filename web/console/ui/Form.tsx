import { type ComponentProps, createContext, type ReactNode, use, useEffect, useId, useRef, useState } from "react";
import { type ApiError, asApiError, Declined } from "../lib/api";
import { capitalized, fromLocal, toLocal } from "../lib/format";
import { Problem } from "./States";
import { toast } from "./Toast";

/** A form's values by name. An empty one is null, which is how the API clears a value. */
export type Values = Record<string, string | null | undefined>;

/** The values of a form's required fields, typed as such. */
export function required<Name extends string>(values: Values, ...names: Name[]) {
  return Object.fromEntries(names.map((name) => [name, values[name] ?? ""])) as Record<Name, string>;
}

const FormError = createContext<{ field: string; message: string } | undefined>(undefined);

type FormProps = {
  onSubmit: (values: Values, all: FormData) => Promise<unknown>;
  children: ReactNode;
  footer: (busy: boolean) => ReactNode;
  /** Submitting twice does no harm, so it may be submitted again before the answer. Otherwise that is a double click. */
  idempotent?: boolean;
};

/** Shows a refusal at the field that the server names, or else above the buttons. */
export function Form({ onSubmit, children, footer, idempotent }: FormProps) {
  const [busy, setBusy] = useState(false);
  const [failure, setFailure] = useState<{ field: string; message: string }>();
  const fields = useRef<HTMLDivElement>(null);

  // In a dialog that scrolls, the refusal would lie out of sight.
  useEffect(() => {
    if (failure?.field === "") fields.current?.lastElementChild?.scrollIntoView({ block: "center" });
  }, [failure]);

  function show({ details, message }: ApiError, form: HTMLFormElement) {
    // Whoever closed the form before the answer must still learn that the write failed.
    if (!form.isConnected) return toast(capitalized(message), true);
    const field =
      details.field
        ?.split(".")
        .at(-1)
        ?.replace(/\[\d+\]$/, "") ?? "";
    const control = form.querySelector<HTMLElement>(`.field [name="${CSS.escape(field)}"]:not([type=hidden])`);
    control?.focus();
    setFailure(control ? { field, message: message.replace(`${details.field}: `, "") } : { field: "", message });
  }

  async function submit(form: HTMLFormElement) {
    const all = new FormData(form);
    setBusy(true);
    setFailure(undefined);
    try {
      await onSubmit(Object.fromEntries([...all].map(([name, value]) => [name, String(value) || null])), all);
    } catch (thrown) {
      if (!(thrown instanceof Declined)) show(asApiError(thrown), form);
    }
    setBusy(false);
  }

  return (
    <form
      className="form"
      aria-busy={busy}
      onSubmit={(event) => {
        event.preventDefault();
        if (idempotent || !busy) submit(event.currentTarget);
      }}
    >
      <div className="fields" ref={fields}>
        <FormError value={failure}>{children}</FormError>
        {failure?.field === "" && <Problem>{failure.message}</Problem>}
      </div>
      <footer>{footer(busy)}</footer>
    </form>
  );
}

type Labelled = { label: string; hint?: string; name?: string };
type Control = { id: string; "aria-describedby": string; "aria-invalid": boolean };

export function Field({ label, hint, name, children }: Labelled & { children: (control: Control) => ReactNode }) {
  const id = useId();
  const failure = use(FormError);
  const problem = name && failure?.field === name ? failure.message : undefined;
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      {children({ id, "aria-describedby": `${id}-note`, "aria-invalid": problem !== undefined })}
      <small id={`${id}-note`} className={problem && "bad"} role={problem && "alert"}>
        {problem ? capitalized(problem) : hint}
      </small>
    </div>
  );
}

type InputProps = Labelled & ComponentProps<"input"> & { initial?: string | null };

export function Input({ label, hint, initial, ...input }: InputProps) {
  return (
    <Field label={label} hint={hint} name={input.name}>
      {(control) => <input autoComplete="off" defaultValue={initial ?? undefined} {...control} {...input} />}
    </Field>
  );
}

type MomentProps = { label: string; value?: string | null; onChange: (time?: string) => void };

/** Shows an RFC 3339 time in the browser's zone. */
export function MomentInput({ label, value, onChange }: MomentProps) {
  // While a year is half typed, converting it there and back would change it.
  const [typed, setTyped] = useState("");
  return (
    <Input
      label={label}
      type="datetime-local"
      step={1}
      value={fromLocal(typed) === value ? typed : toLocal(value)}
      onChange={({ target }) => {
        setTyped(target.value);
        onChange(fromLocal(target.value));
      }}
    />
  );
}

export type Options<T extends string = string> = readonly (readonly [value: T, label: string])[];

/** The value of a `Select`, typed as one of its options. */
export function chosen<T extends string>(options: Options<T>, value: Values[string]): T {
  const option = options.find(([offered]) => offered === value);
  if (!option) throw new Error(`${value} is not among the options`);
  return option[0];
}

export function Select({
  label,
  hint,
  options,
  ...select
}: Labelled & ComponentProps<"select"> & { options: Options }) {
  return (
    <Field label={label} hint={hint} name={select.name}>
      {(control) => (
        <select {...control} {...select}>
          {options.map(([value, text]) => (
            <option key={value} value={value}>
              {text}
            </option>
          ))}
        </select>
      )}
    </Field>
  );
}

export function Checkbox({ label, ...input }: ComponentProps<"input"> & { label: string }) {
  return (
    <label className="tick">
      <input type="checkbox" {...input} />
      {label}
    </label>
  );
}

type SegmentsProps<T extends string> = { label: string; options: Options<T>; value: T; onChange: (value: T) => void };

/** Radio buttons side by side. */
export function Segments<T extends string>({ label, options, value, onChange }: SegmentsProps<T>) {
  const group = useId();
  return (
    <div className="segments" role="radiogroup" aria-label={label}>
      {options.map(([option, text]) => (
        <label key={option}>
          <input type="radio" name={group} checked={option === value} onChange={() => onChange(option)} />
          {text}
        </label>
      ))}
    </div>
  );
}
