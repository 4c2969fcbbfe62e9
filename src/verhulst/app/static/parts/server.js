// Talking to the server: files, and jobs that report progress and can be cancelled.

import { working } from "./busy.js";

const GONE = 410;
const PATIENCE = 400; // ms: a job that ends sooner is not worth cancelling for the next

export const address = (path) => new URL(`../${path}`, import.meta.url);
export const problem = (message) => ({ problem: { message: [message], options: {} } });

const UNREACHED = "Verhulst is no longer running. Start it again, and use the address it prints.";

export const start = fetch(address("api/start")).then((response) => response.json());

class Refusal extends Error {}

async function accepted(response) {
  if (response.ok) return response;
  const answer = await response.json().catch(() => problem(UNREACHED));
  throw new Refusal(answer.problem.message[0]);
}

/** A file is {name, blob} until it has been sent, and then has an id too. */
async function send(file, signal) {
  const { largest, refusal } = await start;
  if (file.blob.size > largest) throw new Refusal(refusal);
  const body = await file.blob.arrayBuffer().catch(() => {
    throw new Refusal(`${file.name} could not be read. Is it a folder, or has it changed? Choose it again.`);
  });
  const to = address(`api/files?${new URLSearchParams({ name: file.name })}`);
  const response = await accepted(await fetch(to, { method: "POST", body: new Blob([body]), signal }));
  file.id = (await response.json()).id;
}

export function release(file) {
  if (!file?.id) return;
  fetch(address(`api/files/${file.id}`), { method: "DELETE", keepalive: true }).catch(() => {});
}

async function post(job, signal, again = false) {
  const { file, layout } = job;
  for (const each of [file, layout]) if (each?.blob && (again || !each.id)) await send(each, signal);
  const body = JSON.stringify({ ...job, file: file?.id, layout: layout?.id });
  const response = await fetch(address("api/jobs"), { method: "POST", body, signal });
  if (response.status !== GONE || again) return accepted(response);
  [file, layout].forEach(release);
  return post(job, signal, true);
}

/** The answer to a job. A failure is an answer too, which holds a `problem`. */
export async function ask(job, signal, onProgress = () => {}) {
  try {
    const reader = (await post(job, signal)).body.pipeThrough(new TextDecoderStream()).getReader();
    let rest = "";
    let answer = problem(UNREACHED);
    for (let part = await reader.read(); !part.done; part = await reader.read()) {
      const lines = part.value.split("\n");
      lines[0] = rest + lines[0];
      rest = lines.pop();
      for (const each of lines.map((line) => JSON.parse(line))) {
        if (each.progress) onProgress(each.progress);
        else answer = each;
      }
    }
    return answer;
  } catch (error) {
    return problem(error instanceof Refusal ? error.message : UNREACHED);
  }
}

let offered;

/** The controls and the sandbox's scenes. */
export async function offer() {
  const answer = await (offered ??= ask({ kind: "offer" }));
  if (answer.problem) offered = undefined;
  return answer;
}

/** Jobs of one purpose. One runs at a time and only the newest waits, so answers come in order. */
export class Lane {
  #running;
  #waiting;
  #timer;

  /** `area` is marked as busy meanwhile. */
  constructor(area) {
    this.area = area;
  }

  /** `show` is given the answer, or {cancelled: true} if the user stopped it. */
  run(label, job, show) {
    this.#waiting = { label, job, show };
    if (!this.#running) return this.#next();
    const { began, stop } = this.#running;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => stop.abort(), began + PATIENCE - performance.now());
  }

  /** Drops whatever is under way, unseen. */
  clear() {
    this.#waiting = undefined;
    this.#running?.stop.abort();
  }

  async #next() {
    const { label, job, show } = this.#waiting;
    const stop = new AbortController();
    this.#waiting = undefined;
    this.#running = { stop, began: performance.now() };
    const busy = working(label, () => {
      this.clear();
      show({ cancelled: true });
    });
    this.area?.setAttribute("aria-busy", "true");
    try {
      const answer = await ask(job, stop.signal, busy.progress);
      if (!stop.signal.aborted) show(answer, Boolean(this.#waiting));
    } finally {
      clearTimeout(this.#timer);
      busy.done();
      this.#running = undefined;
      if (this.#waiting) this.#next();
      else this.area?.removeAttribute("aria-busy");
    }
  }
}
