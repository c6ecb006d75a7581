import type { Client } from "@urql/core";
import { connect, dataOf } from "./client";
import { DeleteDocument, FilesDocument, LogInDocument, RenameDocument, WatchDocument } from "./generated";

const form = document.querySelector("form") as HTMLFormElement;
const list = document.querySelector("ul") as HTMLUListElement;
const status = document.querySelector("output") as HTMLOutputElement;

let watch: { unsubscribe(): void } | undefined;

function report(error: Error) {
  status.textContent = error.message;
}

form.onsubmit = (event) => {
  event.preventDefault();
  logIn(form.username.value, form.password.value).catch(report);
};

async function logIn(username: string, password: string) {
  const { login } = dataOf(await connect().mutation(LogInDocument, { username, password }));
  await showFiles(connect(login.token));
  form.hidden = true;
}

async function showFiles(client: Client) {
  // One request brings the files that the user may view, and what they may do with each.
  const { files } = dataOf(await client.query(FilesDocument, {}));
  status.textContent = files.nodes.length === 0 ? "No files are shared with you." : "";

  // Hiding a button is a courtesy. Mayi checks the mutation behind it all the same.
  const button = (label: string, act: () => Promise<unknown>) => {
    const onclick = () =>
      act()
        .then(() => showFiles(client))
        .catch(report);
    return Object.assign(document.createElement("button"), { textContent: label, onclick });
  };

  // Each element is shown while the user has one permission on one file.
  const guarded: { element: HTMLElement; permission: string; resource: string }[] = [];
  list.replaceChildren();
  for (const { id, name, permissions } of files.nodes) {
    const row = list.appendChild(document.createElement("li"));
    const rename = button("Rename", async () => {
      const newName = prompt("New name", name);
      if (newName) dataOf(await client.mutation(RenameDocument, { id, name: newName }));
    });
    const remove = button("Delete", async () => dataOf(await client.mutation(DeleteDocument, { id })));
    row.append(name, rename, remove);
    for (const [permission, element] of Object.entries({ VIEW: row, EDIT: rename, DELETE: remove })) {
      element.hidden = !permissions.includes(permission);
      guarded.push({ element, permission, resource: `file:${id}` });
    }
  }

  watch?.unsubscribe();
  const checks = guarded.map(({ permission, resource }) => ({ permission, resource }));
  watch = client.subscription(WatchDocument, { checks }).subscribe(({ data, error }) => {
    for (const [i, { element }] of guarded.entries()) element.hidden = !!error || !data?.watchAccess[i]?.allowed;
    if (error) {
      // The login has ended, or the server is away.
      report(error);
      form.hidden = false;
    }
  });
}
