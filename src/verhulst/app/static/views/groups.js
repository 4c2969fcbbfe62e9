// The test between groups. It runs when asked, and from then on follows the options.

import { blocks, failure } from "../parts/blocks.js";
import { Chart } from "../parts/chart.js";
import { $, disclosure, fill, html } from "../parts/dom.js";
import { Lane } from "../parts/server.js";
import { job, state } from "../parts/state.js";
import { fieldOf } from "./options.js";
import { showTake } from "./take.js";

const [form, head, figure, note, rest, take] = ["div", "div", "div", "p", "div", "div"].map((tag) => html(tag));
const chart = new Chart(figure, { heights: [260, 340] });
const button = html("button", { class: "primary", onclick: run }, "Test the groups");
const result = html("div", { class: "result" }, head, figure, rest, take);
const lane = new Lane($("groups"));
let tested; // the file, once the test has been asked for
let defaults = {};

head.ariaLive = "polite";
note.className = "note";
figure.append(note);
$("groups").append(html("h2", {}, "Do the groups differ?"), form, button, result);

function run() {
  const { group = defaults.group, against, shared, random } = state.options;
  const grouping = { group, control: against, shared, random };
  tested = state.file;
  button.hidden = true;
  lane.run("Comparing the groups", job("groups", { grouping }), (answer) => {
    fill(head, failure(answer, run) ?? blocks(answer.verdict));
    fill(rest, blocks(answer.details));
    result.hidden = false;
    figure.hidden = !answer.chart;
    if (answer.chart) chart.show(answer.chart);
    note.textContent = answer.chart?.note ?? "";
    showTake(take, answer, job("download", { grouping }), "Take this test away");
  });
}

export function showGroups(answer) {
  lane.clear();
  if (tested !== state.file) [result.hidden, button.hidden] = [true, false];
  $("groups").hidden = answer.kind !== "batch" || !answer.offered.group.length;
  if ($("groups").hidden) return;
  defaults = answer.defaults;
  if (!form.children.length) {
    const fields = (...names) => html("div", { class: "pair" }, names.map(fieldOf));
    fill(form, fields("group", "against"), disclosure("Shared and varying parameters", fields("shared", "random")));
  }
  if (tested === state.file) run();
}
