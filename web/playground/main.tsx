import { GraphiQL } from "graphiql";
import { createRoot } from "react-dom/client";
import { examples } from "./examples";
import { fetcher } from "./fetcher";
import { blankHeaders, CarryHeaders } from "./headers";
import { storage } from "./storage";
import "./style.css";

const container = document.getElementById("playground");
if (!container) {
  throw new Error("the page has no #playground");
}

createRoot(container).render(
  <GraphiQL
    fetcher={fetcher}
    storage={storage}
    defaultTabs={examples.map((query) => ({ query }))}
    defaultQuery={"{\n  revision\n}\n"}
    defaultHeaders={blankHeaders}
    defaultEditorToolsVisibility="headers"
    showPersistHeadersSettings={false}
  >
    <GraphiQL.Logo>
      Mayi
      <CarryHeaders />
    </GraphiQL.Logo>
  </GraphiQL>,
);
