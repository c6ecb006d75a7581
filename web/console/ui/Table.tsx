import { type ReactNode, useEffect, useRef, useState } from "react";
import { capitalized } from "../lib/format";
import type { Pages } from "../lib/usePages";
import { IconButton } from "./Button";
import { Icon } from "./Icon";
import { Failed, Loading } from "./States";

/** Cells by heading. A column that is false is left out, and the one called actions holds buttons. */
export type Columns<T> = Record<string, ((row: T) => ReactNode) | false | undefined>;

export function Table<T>({ rows, columns, busy }: { rows: T[]; columns: Columns<T>; busy?: boolean }) {
  const shown = Object.entries(columns).flatMap(([heading, cell]) =>
    cell ? [{ heading: capitalized(heading), cell }] : [],
  );
  return (
    <div className="scroll">
      <table className="rows" aria-busy={busy}>
        <thead>
          <tr>
            {shown.map(({ heading }) => (
              <th key={heading} scope="col">
                <span className={heading === "Actions" ? "unseen" : undefined}>{heading}</span>
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row, position) => (
            // biome-ignore lint/suspicious/noArrayIndexKey: rows hold no state, and those of a log have no id.
            <tr key={position}>
              {shown.map(({ heading, cell }) => (
                <td key={heading} data-heading={heading}>
                  {cell(row)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

export function Pager<T>({ pages: { page, skipped, back, forward } }: { pages: Pages<T> }) {
  if (!page || (!back && !forward)) return null;
  const range = `${(skipped + 1).toLocaleString()}–${(skipped + page.nodes.length).toLocaleString()}`;
  return (
    <footer className="pager">
      <span>{page.totalCount === undefined ? range : `${range} of ${page.totalCount.toLocaleString()}`}</span>
      <IconButton icon="left" label="Previous page" aria-disabled={!back} onClick={back} />
      <IconButton icon="right" label="Next page" aria-disabled={!forward} onClick={forward} />
    </footer>
  );
}

export function PagedTable<T>({ pages, columns, empty }: { pages: Pages<T>; columns: Columns<T>; empty: ReactNode }) {
  if (pages.error) return <Failed error={pages.error} />;
  if (!pages.page?.nodes.length) return pages.current ? empty : <Loading />;
  return (
    <>
      <Table rows={pages.page.nodes} columns={columns} busy={pages.loading} />
      <Pager pages={pages} />
    </>
  );
}

type SearchProps = { label: string; value: string; onChange: (value: string) => void };

/** Reports its text once typing has paused. */
export function Search({ label, value, onChange }: SearchProps) {
  const [draft, setDraft] = useState<string>();
  const timer = useRef<ReturnType<typeof setTimeout>>(undefined);
  useEffect(() => () => clearTimeout(timer.current), []);

  function type(text: string) {
    setDraft(text);
    clearTimeout(timer.current);
    timer.current = setTimeout(() => {
      onChange(text);
      setDraft(undefined);
    }, 200);
  }

  return (
    <div className="search" aria-busy={draft !== undefined}>
      <Icon name="search" />
      <input
        type="search"
        aria-label={label}
        aria-keyshortcuts="/"
        placeholder={label}
        value={draft ?? value}
        onChange={(event) => type(event.target.value)}
        onKeyDown={(event) => event.key === "Enter" && event.preventDefault()}
      />
    </div>
  );
}
