import { createContext, use } from "react";
import { graphql } from "../gql";
import type { StandingQuery } from "../gql/graphql";

export const standingQuery = graphql(`query Standing {
  caller { actor mayAskAboutOthers maySeePeople maySeeEverything mayManageUsers mayAdminister mayOperate }
  realm { id preset }
  resourceTypes { ...ResourceType }
}
fragment ResourceType on ResourceType { name actions grantable parents builtIn }`);

/** The caller's rights only shape the screens. The server judges every request. */
export function sessionOf({ caller, realm, resourceTypes }: StandingQuery) {
  const me = caller.actor.startsWith("user:") ? caller.actor : undefined;
  // The declared types come first: a realm that has any is about them.
  const rank = (name: string) => ["folder", "file", "template"].indexOf(name);
  const types = [...resourceTypes].sort((a, b) => rank(a.name) - rank(b.name));
  return {
    ...caller,
    realm: realm.id,
    realmRef: `realm:${realm.id}`,
    standard: realm.preset === "STANDARD",
    /** The caller's ref, unless it is a key. */
    me,
    /** A user who sees only the resources that are open to them. */
    ordinary: me !== undefined && !caller.maySeeEverything,
    types: new Map(types.map((type) => [type.name, type])),
    typeNames: types.map(({ name }) => name),
  };
}

export type Session = ReturnType<typeof sessionOf>;

export const SessionContext = createContext<Session | null>(null);

export function useSession(): Session {
  const session = use(SessionContext);
  if (!session) throw new Error("nobody is signed in");
  return session;
}
