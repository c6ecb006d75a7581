import { useMayi } from "@mayi-authz/sdk/react";
import { type ReactNode, useState } from "react";

export function LogIn({ onToken }: { onToken: (token: string) => void }): ReactNode {
  const mayi = useMayi();
  const [error, setError] = useState<Error>();
  const logIn = (form: FormData): Promise<void> =>
    mayi
      .login(String(form.get("username")), String(form.get("password")))
      .then(({ token }) => onToken(token), setError);
  return (
    <form action={logIn}>
      <label>
        Username <input name="username" autoComplete="username" required />
      </label>{" "}
      <label>
        Password <input name="password" type="password" autoComplete="current-password" required />
      </label>
      <button type="submit">Log in</button>
      <p role="alert">{error?.message}</p>
    </form>
  );
}
