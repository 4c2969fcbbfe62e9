// The chart of one series, with leaving points out and cutting the series short.

import { Chart } from "../parts/chart.js";
import { $ } from "../parts/dom.js";
import { choose, state } from "../parts/state.js";

let shown = {};

function toggle({ name }) {
  const omit = state.options.omit ?? [];
  choose({ omit: omit.includes(name) ? omit.filter((each) => each !== name) : [...omit, name] });
}

const chart = new Chart($("chart"), { onPick: toggle, action: ({ use }) => (use === "omitted" ? "put it back" : "leave it out") });

function labelCut() {
  const { cuts } = shown;
  const text = Number($("cut").value) === cuts.length - 1 ? "all the data" : `up to ${cuts[$("cut").value].text}`;
  $("cut-at").textContent = text;
  $("cut").setAttribute("aria-valuetext", text);
}

/** The slider's own choice stands, though the answer may be that to an earlier one. */
function placeCut({ cuts, chart: { marks } }) {
  const chosen = cuts.findIndex((each) => each.text === state.options.to_time);
  const later = marks.find((each) => each.use === "later");
  const found = later && state.options.to_time ? cuts.findIndex((each) => each.x >= later.x) - 1 : cuts.length - 1;
  $("cut").max = cuts.length - 1;
  $("cut").value = chosen < 0 ? found : chosen;
  labelCut();
}

export function showSeries(answer) {
  $("series").hidden = !answer.chart;
  if (!answer.chart) return;
  shown = answer;
  chart.show(answer.chart, $("log").checked);
  $("cutter").hidden = answer.cuts.length < 2;
  if (!$("cutter").hidden) placeCut(answer);
  $("hindsight").textContent = answer.hindsight ?? "";
}

$("log").addEventListener("change", () => chart.show(shown.chart, $("log").checked));
$("cut").addEventListener("input", ({ target }) => {
  labelCut();
  choose({ to_time: target.value === target.max ? "" : shown.cuts[target.value].text });
});
