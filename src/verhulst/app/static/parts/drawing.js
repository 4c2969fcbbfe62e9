// A chart's axes, layers and marks as SVG, and its key.

import { html, svg } from "./dom.js";
import { doseScale, extent, scale } from "./scales.js";

const LETTER = 7; // px: the width of a digit on an axis

const look = ({ role, use, colour }) => `${role ?? use} ${Number.isInteger(colour) ? `colour-${colour}` : ""}`;

function ranges({ layers, marks, range, log_range }, log) {
  const xs = [...marks.map((each) => each.x), ...layers.flatMap((each) => each.x)].filter((each) => each !== null);
  return { xs, y: log ? log_range : range };
}

function path(xs, ys, { x, y }) {
  const known = (i) => i >= 0 && xs[i] !== null && ys[i] !== null;
  const step = (_, i) => (known(i) ? `${known(i - 1) ? "L" : "M"}${x(xs[i]).toFixed(1)},${y(ys[i]).toFixed(1)}` : "");
  return xs.map(step).join("");
}

function rule(layer, { x, y, box }) {
  const isLevel = layer.y.length > 0;
  const at = isLevel ? y(layer.y[0]) : x(layer.x[0]);
  const d = isLevel ? `M${box.left},${at}H${box.right}` : `M${at},${box.top}V${box.bottom}`;
  return svg("path", { class: `rule ${look(layer)}`, d });
}

function band(layer, frame) {
  const from = layer.x.lastIndexOf(null) + 1; // after the break that sets a dose of zero apart
  const [xs, lows, highs] = [layer.x, layer.low, layer.y].map((each) => each.slice(from));
  if (lows.every((each) => each === null)) return [];
  const upper = path(xs, highs.map((each) => each ?? Number.MAX_VALUE), frame);
  const lower = path(xs.toReversed(), lows.toReversed(), frame).replaceAll("M", "L");
  return svg("path", { class: `band ${look(layer)} ${layer.x.length === 1 ? "lone" : ""}`, d: `${upper}${lower}Z` });
}

const specks = (layer, { x, y }) =>
  svg("path", { class: `dust ${look(layer)}`, d: layer.x.map((at, i) => `M${x(at).toFixed(1)},${y(layer.y[i]).toFixed(1)}h0`).join("") });

const LAYERS = {
  rule,
  band,
  dust: specks,
  line: (layer, frame) => svg("path", { class: `line ${look(layer)}`, d: path(layer.x, layer.y, frame) }),
  dots: (layer, { x, y }) =>
    layer.x.map((at, i) => svg("circle", { class: `dot ${look(layer)}`, cx: x(at), cy: y(layer.y[i]), r: ["fit", "step"].includes(layer.role) ? 2.5 : 5 })),
};

/** A censored observation is a triangle that points to where the value lies. */
function mark(each, cx, cy, r) {
  const attributes = { class: `mark ${look(each)}` };
  if (each.use === "omitted" || each.use === "dropped") {
    return svg("path", { ...attributes, d: `M${cx - 4},${cy - 4}l8,8m0,-8l-8,8` });
  }
  if (!each.side) return svg("circle", { ...attributes, cx, cy, r: each.use === "outlier" ? 4.5 : r });
  return svg("path", { ...attributes, d: `M${cx - 4.5},${cy + 3 * each.side}h9l-4.5,${-8 * each.side}Z` });
}

function axes(chart, { x, y, box }, yTicks, height) {
  const xTicks = x.ticks(Math.floor((box.right - box.left) / (chart.axis === "date" ? 80 : 64)));
  const middle = (box.top + box.bottom) / 2;
  const short = (text, room) => (text.length * LETTER > room ? `${text.slice(0, room / LETTER - 1)}…` : text);
  return [
    yTicks.map(([at, text]) => [
      svg("path", { class: "grid", d: `M${box.left},${y(at)}H${box.right}` }),
      svg("text", { x: box.left - 8, y: y(at) + 4, "text-anchor": "end" }, text),
    ]),
    svg("path", { class: "axis", d: `M${box.left},${box.bottom}H${box.right}${xTicks.map(([at]) => `M${x(at)},${box.bottom}v4`).join("")}` }),
    xTicks.map(([at, text]) => svg("text", { x: x(at), y: box.bottom + 18, "text-anchor": "middle" }, text)),
    svg("text", { class: "name", x: (box.left + box.right) / 2, y: height - 4 }, short(chart.x, box.right - box.left)),
    svg("text", { class: "name", transform: `translate(12 ${middle}) rotate(-90)` }, short(chart.y, height)),
  ];
}

/** The elements of a chart, and the `spots` where its marks are. */
export function draw(chart, width, height, log) {
  const within = ranges(chart, log);
  const box = { top: 8, bottom: height - 42, right: width - 16 };
  const y = scale(log ? "log" : "plain", within.y, [box.bottom, box.top], 0.05);
  const yTicks = y.ticks(Math.floor(height / 40));
  box.left = 30 + LETTER * Math.max(...yTicks.map(([, text]) => text.length), 1);
  const across = [box.left, box.right];
  const x = chart.axis === "dose" ? doseScale(within.xs, across) : scale(chart.axis, extent(within.xs), across, 0.025);
  const frame = { x, y, box };
  const spots = chart.marks
    .filter((each) => each.y !== null && (!log || each.y > 0))
    .map((each) => ({ mark: each, x: x(each.x), y: Math.min(Math.max(y(each.y), box.top), box.bottom) }));
  const radius = Math.min(Math.max((box.right - box.left) / spots.length / 2.5, 1.6), 3.6);
  const size = { x: box.left, y: box.top, width: box.right - box.left, height: box.bottom - box.top };
  const clipped = svg(
    "svg",
    { ...size, viewBox: Object.values(size).join(" ") },
    chart.layers.map((layer) => LAYERS[layer.kind](layer, frame)),
    spots.filter((each) => each.mark.use in chart.uses).map((each) => mark(each.mark, each.x, each.y, radius)),
  );
  return { elements: [axes(chart, frame, yTicks, height), clipped], spots };
}

export function key(chart) {
  const entry = (label, sample) => html("li", {}, svg("svg", { width: 20, height: 12, "aria-hidden": "true" }, sample), label);
  const kinds = Object.keys(chart.uses).filter((use) => chart.marks.some((each) => each.use === use));
  const sides = { "below this value": -1, "above this value": 1 };
  const sample = (layer) =>
    layer.kind === "dots"
      ? svg("circle", { class: `dot ${look(layer)}`, cx: 10, cy: 6, r: 4 })
      : svg("path", { class: `${layer.kind} ${look(layer)}`, d: layer.kind === "band" ? "M0,1h20v10h-20Z" : "M0,6h20" });
  return [
    kinds.map((use) => entry(chart.uses[use], mark({ use }, 10, 6, 3.6))),
    Object.entries(sides)
      .filter(([, side]) => chart.marks.some((each) => each.side === side))
      .map(([label, side]) => entry(label, mark({ use: "used", side }, 10, 6))),
    chart.layers.filter((layer) => layer.label).toReversed().map((layer) => entry(layer.label, sample(layer))),
  ];
}
