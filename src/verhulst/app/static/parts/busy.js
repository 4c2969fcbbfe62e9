// The bar that shows long work, with its progress and a way to cancel it.

import { $, say } from "./dom.js";

const UNNOTICED = 350; // ms: a bar for shorter work would only flicker
const tasks = new Set();

function draw() {
  const task = [...tasks].find((each) => each.isLong);
  $("busy").hidden = !task;
  if (!task) return;
  const bar = $("busy").querySelector("progress");
  const { label, done, total } = task;
  const isCounted = total > 1;
  const count = () => `: ${done.toLocaleString("en")} of ${total.toLocaleString("en")}`;
  $("busy-text").textContent = label + (isCounted ? count() : "…");
  if (isCounted) bar.value = done / total;
  else bar.removeAttribute("value");
}

export function working(label, cancel) {
  const task = { label, cancel };
  const timer = setTimeout(() => {
    task.isLong = true;
    say(`${label}. Escape cancels.`);
    draw();
  }, UNNOTICED);
  tasks.add(task);
  return {
    progress(report) {
      Object.assign(task, report);
      draw();
    },
    done() {
      clearTimeout(timer);
      tasks.delete(task);
      draw();
    },
  };
}

function cancelAll() {
  for (const task of tasks) task.cancel();
  say("Cancelled.");
}

$("cancel").addEventListener("click", cancelAll);
addEventListener("keydown", (event) => event.key === "Escape" && !$("busy").hidden && cancelAll());
