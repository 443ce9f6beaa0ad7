// Starts the workbench.

import { byId, messageOf } from "./dom";
import { loadModule } from "./engine/local";
import { Page } from "./page";
import { setting } from "./setting";

function applyTheme(): void {
  document.documentElement.dataset.theme = theme();
}
const theme = setting("theme", applyTheme);
applyTheme();

loadModule()
  .then((module) => {
    document.body.inert = false;
    new Page(module);
  })
  .catch((error) => {
    document.body.inert = false;
    byId("status").textContent = "Not loaded";
    byId("goals").textContent =
      `Silk could not start: ${messageOf(error)}. ` +
      "It needs a browser with WebAssembly, and has to come from a web server.";
  });
