// The panel of options, and the row that shows those chosen out of sight.

import { $, disclosure, fill, html } from "../parts/dom.js";
import { field } from "../parts/fields.js";
import { ask } from "../parts/server.js";
import { choose, chooseLayout, controls, described, job, state, watch } from "../parts/state.js";

const FOLDED = { values: "What the values are", more: "More options", file: "Reading the file" };
const OF_A_LIMIT = ["ceiling", "time_to"];
const MOST_LISTED = 6; // points that were left out; more are counted
const fields = new Map();
let plate;
let layout;
let known = {}; // of the last answer that read the file
let offered = {}; // the file's columns, sheets and reads, which are asked for only when needed
let offeredFor;

function layoutField() {
  const onchange = ({ target }) => {
    if (target.files.length) chooseLayout({ name: target.files[0].name, blob: target.files[0] });
    target.value = "";
  };
  const input = html("input", { type: "file", class: "unseen", "aria-label": "Layout", onchange });
  const [action, hint] = [html("span"), html("small")];
  const remove = html("button", { class: "link", onclick: () => chooseLayout(null) }, "Remove");
  const row = html("div", { class: "row" }, html("label", { class: "button" }, action, input), remove);
  return {
    element: html("div", { class: "field layout" }, html("span", { class: "label" }, "Layout"), row, hint),
    show() {
      action.textContent = state.layout ? "Change the layout" : "Add a layout";
      hint.textContent = state.layout?.name ?? "A table or grid of what each well holds.";
      remove.hidden = !state.layout;
    },
  };
}

function build() {
  const shown = [...controls.values()].filter((each) => each.section !== "none");
  for (const each of shown) fields.set(each.name, field(each, (value) => choose({ [each.name]: value })));
  const section = (name) => shown.filter((each) => each.section === name).map((each) => fields.get(each.name).element);
  for (const name of ["from_time", "to_time", "forecast", "ceiling"]) fields.get(name).element.classList.add("half");
  layout = layoutField();
  plate = html("div", { class: "fields plate" }, layout.element, section("plate"));
  const folded = Object.entries(FOLDED).map(([name, title]) =>
    disclosure(title, html("div", { class: "fields" }, section(name)), name === "more" ? undefined : askForColumns),
  );
  fill($("options"), plate, html("div", { class: "fields" }, section("main")), folded);
}

async function askForColumns() {
  const { file, options } = state;
  const key = JSON.stringify([file.id, options.sheet, options.encoding]);
  if (offeredFor === key) return;
  offeredFor = key;
  const answer = await ask(job("cells"));
  if (offeredFor !== key) return;
  offered = answer.offered ?? {};
  showValues();
}

function showValues() {
  const [first, last] = known.span ?? [];
  const model = controls.get("model")?.choices.find((each) => each.value === state.options.model);
  const examples = { from_time: first, to_time: last, state: model?.states };
  const { condition = [], group = [] } = { ...known.defaults, ...state.options };
  const valuesOf = (labels) =>
    labels.flatMap((label) => (known.offered?.values[label] ?? []).map((each) => (labels.length > 1 ? `${label}=${each}` : each)));
  const offers = { ...offered, ...known.offered, control: valuesOf(condition), against: valuesOf(group) };
  for (const [name, each] of fields) {
    const { source, models } = controls.get(name);
    const isOfModel = models?.includes(state.options.model);
    each.element.hidden = false;
    each.show(state.options[name], { names: offers[source], usual: known.defaults?.[name], example: examples[name] });
    if (models && !isOfModel && !state.options[name]) each.element.hidden = true;
    if (OF_A_LIMIT.includes(name) && known.has_limit === false && !state.options[name]) each.element.hidden = true;
    if (isOfModel && source && !offeredFor) askForColumns();
  }
  if (!layout) return;
  layout.show();
  plate.hidden = !(known.is_plate || state.layout);
  if (state.options.series?.length === 1) for (const name of ["condition", "control"]) fields.get(name).element.hidden = true;
}

export const fieldOf = (name) => fields.get(name).element;

export function resetOptions() {
  [known, offered, offeredFor] = [{}, {}, undefined];
  $("options").hidden = true;
  for (const each of $("options").querySelectorAll("details")) each.open = false;
}

export function showOptions(answer) {
  if (answer.span) known = answer;
  if (!fields.size && controls.size) build();
  if (known.span) $("options").hidden = false;
  if (offeredFor) askForColumns();
  showChosen();
}

const chip = (text, changes) =>
  html("button", { class: "chip", "aria-label": `Undo ${text}`, onclick: () => choose(changes) }, text);

export function showChosen() {
  showValues();
  const { omit = [], series, ...rest } = state.options;
  const isInSight = (name) => !$("options").hidden && ["main", "plate", "groups"].includes(controls.get(name)?.section);
  const unseen = Object.entries(controls.size ? rest : {}).filter(([name]) => !isInSight(name));
  const point = (name) => chip(`Left out: ${name}`, { omit: omit.filter((each) => each !== name) });
  fill(
    $("chosen"),
    unseen.map(([name, value]) => chip(described(name, value), { [name]: "" })),
    omit.length > MOST_LISTED ? chip(`Left out: ${omit.length} points`, { omit: [] }) : omit.map(point),
  );
}

watch("point", async (name) => {
  const { element } = name === "layout" ? layout : (fields.get(name) ?? {});
  const asked = $("problem").querySelector(`[data-option="${name}"]`);
  if (!asked && !element) return;
  if (!asked) {
    $("options").hidden = element.hidden = false;
    if (plate.contains(element)) plate.hidden = false;
    element.closest("details")?.setAttribute("open", "");
    if (controls.get(name)?.source) await askForColumns();
  }
  const input = (asked ?? element).querySelector("input, select, button");
  input?.focus();
  input?.scrollIntoView({ block: "center" });
});
