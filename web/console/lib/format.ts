const minutes = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });
const seconds = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "medium" });

export function moment(time: string, exact = false): string {
  return (exact ? seconds : minutes).format(new Date(time));
}

/** What people call a type: `purchase_order` is a purchase order. */
export function noun(type: string): string {
  return type.replaceAll("_", " ");
}

/** By the regular rules of English. What looks like a plural already stays. */
export function plural(word: string): string {
  if (/(ss|us|as|x|z|ch|sh)$/.test(word)) return `${word}es`;
  if (/[^aeiou]y$/.test(word)) return `${word.slice(0, -1)}ies`;
  return word.endsWith("s") ? word : `${word}s`;
}

export function count(amount: number, one: string, many = plural(one)): string {
  return `${amount.toLocaleString()} ${amount === 1 ? one : many}`;
}

export function capitalized(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** Reads the value of a datetime-local input, which is in the browser's zone. */
export function fromLocal(value: string | null | undefined): string | undefined {
  if (!value) return undefined;
  const time = new Date(value);
  // What cannot be read goes to the server as it is, to be refused: dropping it would mean "never" or "now".
  return Number.isNaN(time.getTime()) ? value : time.toISOString();
}

export function toLocal(value: string | null | undefined): string {
  const time = new Date(value ?? "");
  if (Number.isNaN(time.getTime())) return "";
  return new Date(time.getTime() - time.getTimezoneOffset() * 60_000).toISOString().slice(0, 19);
}
