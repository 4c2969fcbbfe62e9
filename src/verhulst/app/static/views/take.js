// Taking a result away: its files, and the command and the Python that give it again.

import { failure } from "../parts/blocks.js";
import { $, capital, disclosure, fill, html, save, say } from "../parts/dom.js";
import { Lane } from "../parts/server.js";

export function snippet(title, text) {
  const code = html("pre", { tabindex: 0, role: "group", "aria-label": title }, text);
  async function onclick({ target }) {
    try {
      await navigator.clipboard.writeText(text);
      target.textContent = "Copied";
      say("Copied.");
      setTimeout(() => (target.textContent = "Copy"), 2000);
    } catch {
      getSelection().selectAllChildren(code); // the browser forbids it, so the user must
    }
  }
  const copy = html("button", { class: "link", "aria-label": `Copy the ${title}`, onclick }, "Copy");
  return html("div", { class: "snippet" }, html("div", { class: "head" }, html("h3", {}, title), copy), code);
}

/** The section with the code. It stays open if that in `holder`, which it will replace, was. */
export function reproduction(holder, { command, python }, ...before) {
  const element = disclosure("The same as a command, or in Python", [before, snippet("Command", command), snippet("Python", python)]);
  element.open = Boolean(holder.querySelector("details")?.open);
  return element;
}

function bytesOf(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}

/** `job` is the download of what is on screen, but for its product and format. */
export function showTake(holder, answer, job, title = "Take it away") {
  if (!answer.downloads) return fill(holder);
  const trouble = html("div", { role: "alert" });

  function get(product, suffix) {
    new Lane().run(`Writing the ${product}`, { ...job, product, suffix, log: $("log").checked }, (file) => {
      fill(trouble, failure(file, () => get(product, suffix)));
      if (!file.content) return;
      save(new Blob([bytesOf(file.content)]), file.name);
      say(`Saved ${file.name}.`);
    });
  }

  const row = ({ product, formats }) => {
    const button = ({ suffix, label }) =>
      html("button", { "aria-label": `${capital(product)} as ${label}`, onclick: () => get(product, suffix) }, label);
    return html("div", { class: "row downloads" }, html("span", { class: "label" }, capital(product)), formats.map(button));
  };
  const files = [job.file, job.layout].filter(Boolean);
  const named = (file) => (file.isMade ? html("button", { class: "link", onclick: () => save(file.blob, file.name) }, file.name) : file.name);
  const where = html(
    "p",
    { class: "note" },
    "Run either in the folder that holds ",
    files.map((file, i) => [i > 0 && " and ", named(file)]),
    files.some((file) => file.isMade) ? " (click to save)." : ".",
  );
  const parts = [html("h2", {}, title), answer.downloads.map(row), trouble, reproduction(holder, answer, where)];
  fill(holder, html("section", { class: holder.closest(".card") ? "" : "card" }, parts));
}
