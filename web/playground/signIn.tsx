import { credential } from "../console/lib/credential";

/** Who is signed in to the console. */
export type SignIn = { name: string; realm: string; headers: Record<string, string> };

type Answer = { data?: { caller: { actor: string } } | null; errors?: { extensions?: { code?: string } }[] };

/** Finds the console's sign-in, unless the server says that it has ended. */
export async function consoleSignIn(endpoint: string): Promise<SignIn | undefined> {
  const held = credential.get();
  if (!held) return undefined;
  const headers = { Authorization: `Bearer ${held.secret}`, "Mayi-Realm": held.realm };
  const answer: Answer = await fetch(endpoint, {
    method: "POST",
    headers: { ...headers, "Content-Type": "application/json" },
    body: JSON.stringify({ query: "{ caller { actor } }" }),
    credentials: "omit",
  })
    .then((response) => response.json())
    .catch(() => ({}));
  if (answer.errors?.[0]?.extensions?.code === "UNAUTHENTICATED") return undefined;
  return { name: answer.data?.caller.actor ?? "", realm: held.realm, headers };
}

/** Says whose credential is sent. The console comes back here after a sign-in. */
export function SignInStatus({ signIn }: { signIn?: SignIn }) {
  return (
    <header>
      <strong>Mayi playground</strong>
      <span role="status">
        {signIn ? `Signed in${signIn.name && ` as ${signIn.name}`}, in the realm ${signIn.realm}` : "Not signed in"}
      </span>
      {signIn ? <a href="/">Console</a> : <a href="/#/playground">Sign in</a>}
    </header>
  );
}
