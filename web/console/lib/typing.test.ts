// The type checker runs this test: each marked line must be an error. It is in no bundle.
import { ApisDocument, DeleteApiDocument } from "../gql/graphql";
import { mutate, request } from "./api";
import { usePages } from "./usePages";
import { useQuery } from "./useQuery";

export function useWhatDoesNotFit() {
  // @ts-expect-error Plain text is not checked against the schema.
  request("{ revision }");
  // @ts-expect-error A required variable is missing.
  mutate(DeleteApiDocument);
  // @ts-expect-error It may not be null.
  request(DeleteApiDocument, { id: null });
  // @ts-expect-error The query has no such variable.
  usePages(ApisDocument, { serach: "" });
  // @ts-expect-error The field is not selected.
  usePages(ApisDocument).page?.nodes[0]?.createdAt;
  // @ts-expect-error The field has an alias.
  useQuery(ApisDocument).data?.apis;
}
