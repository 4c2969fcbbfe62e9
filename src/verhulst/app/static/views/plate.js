// A plate as it lies on the bench: each well's trace, shaded by a quantity. A well opens its series.

import { capital, html, svg } from "../parts/dom.js";
import { labelled } from "../parts/fields.js";
import { openSeries } from "../parts/state.js";

const MOVES = { ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowUp: [-1, 0], ArrowDown: [1, 0] };
const HINT = "Choose a well to open it. Dashed wells are blanks.";
let shadedBy; // outlasts a change of options

export const trace = ([xs, ys]) =>
  svg(
    "svg",
    { class: "trace", viewBox: "-8 -10 116 120", preserveAspectRatio: "none", "aria-hidden": "true" },
    svg("polyline", { points: xs.map((x, i) => `${x},${100 - ys[i]}`).join(" ") }),
  );

/** The wells are one stop for the Tab key, and the arrow keys move among them. */
function move(event, wells, { places, rows, columns }) {
  if (!(event.key in MOVES)) return;
  event.preventDefault();
  const [down, across] = MOVES[event.key];
  const [row, column] = places[wells.indexOf(event.target)];
  for (let step = 1; step < Math.max(rows.length, columns.length); step++) {
    const next = wells[places.findIndex((each) => each?.[0] === row + step * down && each[1] === column + step * across)];
    if (!next) continue;
    [event.target.tabIndex, next.tabIndex] = [-1, 0];
    return next.focus();
  }
}

export function plateGrid({ names, labels, traces, plate }) {
  const { rows, columns, places, blanks, shades } = plate;
  const at = (row, column) => ({ "grid-area": `${row + 2} / ${column + 2}` });
  const [readout, legend] = [html("p", { class: "note readout" }, HINT), html("span", { class: "shades" })];
  const tell = ({ currentTarget }) => (readout.textContent = currentTarget.ariaLabel);
  const well = (name, i) =>
    places[i] &&
    html(
      "button",
      { class: `well ${blanks[i] ? "blank" : ""}`, style: at(...places[i]), tabindex: i ? -1 : 0, onclick: () => openSeries(name), onfocus: tell, onpointerenter: tell },
      traces[i] && trace(traces[i]),
    );
  const wells = names.map(well);

  function shade(label) {
    const { shares, texts, ends } = shades.find((each) => each.label === label) ?? {};
    wells.forEach((each, i) => {
      if (!each) return;
      const said = Object.entries(labels).filter(([, values]) => values[i]).map(([title, values]) => `${title} ${values[i]}`);
      const isShaded = typeof shares?.[i] === "number";
      each.style.setProperty("--shade", isShaded ? `${12 + 58 * shares[i]}%` : "0%");
      each.ariaLabel = [names[i], ...said, isShaded ? `${label} ${texts[i]}` : `no ${label ?? "fit"}`].join(", ");
    });
    if (ends) legend.replaceChildren(ends[0], html("span"), ends[1]);
  }

  const onchange = ({ target }) => shade((shadedBy = target.value));
  const chosen = (shades.find((each) => each.label === shadedBy) ?? shades[0])?.label;
  const option = ({ label }) => html("option", { value: label, selected: label === chosen }, label.length > 1 ? capital(label) : label);
  const menu = labelled("Shade by", html("select", { onchange }, shades.map(option)));
  shade(chosen);
  const edge = (text, row, column) => html("span", { style: at(row, column), "aria-hidden": "true" }, text);
  const grid = html(
    "div",
    {
      class: "wells",
      role: "group",
      "aria-label": "Wells. The arrow keys move among them.",
      style: { "--columns": columns.length },
      onkeydown: (event) => move(event, wells, plate),
      onpointerleave: () => (readout.textContent = HINT),
    },
    columns.map((text, j) => edge(text, -1, j)),
    rows.map((text, i) => edge(text, i, -1)),
    wells,
  );
  const head = html("div", { class: "head" }, html("h2", {}, "The plate"), shades.length > 0 && [menu.element, legend]);
  return html("section", { class: "card" }, head, html("div", { class: "scroll" }, grid), readout);
}
