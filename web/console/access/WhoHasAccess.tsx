import { graphql } from "../gql";
import { capitalized, count, noun } from "../lib/format";
import { idOf, inUsualOrder, isWildcard, typeOf } from "../lib/refs";
import { setParams, useRoute } from "../lib/router";
import { useSession } from "../lib/session";
import { usePages } from "../lib/usePages";
import { Segments, Select } from "../ui/Form";
import { RefLink } from "../ui/Labels";
import { Card } from "../ui/Layout";
import { Picker } from "../ui/Picker";
import { Empty } from "../ui/States";
import { PagedTable } from "../ui/Table";
import { useReasons } from "./Reasons";

const query =
  graphql(`query WhoHasAccess($resource: Ref!, $permission: String!, $ids: [ID!], $first: Int, $after: String) {
  page: authorizedSubjects(resource: $resource, permission: $permission, ids: $ids, first: $first, after: $after) {
    nodes except totalCount pageInfo { ...PageInfo }
  }
}`);

const mostExceptions = 20;
const mostSideBySide = 10;

type Props = { resource: string; permission: string; person?: string | null };

function Holders({ resource, permission, person }: Props) {
  const { mayAskAboutOthers } = useSession();
  const ids = person ? [idOf(person)] : undefined;
  const pages = usePages(query, { resource, permission, ids });
  const { nodes = [], except = [], totalCount = 0 } = pages.page ?? {};
  const explained = person ? [person] : nodes;
  const reason = useReasons(mayAskAboutOthers ? explained.map((subject) => ({ subject, permission, resource })) : []);
  const reasonOf = (subject: string) => reason((check) => check.subject === subject);
  const heading = nodes.some(isWildcard) || pages.skipped > 0 ? "Who" : count(totalCount, "person", "people");
  return (
    <>
      {except.length > 0 && (
        <p className="notice warn">
          <strong>Everyone, except</strong>
          {except.slice(0, mostExceptions).map((subject) => (
            <RefLink key={subject} to={subject} />
          ))}
          {except.length > mostExceptions && `and ${(except.length - mostExceptions).toLocaleString()} more`}
        </p>
      )}
      <PagedTable
        pages={pages}
        columns={{ [heading]: (subject) => <RefLink to={subject} />, why: mayAskAboutOthers && reasonOf }}
        empty={
          <Empty icon="user" title={person ? `This person does not have ${permission}` : `Nobody has ${permission}`}>
            {person && mayAskAboutOthers && reasonOf(person)}
          </Empty>
        }
      />
    </>
  );
}

/** Without a permission, it offers all that can be granted on the resource. */
export function WhoHasAccess({ resource, permission }: { resource: string; permission?: string }) {
  const { action, person } = useRoute().params;
  const offered = inUsualOrder(useSession().types.get(typeOf(resource))?.grantable ?? []);
  const options = offered.map((one) => [one, capitalized(noun(one.toLowerCase()))] as const);
  const asked = permission ?? action ?? "VIEW";
  return (
    <Card>
      <div className="toolbar spread">
        {permission && <h2>Held realm-wide by</h2>}
        {!permission && options.length <= mostSideBySide && (
          <Segments label="Action" options={options} value={asked} onChange={(action) => setParams({ action })} />
        )}
        {options.length > mostSideBySide && (
          <div className="unlabelled">
            <Select
              label="Action"
              options={options}
              value={asked}
              onChange={({ target }) => setParams({ action: target.value })}
            />
          </div>
        )}
        <div className="unlabelled">
          <Picker
            label="Find a person"
            placeholder="Find a person"
            kinds={["user"]}
            value={person ?? ""}
            onChange={(person) => setParams({ person })}
          />
        </div>
      </div>
      {/* The key keeps one action's people from showing under another while it loads. */}
      <Holders key={`${asked} ${person}`} resource={resource} permission={asked} person={person} />
    </Card>
  );
}
