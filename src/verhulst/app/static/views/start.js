// The ways in: a file that is chosen or dropped, pasted cells, and examples.

import { problemBox } from "../parts/blocks.js";
import { $, fill, html } from "../parts/dom.js";
import { address, problem } from "../parts/server.js";
import { chooseLayout } from "../parts/state.js";
import { openFile } from "./work.js";

const EXAMPLES = [
  { title: "US census", about: "One series, 1790 to 1920, that is still growing", file: "us_census.csv" },
  { title: "Beetles", about: "A colony that reaches its limit", file: "beetles.csv" },
  { title: "A plate", about: "Three simulated strains, with a layout", file: "simulated_plate.csv", layout: "simulated_layout.csv", options: { control: "strain=WT", against: "strain=WT" } },
];

const chosen = (blob) => ({ name: blob.name, blob });
const made = (name, content) => ({ name, blob: new Blob([content]), isMade: true });
const complain = (text) => fill($("start-problem"), problemBox(problem(text).problem));

async function openExample({ file, layout, options }) {
  const fetched = async (name) => name && made(name, await (await fetch(address(`examples/${name}`))).blob());
  try {
    openFile(await fetched(file), options, await fetched(layout));
  } catch {
    complain("Verhulst is no longer running. Start it again, and use the address it prints.");
  }
}

function openCells(text) {
  // Text that ends in the middle of a line could be a download that was cut short.
  if (text.trim()) openFile(made("pasted.txt", text.replace(/\n?$/, "\n")));
}

function setUpPasting() {
  const button = $("paste").querySelector("button");
  $("cells").addEventListener("input", () => (button.hidden = !$("cells").value.trim()));
  $("paste").addEventListener("submit", (event) => {
    event.preventDefault();
    openCells($("cells").value);
  });
  addEventListener("paste", (event) => {
    const isEditing = event.target === $("cells") && $("cells").value;
    if (!$("start").offsetParent || isEditing) return;
    const text = event.clipboardData.getData("text/plain");
    const [file] = event.clipboardData.files; // a spreadsheet offers a picture of its cells too
    if (text.trim().includes("\n")) openCells(text);
    else if (file) openFile(chosen(file));
    else return;
    event.preventDefault();
  });
}

function setUpDropping() {
  const hasFiles = (event) => event.dataTransfer?.types.includes("Files");
  const isLayout = (event) => event.target.closest?.(".layout");
  addEventListener("dragover", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    $("dropping").textContent = isLayout(event) ? "Drop the file to use it as the layout" : "Drop the file to open it";
    $("dropping").hidden = false;
  });
  addEventListener("dragleave", (event) => event.relatedTarget || ($("dropping").hidden = true));
  addEventListener("drop", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    $("dropping").hidden = true;
    const files = [...event.dataTransfer.files].map(chosen);
    if (files.length && isLayout(event)) chooseLayout(files[0]);
    else if (files.length) openFile(files[0], {}, null, files.length - 1);
  });
}

export function setUpStart() {
  $("file").addEventListener("change", ({ target }) => {
    if (target.files.length) openFile(chosen(target.files[0]));
    target.value = "";
  });
  const button = (each) =>
    html("button", { onclick: () => openExample(each) }, html("strong", {}, each.title), html("small", {}, each.about));
  fill($("examples"), EXAMPLES.map(button));
  setUpPasting();
  setUpDropping();
}
