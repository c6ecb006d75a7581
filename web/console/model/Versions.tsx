import { graphql } from "../gql";
import { moment } from "../lib/format";
import { href, setParams, useRoute } from "../lib/router";
import { useSession } from "../lib/session";
import { usePages } from "../lib/usePages";
import { useQuery } from "../lib/useQuery";
import { Actor } from "../pages/History";
import { Segments, Select } from "../ui/Form";
import { Badge, Moment } from "../ui/Labels";
import { Card } from "../ui/Layout";
import { Await, Empty } from "../ui/States";
import { PagedTable } from "../ui/Table";
import { indented, Source } from "./Source";

const listQuery = graphql(`query ModelVersions($first: Int, $after: String) {
  page: modelVersions(first: $first, after: $after) { nodes { id createdAt createdBy } totalCount pageInfo { ...PageInfo } }
}`);

const oneQuery = graphql(`query ModelVersion($id: ID!) { modelVersion(id: $id) { id createdAt text json } }`);

const forms = [
  ["", "Text"],
  ["json", "JSON"],
] as const;

function Version({ id }: { id: string }) {
  const loaded = useQuery(oneQuery, { id });
  const wantsJson = useRoute().params.form === "json";
  return (
    <Await loaded={loaded}>
      {({ modelVersion: version }) =>
        version ? (
          <Card
            title={`Version ${version.id}`}
            lead={version.text === null ? "The modeling language cannot spell this model." : undefined}
            actions={
              <>
                <a href={href("explorer", "", { model: version.id })}>Ask by this version</a>
                {version.text !== null && (
                  <Segments
                    label="Form"
                    options={forms}
                    value={wantsJson ? "json" : ""}
                    onChange={(form) => setParams({ form })}
                  />
                )}
              </>
            }
          >
            <Source label="This version" text={(wantsJson ? null : version.text) ?? indented(version.json)} />
          </Card>
        ) : (
          <Empty icon="model" title="No such version" />
        )
      }
    </Await>
  );
}

export function Versions({ newest }: { newest: string }) {
  const pages = usePages(listQuery, {});
  const shown = useRoute().params.version ?? newest;
  return (
    <>
      <Card>
        <PagedTable
          pages={pages}
          empty={null}
          columns={{
            version: ({ id }) => (
              <span className="sentence">
                <a href={href("model", "", { tab: "versions", version: id })} aria-current={id === shown}>
                  <code>{id}</code>
                </a>
                {id === newest && <Badge tone="good">Newest</Badge>}
              </span>
            ),
            written: ({ createdAt }) => <Moment at={createdAt} exact />,
            by: ({ createdBy }) => createdBy && <Actor of={createdBy} />,
          }}
        />
      </Card>
      <Version id={shown} />
    </>
  );
}

const mostOffered = 100;

/** Chooses the version that a question is asked by. Those who cannot list the versions see only one that a link names. */
export function VersionInput({ value, onChange }: { value: string; onChange: (id: string) => void }) {
  const { maySeeEverything } = useSession();
  const versions = useQuery(maySeeEverything ? listQuery : null, { first: mostOffered }).latest?.page.nodes ?? [];
  if (versions.length < 2 && !value) return null;
  const options = versions.map(({ id, createdAt }) => [id, `…${id.slice(-6)}, ${moment(createdAt)}`] as const);
  const unlisted = value && !versions.some(({ id }) => id === value) ? [[value, value] as const] : [];
  return (
    <Select
      label="Model"
      options={[["", "The newest"], ...options, ...unlisted]}
      value={value}
      onChange={(event) => onChange(event.target.value)}
    />
  );
}
