// Models with sliders, for teaching.

import { blocks, failure } from "../parts/blocks.js";
import { Chart } from "../parts/chart.js";
import { $, fill, html, newId } from "../parts/dom.js";
import { Lane, offer } from "../parts/server.js";
import { reproduction } from "./take.js";

const view = $("sandbox-view");
const lane = new Lane(view);
const [sliders, code] = [html("div", { class: "fields" }), html("div", { class: "card" })];
const account = html("section", { class: "account", "aria-live": "polite" });
const panels = [0, 1].map(() => {
  const [title, holder] = [html("h2"), html("div")];
  return { title, element: html("section", { class: "card" }, title, holder), chart: new Chart(holder, { heights: [290, 340] }) };
});
let isBuilt = false;

function play(model, values) {
  lane.run("Simulating", { kind: "play", model, sliders: { ...values } }, (answer) => {
    fill(account, failure(answer, () => play(model, values)) ?? blocks(answer.details));
    if (!answer.charts) return;
    answer.charts.forEach((each, i) => {
      panels[i].title.textContent = each.title;
      panels[i].chart.show(each);
    });
    fill(code, reproduction(code, answer));
  });
}

function enter(scene) {
  const values = Object.fromEntries(scene.sliders.map(({ name, value }) => [name, value]));
  const slider = ({ name, label, low, high, step, value }) => {
    const id = newId();
    const output = html("output", { for: id, "aria-live": "off" }, String(value));
    const oninput = ({ target }) => {
      output.textContent = values[name] = Number(target.value);
      play(scene.name, values);
    };
    const input = html("input", { id, type: "range", min: low, max: high, step, value, oninput });
    return html("div", { class: "field dial" }, html("label", { for: id }, label), output, input);
  };
  fill(sliders, scene.sliders.map(slider), html("p", { class: "note" }, html("strong", {}, "Try this. "), scene.prompt));
  play(scene.name, values);
}

export async function openSandbox() {
  if (isBuilt) return;
  const heading = html("h1", {}, "Sandbox");
  fill(view, heading, html("p", { class: "quiet" }, "Getting ready…"));
  const answer = await offer();
  if (answer.problem) return fill(view, heading, failure(answer));
  isBuilt = true;
  const tab = (scene, i) =>
    html("label", {}, html("input", { type: "radio", name: "scene", class: "unseen", checked: !i, onchange: () => enter(scene) }), scene.title);
  const tabs = html("fieldset", { class: "tabs" }, html("legend", { class: "unseen" }, "Model"), answer.scenes.map(tab));
  fill(
    view,
    html("div", { class: "file" }, heading, tabs),
    html(
      "div",
      { class: "columns" },
      html("div", { class: "panels" }, panels.map((each) => each.element)),
      html("aside", { "aria-label": "Parameters" }, sliders),
      html("div", {}, account, code),
    ),
  );
  enter(answer.scenes[0]);
}
