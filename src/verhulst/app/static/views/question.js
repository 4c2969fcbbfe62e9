// A file that could not be read as it stands: why, the choices that would settle it, and its cells.

import { scrolling } from "../parts/blocks.js";
import { html } from "../parts/dom.js";
import { labelled } from "../parts/fields.js";
import { choiceLabel, choose, controls, described } from "../parts/state.js";

const MOST_BUTTONS = 12;

function buttons(control, values) {
  const button = (value) =>
    html("button", { type: "button", onclick: () => choose({ [control.name]: value }) }, control.switch ? control.label : choiceLabel(control.name, value));
  return [!control.switch && html("legend", {}, control.label), html("div", { class: "row" }, values.map(button))];
}

function boxes({ name, label }, values) {
  const box = (value) => html("label", { class: "switch" }, html("input", { type: "checkbox", name, value }), value);
  return [html("legend", {}, label), html("div", { class: "boxes wide" }, values.map(box))];
}

function entry({ name, label, example }, values) {
  const input = values.length
    ? html("select", { name }, ["", ...values].map((value) => html("option", { value }, value)))
    : html("input", { type: "text", name, placeholder: example && `e.g. ${example}` });
  return labelled(label, input).element;
}

function choices(options) {
  const asked = Object.entries(options).filter(([name]) => controls.has(name));
  const parts = asked.map(([name, offered]) => {
    const control = controls.get(name);
    const values = offered.length ? offered : control.switch ? ["True"] : control.choices.map((each) => each.value);
    const kind = !values.length ? entry : control.repeats ? boxes : values.length > MOST_BUTTONS ? entry : buttons;
    return html("fieldset", { "data-option": name }, kind(control, values));
  });
  const onsubmit = (event) => {
    event.preventDefault();
    const form = new FormData(event.target);
    const value = (name) => (controls.get(name).repeats ? form.getAll(name).filter(Boolean) : form.get(name).trim());
    choose(Object.fromEntries([...form.keys()].map((name) => [name, value(name)])));
  };
  const needsSending = parts.some((each) => each.querySelector("[name]"));
  return parts.length > 0 && html("form", { onsubmit }, parts, needsSending && html("button", { class: "primary" }, "Continue"));
}

export function previewOf(sheets) {
  return sheets.map(({ sheet, lines, rows, more }) => {
    const width = Math.max(...rows.map((row) => row.length));
    const cells = (row) => Array.from({ length: width }, (_, i) => html("td", {}, row[i] ?? ""));
    const body = rows.map((row, i) => html("tr", {}, html("th", { scope: "row" }, String(lines[i])), cells(row)));
    return [
      sheet && html("h3", {}, `Sheet “${sheet}”`),
      scrolling(sheet ?? "The file’s cells", html("table", { class: "cells" }, html("tbody", {}, body))),
      more && html("p", { class: "note" }, "Only the first cells are shown."),
    ];
  });
}

export function question({ problem, preview }) {
  const form = choices(problem.options);
  const words = problem.message.map((each) => (each.option ? html("em", {}, described(each.option, each.value)) : each));
  const title = form ? "One thing to settle first" : "This file could not be read";
  return [
    html("div", { class: `problem ${form ? "calm" : ""}` }, html("h2", {}, title), html("p", {}, words), form),
    preview.length > 0 && html("section", { class: "card", "aria-live": "off" }, html("h2", {}, "The file as it stands"), previewOf(preview)),
  ];
}
