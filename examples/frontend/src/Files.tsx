import type { MayiError } from "@mayi-authz/sdk";
import { Can, useMayi } from "@mayi-authz/sdk/react";
import { type ReactNode, useCallback, useEffect, useState } from "react";

interface File {
  id: string;
  name: string;
}

export function Files({ onLoginEnded }: { onLoginEnded: () => void }): ReactNode {
  const mayi = useMayi();
  const [files, setFiles] = useState<File[]>();
  const [error, setError] = useState<MayiError>();

  const load = useCallback(async (): Promise<void> => {
    const { files } = await mayi.request<{ files: { nodes: File[] } }>("{ files { nodes { id name } } }");
    setFiles(files.nodes);
    setError(undefined);
  }, [mayi]);
  useEffect(() => void load().catch(setError), [load]);

  const rename = ({ id, name: oldName }: File): void => {
    const name = prompt("New name", oldName);
    const mutation = "mutation($id: ID!, $name: String) { updateFile(id: $id, input: {name: $name}) { id } }";
    if (name) mayi.request(mutation, { id, name }).then(load).catch(setError);
  };
  const remove = ({ id }: File): void => {
    mayi.request("mutation($id: ID!) { deleteFile(id: $id) { revision } }", { id }).then(load).catch(setError);
  };

  const explain = ({ code, message }: MayiError): ReactNode => (
    <li role="alert">
      {message}
      {code === "UNAUTHENTICATED" && (
        <button type="button" onClick={onLoginEnded}>
          Log in again
        </button>
      )}
    </li>
  );

  // Hiding a button is a courtesy. Mayi checks the mutation behind it all the same.
  return (
    <ul>
      {error && explain(error)}
      {files?.length === 0 && <li>No files are shared with you.</li>}
      {files?.map((file) => (
        <Can key={file.id} permission="VIEW" resource={`file:${file.id}`} renderError={explain}>
          <li>
            {file.name}
            <Can permission="EDIT" resource={`file:${file.id}`}>
              <button type="button" onClick={() => rename(file)}>
                Rename
              </button>
            </Can>
            <Can permission="DELETE" resource={`file:${file.id}`}>
              <button type="button" onClick={() => remove(file)}>
                Delete
              </button>
            </Can>
          </li>
        </Can>
      ))}
    </ul>
  );
}
