import { GraphiQL } from "graphiql";
import { createRoot } from "react-dom/client";
import { examples } from "./examples";
import { endpoint, fetcherFor } from "./fetcher";
import { blankHeaders, CarryHeaders } from "./headers";
import { consoleSignIn, SignInStatus } from "./signIn";
import { storage } from "./storage";
import "./style.css";

const container = document.getElementById("playground");
if (!container) {
  throw new Error("the page has no #playground");
}

const signIn = await consoleSignIn(endpoint);

createRoot(container).render(
  <>
    <SignInStatus signIn={signIn} />
    <GraphiQL
      fetcher={fetcherFor(signIn)}
      storage={storage}
      defaultTabs={examples.map((query) => ({ query }))}
      defaultQuery={"{\n  revision\n}\n"}
      defaultHeaders={blankHeaders}
      defaultEditorToolsVisibility={signIn ? false : "headers"}
      showPersistHeadersSettings={false}
    >
      <GraphiQL.Logo>
        <CarryHeaders />
      </GraphiQL.Logo>
    </GraphiQL>
  </>,
);
