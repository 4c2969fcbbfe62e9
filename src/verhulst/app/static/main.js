// Starts the page, and moves between its two sections.

import { $ } from "./parts/dom.js";
import { start } from "./parts/server.js";
import { openSandbox } from "./views/sandbox.js";
import { setUpStart } from "./views/start.js";
import { openFile } from "./views/work.js";

function route() {
  const section = location.hash === "#sandbox" ? "sandbox" : "data";
  for (const name of ["data", "sandbox"]) {
    $(`${name}-view`).hidden = name !== section;
    const link = document.querySelector(`nav [href="#${name}"]`);
    if (name === section) link.setAttribute("aria-current", "page");
    else link.removeAttribute("aria-current");
  }
  if (section === "sandbox") openSandbox();
}

addEventListener("hashchange", route);
setUpStart();
route();
const { opened } = await start;
if (opened) openFile(opened.file, opened.options, opened.layout);
