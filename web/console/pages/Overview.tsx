import { graphql } from "../gql";
import { capitalized } from "../lib/format";
import { href } from "../lib/router";
import { useSession } from "../lib/session";
import { useQuery } from "../lib/useQuery";
import { Icon, type IconName } from "../ui/Icon";
import { Card, Page } from "../ui/Layout";
import { Await, Failed } from "../ui/States";
import { Table } from "../ui/Table";
import { actColumns, historyQuery } from "./History";

const counted = ["user", "group", "role", "folder", "file", "template"] as const;

const countsQuery = graphql(`query Counts {
  user: users(first: 1) { totalCount }
  group: groups(first: 1) { totalCount }
  role: roles(first: 1) { totalCount }
  folder: folders(first: 1) { totalCount }
  file: files(first: 1) { totalCount }
  template: templates(first: 1) { totalCount }
}`);

function Counts() {
  const { data, error } = useQuery(countsQuery);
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
  ["model?tab=own-model", "model", "Write the model", "Declare your types, relations and conditions."],
  ["relationships", "link", "Add relationships", "Say who stands in which relation to what."],
  explore,
];

export function Overview() {
  const { realm, standard, mayAdminister } = useSession();
  const recent = useQuery(historyQuery, { first: 8 });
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
        <Await loaded={recent}>{({ page }) => <Table rows={page.nodes} columns={actColumns} />}</Await>
      </Card>
    </Page>
  );
}
