import { createContext, use } from "react";
import { graphql } from "../gql";
import type { StandingQuery } from "../gql/graphql";

export const standingQuery = graphql(`query Standing {
  caller { actor mayAskAboutOthers maySeePeople maySeeEverything mayManageUsers mayAdminister mayOperate }
  realm { id preset }
}`);

/** The caller's rights only shape the screens. The server judges every request. */
export function sessionOf({ caller, realm }: StandingQuery) {
  return {
    ...caller,
    realm: realm.id,
    realmRef: `realm:${realm.id}`,
    standard: realm.preset === "STANDARD",
    /** The caller's ref, unless it is a key. */
    me: caller.actor.startsWith("user:") ? caller.actor : undefined,
  };
}

export type Session = ReturnType<typeof sessionOf>;

export const SessionContext = createContext<Session | null>(null);

export function useSession(): Session {
  const session = use(SessionContext);
  if (!session) throw new Error("nobody is signed in");
  return session;
}
