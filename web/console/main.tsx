import { createRoot } from "react-dom/client";
import { App, followLink } from "./App";
import { onNavigation } from "./lib/router";
import { restoreTheme } from "./lib/theme";
import "./styles/base.css";
import "./styles/shell.css";
import "./styles/controls.css";
import "./styles/content.css";
import "./styles/tables.css";
import "./styles/tools.css";
import "./styles/model.css";

const container = document.getElementById("console");
if (!container) {
  throw new Error("the page has no #console");
}

restoreTheme();
followLink();
onNavigation(followLink);
createRoot(container).render(<App />);
