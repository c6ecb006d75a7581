// The question that comes before anyone is made an administrator. Each function throws Declined for a no.
import { ApiError, Declined, request, writesFinished } from "../lib/api";
import { credential } from "../lib/credential";
import type { Session } from "../lib/session";
import { ask } from "../ui/Dialog";
import { RefLink } from "../ui/Labels";
import { type Proposal, previewQuery } from "./Preview";

const adminAccess = "ADMIN_ACCESS";
const mostNamed = 8;

/** Codes match in any letter case and Unicode form. */
export function isAdminAccess(code: string): boolean {
  return code.normalize("NFKC").trim().toUpperCase() === adminAccess;
}

/** Each ref is a user, everyone, a group for its members, or a role for its holders. */
export function confirmAdministrators(refs: string[]): Promise<void> {
  const one = refs.length === 1 && refs.every((ref) => /^user:(?!\*$)/.test(ref));
  return ask({
    title: one ? "Make an administrator?" : "Make administrators?",
    action: one ? "Make administrator" : "Make administrators",
    text: (
      <>
        <span className="refs">
          {refs.slice(0, mostNamed).map((ref) => (
            <span key={ref} className="sentence">
              {ref.startsWith("group:") && "All members of"}
              {ref.startsWith("role:") && "All realm-wide holders of"}
              <RefLink to={ref} plain />
            </span>
          ))}
          {refs.length > mostNamed && `and ${(refs.length - mostNamed).toLocaleString()} more`}
        </span>
        <br />
        An administrator can see and change everything in this realm, create keys, and take your own rights away.
      </>
    ),
  });
}

/** For a change that may give ADMIN_ACCESS by way of something else, such as a group. It asks only if someone gains it. */
export async function confirmIfAdministrators({ standard, realmRef }: Session, change: Omit<Proposal, "resource">) {
  if (!standard) return;
  const from = credential.get();
  await writesFinished();
  const gains = await request(
    previewQuery,
    { ...change, resource: realmRef, permissions: [adminAccess] },
    { from },
  ).then(
    ({ previewAccess }) => previewAccess.flatMap((effect) => effect.gains),
    (thrown) => {
      // What the model does not admit gives nothing, and the write itself says what is wrong with it.
      if (thrown instanceof ApiError && thrown.details.code === "BAD_USER_INPUT") return [];
      throw thrown;
    },
  );
  // The write that follows would go to another realm.
  if (credential.get() !== from) throw new Declined();
  if (gains.length > 0) await confirmAdministrators(gains);
}
