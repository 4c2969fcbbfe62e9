// Many series: a table that can be sorted and searched, in which each name opens its series.

import { cell, cellText, scrolling, sentence } from "../parts/blocks.js";
import { Chart } from "../parts/chart.js";
import { $, fill, html } from "../parts/dom.js";
import { labelled } from "../parts/fields.js";
import { openSeries, state } from "../parts/state.js";
import { plateGrid, trace } from "./plate.js";

const A_PAGE = 30; // rows
const byWords = new Intl.Collator("en", { numeric: true }).compare;
let view = {}; // how the table is sorted and searched, which outlasts a change of options

/** The estimate with which a cell begins, as in "(2.15 ± 0.22)e10", or its date. */
function size(text) {
  if (/^\d{4}-\d\d-\d\d/.test(text)) return Date.parse(text.slice(0, 10));
  const [, digits] = text.replaceAll(",", "").match(/^\(?(-?[\d.]+(e-?\d+)?|-?∞)/) ?? [];
  return Number(digits?.replace("∞", "Infinity")) * 10 ** (text.match(/\)e(-?\d+)/)?.[1] ?? 0);
}

/** Cells with no value come last, whichever way the rest run. */
function sorted(rows, isNumeric) {
  const { column, sign } = view;
  const keyed = rows.map((row) => [row, (isNumeric ? size : String)(cellText(row.cells[column]))]);
  const isEmpty = (key) => key === "" || Number.isNaN(key);
  const order = isNumeric ? (a, b) => (a > b) - (a < b) : byWords;
  return keyed.sort(([, a], [, b]) => isEmpty(a) - isEmpty(b) || sign * order(a, b)).map(([row]) => row);
}

function table(answer) {
  const { names, traces, labels } = answer;
  const spliced = ([first, ...rest], more) => [first, ...more, ...rest];
  const header = spliced(answer.table.header, Object.keys(labels));
  const sides = spliced(answer.table.sides, Object.keys(labels).map(() => "left"));
  const rows = answer.table.rows.map((cells, i) => ({ i, cells: spliced(cells, Object.values(labels).map((each) => each[i])) }));
  const [body, count] = [html("tbody"), html("span", { class: "quiet", role: "status" })];
  const more = html("button", { onclick: () => draw(body.children.length + 10 * A_PAGE) }, "Show more");
  const titles = header.map(cellText);

  const row = ({ i, cells: [name, ...rest] }) => {
    const link = html("button", { class: "link", onclick: () => openSeries(names[i]) }, traces[i] && !answer.plate && trace(traces[i]), name);
    return html("tr", {}, html("th", { scope: "row" }, link), rest.map((each, j) => html("td", { class: sides[j + 1] }, cell(each))));
  };

  function draw(most = A_PAGE) {
    const wanted = view.search.toLowerCase();
    const matches = ({ cells }) => cells.some((each) => typeof each === "string" && each.toLowerCase().includes(wanted));
    const found = rows.filter(matches);
    view.column = titles.indexOf(view.title);
    const ordered = view.column < 0 ? found : sorted(found, sides[view.column] === "right");
    fill(body, ordered.slice(0, most).map(row));
    heads.forEach((each, j) => (each.ariaSort = j === view.column ? (view.sign > 0 ? "ascending" : "descending") : null));
    more.hidden = found.length <= most;
    count.textContent = found.length ? `${body.children.length} of ${found.length.toLocaleString("en")} shown` : "No series matches.";
  }

  function sortBy(title) {
    Object.assign(view, { title, sign: view.title === title ? -view.sign : 1 });
    draw();
  }

  const heads = header.map((each, j) =>
    html("th", { scope: "col", class: sides[j] }, html("button", { class: "sort", onclick: () => sortBy(titles[j]) }, cell(each))),
  );
  const oninput = ({ target }) => {
    view.search = target.value;
    draw();
  };
  const search = labelled("Search", html("input", { type: "search", value: view.search, oninput }));
  draw();
  return html(
    "section",
    { class: "card" },
    html("div", { class: "head" }, html("h2", {}, answer.plate ? "Every well" : "Every series"), search.element),
    scrolling("Results", html("table", { class: "many" }, html("thead", {}, html("tr", {}, heads)), body)),
    html("div", { class: "row" }, count, more),
    html("p", { class: "note" }, sentence(answer.table.note)),
  );
}

const chart = new Chart($("lines"), { onPick: ({ name }) => openSeries(name), action: () => "open this series" });
const drawLines = () => chart.show(view.overview, $("lines-log").checked);
$("lines-log").addEventListener("change", drawLines);

export function showBatch(answer) {
  if (view.file !== state.file) view = { file: state.file, search: "" };
  if (view.answer === answer) return;
  Object.assign(view, { answer, overview: answer.overview });
  fill($("plate"), answer.plate && plateGrid(answer));
  fill($("table"), answer.table && table(answer));
  $("overview").hidden = !answer.overview;
  $("lines-note").textContent = answer.overview?.note ?? "";
  if (answer.overview) drawLines();
}
