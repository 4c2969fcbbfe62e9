// A document's blocks as elements. A remedy in a sentence becomes a button.

import { html, mathml } from "./dom.js";
import { choose, controls, described, pointAt } from "./state.js";

function remedyButton({ option, value }) {
  function onclick({ target }) {
    const name = option === "control" && target.closest("#groups") ? "against" : option;
    if (value === "") pointAt(name);
    else choose({ [name]: controls.get(name)?.repeats ? [value] : value });
  }
  return html("button", { class: "remedy", type: "button", onclick }, described(option, value));
}

export const sentence = (pieces) => pieces.map((each) => (each.option ? remedyButton(each) : each));

export function cell(value) {
  if (value.symbol) return [html("i", {}, value.symbol[0]), html("sub", {}, value.symbol[1])];
  return value.parts?.map(([text, power]) => [text, power && html("sup", {}, power)]) ?? value;
}

export const cellText = (value) => value.number ?? value.symbol?.join("") ?? value;

/** A table may be wider than the screen, and the keyboard must then be able to scroll it. */
export const scrolling = (label, table) =>
  html("div", { class: "scroll", tabindex: 0, role: "group", "aria-label": label }, table);

function table({ header, rows, sides, caption, note }) {
  const row = (tag) => (cells) =>
    html("tr", {}, cells.map((each, i) => html(tag, { class: sides[i] }, cell(each))));
  const whole = html("table", { "aria-description": caption }, html("thead", {}, row("th")(header)), html("tbody", {}, rows.map(row("td"))));
  return [scrolling("Table", whole), note.join("") && html("p", { class: "note" }, sentence(note))];
}

const formula = ([tag, attributes, text, ...children]) => mathml(tag, attributes, text, children.map(formula));

/** The answer itself is what comes before the first colon or full stop. */
function lead([first, ...rest]) {
  const [, answer = "", reason = first] = first.match(/^(.*?[:.])(\s.*|)$/) ?? [];
  return html("p", { class: "lead" }, html("strong", {}, answer), sentence([reason, ...rest]));
}

const point = ([label, text]) =>
  html("li", {}, label && html("strong", {}, `${label}: `), sentence(text));

const KINDS = {
  heading: ({ text }) => html("h2", {}, sentence(text)),
  paragraph: ({ text }) => html("p", {}, sentence(text)),
  lead: ({ text }) => lead(text),
  points: ({ items }) => html("ul", { class: "points" }, items.map(point)),
  equation: ({ tree }) => html("div", { class: "equation" }, formula(tree)),
  table,
};

export const blocks = (list = []) => list.map((block) => KINDS[block.kind](block));

/** The same, in a card for each heading. */
export function cards(list = []) {
  const groups = [];
  for (const block of list) {
    if (block.kind === "heading" || !groups.length) groups.push([]);
    groups.at(-1).push(block);
  }
  return groups.map((group) => html("section", { class: "card" }, blocks(group)));
}

export const problemBox = ({ message }, ...more) =>
  html("div", { class: "problem" }, html("p", {}, sentence(message)), more);

/** What stands in for an answer that did not come, if one did not. */
export function failure(answer, retry) {
  if (answer.problem) return problemBox(answer.problem);
  const again = html("button", { type: "button", onclick: retry }, "Run again");
  return answer.cancelled ? html("div", { class: "problem calm" }, html("p", {}, "Cancelled."), again) : null;
}
