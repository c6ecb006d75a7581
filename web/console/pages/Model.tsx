import { useEffect, useRef, useState } from "react";
import { graphql } from "../gql";
import type { WriteModelMutation } from "../gql/graphql";
import { mutate, refresh } from "../lib/api";
import { credential } from "../lib/credential";
import { capitalized, count } from "../lib/format";
import { useSession } from "../lib/session";
import { useDeferredAction } from "../lib/useDeferredAction";
import { useQuery, useSettled } from "../lib/useQuery";
import { Diagram } from "../model/Diagram";
import { indented, messageOf, Source } from "../model/Source";
import { Versions } from "../model/Versions";
import { Button } from "../ui/Button";
import { confirmRemoval } from "../ui/Dialog";
import { Card, Page, Tabs } from "../ui/Layout";
import { Await } from "../ui/States";
import { report } from "../ui/Toast";

const query = graphql(`query Model { model { source builtIn version { id text } } }`);

const write = graphql(`mutation WriteModel($source: String!, $replaces: ID, $dryRun: Boolean!) {
  writeModel(source: $source, replaces: $replaces, dryRun: $dryRun) { modelId putToSleep woken warnings }
}`);

const starter = (standard: boolean) =>
  `model\n  schema 1.1\n\n${standard ? "" : "type user\n\n"}type project\n  relations\n    define lead: [user]\n    define reader: [user] or lead\n`;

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

/** A text, and the id of the version that it started from. */
type Draft = { source: string; base: string };

/** Drafts by realm, which outlast a visit to another page. */
const drafts = new Map<string, Draft>();
credential.subscribe(() => credential.get() || drafts.clear());

/** `written` is the version `newest` as it was given, and `stored` the form that is shown for it. */
function ModelEditor({ newest, written, stored }: { newest: string; written: string; stored: string }) {
  const { mayAdminister, standard, realm } = useSession();
  const [{ source, base }, setDraft] = useState(drafts.get(realm) ?? { source: stored, base: newest });
  const settled = useSettled(source, 400);
  const changed = source !== stored && source !== written;
  const trial = useQuery(changed && settled === source ? write : null, {
    source,
    dryRun: true,
  });
  const effect = trial.data?.writeModel;
  const frame = useRef<HTMLDivElement>(null);
  useUnsavedWarning(changed);

  function edit(text: string) {
    const draft = { source: text, base: changed ? base : newest };
    drafts.set(realm, draft);
    setDraft(draft);
  }

  function save() {
    async function store() {
      const { writeModel } = await mutate(write, { source, replaces: newest, dryRun: false }).catch((thrown) => {
        refresh(); // It may have been refused for a version that this page has not seen.
        throw thrown;
      });
      const draft = { source: drafts.get(realm)?.source ?? source, base: writeModel.modelId ?? "" };
      if (draft.source === source) drafts.delete(realm);
      else drafts.set(realm, draft);
      setDraft(draft);
    }
    if (!effect) return;
    const outdated = base !== newest;
    if (!outdated && !effect.putToSleep && !effect.woken) return report(store(), "Model saved");
    confirmRemoval({
      title: outdated ? "Replace a newer version?" : "Change who has access?",
      text: `${outdated ? "It was written after you began, and is under Versions. " : ""}${effectText(effect)}`,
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
      {effect?.warnings.map((warning) => (
        <p key={warning} className="toolbar warn">
          {capitalized(warning)}
        </p>
      ))}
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
      lead="The realm's types and relations. Its own model is in the OpenFGA modeling language or its JSON, and is checked as you type."
    >
      <Await loaded={loaded}>
        {({ model }) => (
          <Tabs
            of={{
              Diagram: <Diagram />,
              "Own model": (
                <ModelEditor
                  newest={model.version?.id ?? ""}
                  written={model.source}
                  stored={model.version ? (model.version.text ?? indented(model.source)) : ""}
                />
              ),
              Versions: model.version && <Versions newest={model.version.id} />,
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
