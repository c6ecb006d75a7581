import { auditServer } from "graphql-http";

const counts = {};
const failed = [];
for (const { name, status } of await auditServer({ url })) {
  const count = (counts[name.split(" ")[0]] ??= { passed: 0, of: 0 });
  count.of++;
  if (status === "ok") count.passed++;
  else failed.push(name);
}
console.log(JSON.stringify({ counts, failed }));
