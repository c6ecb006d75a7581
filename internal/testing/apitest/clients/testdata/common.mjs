const [url, token] = process.argv.slice(2);
const headers = { Authorization: token };
const CHECK = `query Check { checkAccess(subject: "user:ana", permission: "VIEW", resource: "file:nda") { allowed } }`;

/** Takes Ana's access away, behind the back of the client under test. */
async function revoke() {
  const query = `mutation { removeGroupMember(groupId: "legal", member: "user:ana") { revision } }`;
  await fetch(url, { method: "POST", headers: { ...headers, "Content-Type": "application/json" }, body: JSON.stringify({ query }) });
}

/**
 * A fetch that notes whether each request holds its query's text.
 * @param {string[]} notes
 * @returns {typeof fetch}
 */
function noting(notes) {
  return (address, options) => {
    const text = options.body ? JSON.parse(options.body).query : new URL(address).searchParams.get("query");
    notes.push(`${options.method} ${text ? "text" : "hash"}`);
    return fetch(address, options);
  };
}
