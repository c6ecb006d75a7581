import { useEffect, useRef, useState } from "react";
import { graphql } from "../gql";
import type { WriteModelMutation } from "../gql/graphql";
import { type ApiError, mutate } from "../lib/api";
import { credential } from "../lib/credential";
import { capitalized, count } from "../lib/format";
import { useSession } from "../lib/session";
import { useDeferredAction } from "../lib/useDeferredAction";
import { useQuery, useSettled } from "../lib/useQuery";
import { Diagram } from "../model/Diagram";
import { Button } from "../ui/Button";
import { confirmRemoval } from "../ui/Dialog";
import { Card, Page, Tabs } from "../ui/Layout";
import { Await } from "../ui/States";
import { report } from "../ui/Toast";

const query = graphql(`query Model { model { source builtIn } }`);

const write = graphql(`mutation WriteModel($source: String!, $dryRun: Boolean!) {
  writeModel(source: $source, dryRun: $dryRun) { putToSleep woken }
}`);

const starter = (standard: boolean) =>
  `model\n  schema 1.1\n\n${standard ? "" : "type user\n\n"}type project\n  relations\n    define lead: [user]\n    define reader: [user] or lead\n`;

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
function Source({ label, text, error, onChange }: SourceProps) {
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

function messageOf(error: ApiError): string {
  return capitalized(error.message.replace(/^source: (line \d+, column \d+: )?/, ""));
}

function effectText({ putToSleep, woken }: WriteModelMutation["writeModel"]): string {
  const sleeps = putToSleep ? ` ${count(putToSleep, "stored relationship")} would stop counting.` : "";
  return `The model is valid.${sleeps}${woken ? ` ${count(woken, "sleeping relationship")} would count again.` : ""}`;
}

function useUnsavedWarning(unsaved: boolean) {
  useEffect(() => {
    const warn = (event: Event) => unsaved && event.preventDefault();
    addEventListener("beforeunload", warn);
    return () => removeEventListener("beforeunload", warn);
  }, [unsaved]);
}

/** Drafts by realm, which outlast a visit to another page. */
const drafts = new Map<string, string>();
credential.subscribe(() => credential.get() || drafts.clear());

function ModelEditor({ stored }: { stored: string }) {
  const { mayAdminister, standard, realm } = useSession();
  const [source, setSource] = useState(drafts.get(realm) ?? stored);
  const settled = useSettled(source, 400);
  const changed = source !== stored;
  const trial = useQuery(changed && settled === source ? write : null, {
    source,
    dryRun: true,
  });
  const effect = trial.data?.writeModel;
  const frame = useRef<HTMLDivElement>(null);
  useUnsavedWarning(changed);

  function edit(text: string) {
    drafts.set(realm, text);
    setSource(text);
  }

  function save() {
    async function store() {
      await mutate(write, { source, dryRun: false });
      if (drafts.get(realm) === source) drafts.delete(realm);
    }
    if (!effect) return;
    if (!effect.putToSleep && !effect.woken) return report(store(), "Model saved");
    confirmRemoval({
      title: "Change who has access?",
      text: effectText(effect),
      action: "Save model",
      done: "Model saved",
      onSubmit: store,
    });
  }

  const saveOnceChecked = useDeferredAction(Boolean(effect ?? trial.error), save, source);

  const { line, column } = trial.error?.details ?? {};
  let status = (
    <span className="muted">{source ? "This model is in force." : "This realm has no model of its own."}</span>
  );
  if (trial.error)
    status = (
      <span className="bad">{`${line ? `Line ${line}, column ${column}: ` : ""}${messageOf(trial.error)}`}</span>
    );
  else if (effect) status = <span className={effect.putToSleep ? "warn" : "good"}>{effectText(effect)}</span>;
  else if (changed)
    status = (
      <span className="muted" aria-busy="true">
        Checking…
      </span>
    );

  return (
    <Card>
      <div className="toolbar spread">
        <p role="status">{status}</p>
        {mayAdminister && (
          <div className="actions">
            {line && (
              <Button onClick={() => frame.current?.querySelector(".faulty")?.scrollIntoView({ block: "center" })}>
                Show
              </Button>
            )}
            {!source && <Button onClick={() => edit(starter(standard))}>Start from an example</Button>}
            {changed && <Button onClick={() => edit(stored)}>Discard</Button>}
            <Button tone="primary" disabled={!changed || trial.error !== undefined} onClick={saveOnceChecked}>
              Save model
            </Button>
          </div>
        )}
      </div>
      <div ref={frame}>
        <Source label="Model" text={source} error={trial.error} onChange={mayAdminister ? edit : undefined} />
      </div>
    </Card>
  );
}

export function Model() {
  const loaded = useQuery(query);
  return (
    <Page
      title="Model"
      lead="The realm's types and relations. Its own model is in the OpenFGA modeling language, and is checked as you type."
    >
      <Await loaded={loaded}>
        {({ model }) => (
          <Tabs
            of={{
              Diagram: <Diagram />,
              "Own model": <ModelEditor stored={model.source} />,
              "Built in": model.builtIn && (
                <Card>
                  <Source label="Built-in model" text={model.builtIn} />
                </Card>
              ),
            }}
          />
        )}
      </Await>
    </Page>
  );
}
