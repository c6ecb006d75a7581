import type { MayiError, Resource } from "@mayi-authz/sdk";
import { Can, useMayi } from "@mayi-authz/sdk/react";
import { type ReactNode, useCallback, useEffect, useState } from "react";

export function Files({ onLoginEnded }: { onLoginEnded: () => void }): ReactNode {
  const mayi = useMayi();
  const [files, setFiles] = useState<Resource[]>();
  const [error, setError] = useState<MayiError>();

  const load = useCallback(async (): Promise<void> => {
    const found: Resource[] = [];
    for await (const file of mayi.resources("file")) found.push(file);
    setFiles(found);
    setError(undefined);
  }, [mayi]);
  useEffect(() => void load().catch(setError), [load]);

  const rename = (file: Resource): void => {
    const name = prompt("New name", file.name);
    if (name) mayi.renameResource(file.ref, name).then(load).catch(setError);
  };
  const remove = (file: Resource): void => void mayi.deleteResource(file.ref).then(load).catch(setError);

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
        <Can key={file.ref} permission="VIEW" resource={file.ref} renderError={explain}>
          <li>
            {file.name}
            <Can permission="EDIT" resource={file.ref}>
              <button type="button" onClick={() => rename(file)}>
                Rename
              </button>
            </Can>
            <Can permission="DELETE" resource={file.ref}>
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
