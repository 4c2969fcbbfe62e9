// Sections that are worked out only while they are open: rival models, and the file's cells.

import { blocks, failure } from "../parts/blocks.js";
import { $, disclosure, fill, html } from "../parts/dom.js";
import { Lane } from "../parts/server.js";
import { job } from "../parts/state.js";
import { previewOf } from "./question.js";
import { snippet } from "./take.js";

function extra(title, label, kind, draw, applies) {
  const body = html("div");
  const lane = new Lane(body);
  const load = () => lane.run(label, job(kind), (answer) => fill(body, failure(answer, load) ?? draw(answer)));
  const element = disclosure(title, body, load);
  element.className = "card";
  $("extras").append(element);
  return (answer) => {
    lane.clear();
    element.hidden = !applies(answer);
    if (element.hidden) element.open = false;
    if (element.open) load();
    else fill(body);
  };
}

const extras = [
  extra(
    "Compare with other models",
    "Comparing models",
    "compare",
    ({ details, command }) => [blocks(details), snippet("Command", command)],
    (answer) => answer.kind === "series" && answer.title,
  ),
  extra("The file as it stands", "Reading", "cells", ({ preview }) => previewOf(preview), (answer) => answer.span),
];

export const showExtras = (answer) => extras.forEach((show) => show(answer));
