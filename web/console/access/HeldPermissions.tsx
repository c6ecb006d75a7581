import { type ReactNode, useState } from "react";
import { graphql } from "../gql";
import { useSession } from "../lib/session";
import { pageSize, usePages } from "../lib/usePages";
import { Button } from "../ui/Button";
import { Segments } from "../ui/Form";
import { Verdict } from "../ui/Labels";
import { Card } from "../ui/Layout";
import { Empty } from "../ui/States";
import { PagedTable, Table } from "../ui/Table";
import { useReasons } from "./Reasons";

type Props = { subject: string; held: string[] };

const query = graphql(`query AllCodes($first: Int, $after: String) {
  page: permissions(first: $first, after: $after) { nodes { code } totalCount pageInfo { ...PageInfo } }
}`);

function useColumns({ subject, held }: Props, codes: string[]) {
  const { realmRef } = useSession();
  const reason = useReasons(codes.map((permission) => ({ subject, permission, resource: realmRef })));
  return {
    permission: ({ code }: { code: string }) => <code>{code}</code>,
    decision: ({ code }: { code: string }) => <Verdict allowed={held.includes(code)} />,
    "where it comes from": ({ code }: { code: string }) => reason((check) => check.permission === code),
  };
}

function Held(props: Props) {
  const [most, setMost] = useState(pageSize);
  const codes = props.held.slice(0, most);
  const columns = useColumns(props, codes);
  if (codes.length === 0) {
    return (
      <Empty icon="permission" title="No realm-wide permission">
        Access to single resources is under Resources.
      </Empty>
    );
  }
  return (
    <>
      <Table rows={codes.map((code) => ({ code }))} columns={columns} />
      {most < props.held.length && (
        <footer className="pager">
          <Button onClick={() => setMost(most + 4 * pageSize)}>Show more</Button>
        </footer>
      )}
    </>
  );
}

function All(props: Props) {
  const pages = usePages(query);
  const columns = useColumns(props, pages.page?.nodes.map(({ code }) => code) ?? []);
  return <PagedTable pages={pages} columns={columns} empty={<Empty icon="permission" title="No permissions" />} />;
}

export function HeldPermissions({ actions, ...props }: Props & { actions?: ReactNode }) {
  const [shown, setShown] = useState<"held" | "all">("held");
  const options = [
    ["held", "Held"],
    ["all", "All"],
  ] as const;
  return (
    <Card
      title="Realm-wide permissions"
      actions={
        <>
          <Segments label="Permissions to show" options={options} value={shown} onChange={setShown} />
          {actions}
        </>
      }
    >
      {shown === "held" ? <Held {...props} /> : <All {...props} />}
    </Card>
  );
}
