import { capitalized } from "../lib/format";
import { type Kind, typeOf } from "../lib/refs";
import { href } from "../lib/router";
import { useSession } from "../lib/session";
import { useQuery } from "../lib/useQuery";
import { Icon, type IconName } from "../ui/Icon";
import { Card, Page } from "../ui/Layout";
import { Await, Failed } from "../ui/States";
import { Table } from "../ui/Table";
import { type ChangeEvent, changeColumns, changeFields } from "./Logs";

const counted: Kind[] = ["user", "group", "role", "folder", "file", "template"];

function Counts() {
  const { data, error } = useQuery<Record<Kind, { totalCount: number }>>(
    `{ ${counted.map((kind) => `${kind}: ${kind}s(first: 1) { totalCount }`).join(" ")} }`,
  );
  if (error) return <Failed error={error} />;
  return (
    <div className="tiles counts" aria-busy={!data}>
      {counted.map((kind) => (
        <a key={kind} href={href(`${kind}s`)}>
          <span>
            <Icon name={kind} />
            {capitalized(kind)}s
          </span>
          <strong>{data?.[kind].totalCount.toLocaleString() ?? "…"}</strong>
        </a>
      ))}
    </div>
  );
}

type Task = [section: string, icon: IconName, title: string, text: string];

const explore: Task = ["explorer", "explorer", "Ask why", "See the chain behind any decision, now or in the past."];

const standardTasks: Task[] = [
  ["transfer", "upload", "Import your people", "Bring a staff list as CSV or xlsx, and check it first."],
  ["folders", "folder", "Share a folder", "Give a role or one action, and see who gains by it."],
  explore,
];

const blankTasks: Task[] = [
  ["model", "model", "Write the model", "Declare your types, relations and conditions."],
  ["relationships", "link", "Add relationships", "Say who stands in which relation to what."],
  explore,
];

/** What the standard realm stores beside the line that a person would call the change. The change log has it all. */
function isPlumbing({ entity, relationship }: ChangeEvent): boolean {
  if (!relationship) return /^(role_assignment|http_route|\$(?!model|api_key|settings))/.test(entity ?? "");
  const { subject, relation, resource } = relationship;
  if (typeOf(resource) === "role_assignment") return ["role", "place", "only"].includes(relation);
  return ["role_assignment", "realm"].includes(typeOf(subject)) || typeOf(resource) === "realm" || subject === resource;
}

export function Overview() {
  const { realm, standard, mayAdminister } = useSession();
  const recent = useQuery<{ changes: { nodes: ChangeEvent[] } }>(
    `{ changes(first: 100) { nodes { ${changeFields} } } }`,
  );
  return (
    <Page title="Overview" lead={`Who may do what in the realm “${realm}”.`}>
      {standard && <Counts />}
      {mayAdminister && (
        <div className="tiles tasks">
          {(standard ? standardTasks : blankTasks).map(([section, icon, title, text]) => (
            <a key={section} href={href(section)}>
              <span className="emblem">
                <Icon name={icon} />
              </span>
              <strong>{title}</strong>
              <p>{text}</p>
            </a>
          ))}
        </div>
      )}
      <Card title="Latest changes" actions={<a href={href("changes")}>Open the change log</a>}>
        <Await loaded={recent}>
          {({ changes }) => (
            <Table
              rows={changes.nodes.filter((event) => !standard || !isPlumbing(event)).slice(0, 8)}
              columns={changeColumns}
            />
          )}
        </Await>
      </Card>
    </Page>
  );
}
