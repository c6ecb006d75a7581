import { MayiProvider } from "@mayi-authz/sdk/react";
import { type ReactNode, StrictMode, useState } from "react";
import { createRoot } from "react-dom/client";
import { Files } from "./Files";
import { LogIn } from "./LogIn";

// serve.js fills this in.
declare const MAYI_URL: string;

function App(): ReactNode {
  const [token, setToken] = useState<string>();
  return (
    <MayiProvider url={MAYI_URL} token={token} live>
      {token ? <Files onLoginEnded={() => setToken(undefined)} /> : <LogIn onToken={setToken} />}
    </MayiProvider>
  );
}

createRoot(document.querySelector("main") as HTMLElement).render(
  <StrictMode>
    <App />
  </StrictMode>,
);
