// An open file: asks for its analysis whenever a choice changes, and hands the answer to each view.

import { blocks, cards, failure, sentence } from "../parts/blocks.js";
import { $, fill, html, say } from "../parts/dom.js";
import { Lane, offer, release } from "../parts/server.js";
import { choose, controls, job, state, watch } from "../parts/state.js";
import { showBatch } from "./batch.js";
import { showExtras } from "./extras.js";
import { showGroups } from "./groups.js";
import { resetOptions, showChosen, showOptions } from "./options.js";
import { question } from "./question.js";
import { showSeries } from "./series.js";
import { showTake } from "./take.js";

const lane = new Lane($("work"));
let overview; // the last answer for many series, so that the way back from one of them is quick
let parent; // the series that were chosen before one of them was opened
let unopened = 0;

export function openFile(file, options = {}, layout = null, others = 0) {
  closeFile();
  Object.assign(state, { file, layout, options });
  unopened = others;
  if (location.hash === "#sandbox") location.hash = "#data";
  $("start").hidden = true;
  $("work").hidden = false;
  $("work").ariaBusy = "true";
  show({ notes: [["Reading the file…"]] });
  $("title").focus();
  refresh();
}

function closeFile() {
  lane.clear();
  [state.file, state.layout].forEach(release);
  Object.assign(state, { file: null, layout: null, options: {} });
  overview = parent = undefined;
  resetOptions();
  fill($("start-problem"));
}

async function refresh() {
  if (!controls.size) for (const each of (await offer()).controls ?? []) controls.set(each.name, each);
  if (!state.file) return;
  const asked = job("explore");
  const { layout } = asked;
  const key = JSON.stringify(asked.options);
  showChosen();
  if (overview?.key === key && overview.layout === layout) {
    lane.clear();
    return show(overview.answer);
  }
  lane.run("Analysing", asked, (answer, isStale) => {
    if (isStale && answer.kind !== "series") return; // but a slider that is dragged shows each step
    if (answer.kind === "batch") overview = { key, layout, answer };
    holdingStill(() => show(answer));
  });
}

/** The chart stays under the pointer, though the verdict above it grows or shrinks. */
function holdingStill(redraw) {
  const isInUse = $("series").contains(document.activeElement);
  const place = () => $("chart").querySelector(".plot").getBoundingClientRect().top;
  const before = place();
  for (const above of [$("verdict"), $("chart").querySelector(".key")]) {
    above.style.minHeight = isInUse ? `${above.offsetHeight}px` : "";
  }
  redraw();
  if (isInUse && !$("series").hidden) scrollBy(0, place() - before);
}

function show(answer) {
  const { verdict = [], notes = [] } = answer;
  const isFinding = (block) => block.kind === "points";
  const series = state.options.series?.length === 1 ? state.options.series[0] : null;
  const more = unopened ? [["Several files were dropped, and only the first was opened."]] : [];
  $("title").textContent = series ? `${series} in ${state.file.name}` : state.file.name;
  document.title = `${$("title").textContent} · Verhulst`;
  $("back").hidden = !series;
  $("back").textContent = answer.is_plate ? "← The whole plate" : "← All series";
  fill($("understood"), [...notes, ...more].map((note) => html("p", {}, sentence(note))));
  fill($("problem"), answer.kind === "unread" ? question(answer) : failure(answer, refresh));
  fill($("verdict"), blocks(verdict.filter((block) => !isFinding(block))));
  $("verdict").className = answer.standing ?? "";
  fill($("findings"), blocks(verdict.filter(isFinding)));
  fill($("details"), cards(answer.details));
  $("to-take").hidden = !answer.downloads;
  showOptions(answer);
  showSeries(answer);
  showBatch(answer);
  showGroups(answer);
  showExtras(answer);
  showTake($("take"), answer, job("download"));
  if (answer.title) say(answer.title.join(""));
}

function goTo(series) {
  choose({ series: series ?? parent ?? [] });
  scrollTo(0, 0);
  $("title").focus();
}

watch("change", refresh);
watch("layout", (layout) => {
  release(state.layout);
  state.layout = layout;
  for (const name of ["condition", "control", "group", "against"]) delete state.options[name];
  refresh();
});
watch("series", (name) => {
  parent = state.options.series;
  history.pushState({ series: name, file: state.file.id }, "");
  goTo([name]);
});
addEventListener("popstate", ({ state: entry }) => {
  if (!state.file || location.hash === "#sandbox" || $("data-view").hidden) return;
  const series = entry?.file === state.file.id ? [entry.series] : undefined;
  if (series || state.options.series?.length === 1) goTo(series);
});
$("back").addEventListener("click", () => {
  history.replaceState(null, "");
  goTo();
});
$("to-take").addEventListener("click", () => {
  $("take").scrollIntoView({ block: "center" });
  $("take").querySelector("button").focus();
});
$("close").addEventListener("click", () => {
  closeFile();
  document.title = "Verhulst";
  $("work").hidden = true;
  $("start").hidden = false;
  $("start").querySelector("h1").focus();
});
addEventListener("pagehide", () => [state.file, state.layout].forEach(release));
