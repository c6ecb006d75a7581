import type { ApiError } from "../lib/api";
import { capitalized } from "../lib/format";

const tokens =
  /((?:^|\s)#.*)|\b(model|schema|module|extend|type|relations|define|condition)\b|\b(or|and|but not|from|with)\b/g;

function Coloured({ line }: { line: string }) {
  // Splitting yields the plain text and then each of the three groups, over and over.
  const classes = [undefined, "comment", "keyword", "operator"];
  let offset = 0;
  return line.split(tokens).map((piece, i) => {
    offset += piece?.length ?? 0;
    return (
      piece && (
        <span key={offset} className={classes[i % 4]}>
          {piece}
        </span>
      )
    );
  });
}

type SourceProps = { label: string; text: string; error?: ApiError; onChange?: (text: string) => void };

/** A transparent text area lies over the coloured text, so that editing is the browser's own. */
export function Source({ label, text, error, onChange }: SourceProps) {
  const lines = text.split("\n").map((line, i) => ({ line, number: i + 1 }));
  const { line: faulty, column = 1 } = error?.details ?? {};
  return (
    <div className="source">
      <div>
        <pre aria-hidden="true">
          {lines.map(({ line, number }) => (
            <div key={number} className={number === faulty ? "faulty" : undefined} data-line={number}>
              <Coloured line={line} />
              {number === faulty && <mark style={{ left: `${column - 1}ch` }}>{error && messageOf(error)}</mark>}
            </div>
          ))}
        </pre>
        <textarea
          aria-label={label}
          aria-invalid={error !== undefined}
          spellCheck={false}
          autoCapitalize="off"
          wrap="off"
          readOnly={!onChange}
          value={text}
          onChange={(event) => onChange?.(event.target.value)}
        />
      </div>
    </div>
  );
}

export function messageOf(error: ApiError): string {
  return capitalized(error.message.replace(/^source: (line \d+, column \d+: )?/, ""));
}

export function indented(json: string): string {
  return JSON.stringify(JSON.parse(json.trim()), null, 2);
}
