// A chart that follows its box, and whose marks answer to a pointer, a finger or the arrow keys.

import { fill, html, say, svg } from "./dom.js";
import { draw, key } from "./drawing.js";

const HOVER = 48; // px: how near the pointer must be for a mark's values to show
const HIT = 14; // and for a click to count
const STEPS = { ArrowRight: 1, ArrowUp: 1, ArrowLeft: -1, ArrowDown: -1, PageUp: 10, PageDown: -10, Home: -1e9, End: 1e9 };

export class Chart {
  #chart;
  #log = false;
  #spots = [];
  #current;
  #width = 0;

  /** `onPick` is given a mark that has a name, when the user picks it. `action` says what that does. */
  constructor(holder, { heights = [260, 380], onPick, action } = {}) {
    Object.assign(this, { heights, onPick, action });
    this.key = html("ul", { class: "key" });
    this.canvas = svg("svg", { "aria-hidden": "true" });
    this.ring = html("div", { class: "ring", hidden: true });
    this.tip = html("div", { class: "tip", hidden: true });
    this.area = html(
      "div",
      {
        class: "plot",
        onpointermove: (event) => event.pointerType !== "touch" && this.#point(this.#near(event, HOVER)),
        onpointerleave: (event) => event.pointerType !== "touch" && this.#point(),
        onpointerdown: (event) => (this.isTouch = event.pointerType === "touch"),
        onclick: (event) => this.#click(event),
        onkeydown: (event) => this.#press(event),
        onblur: () => this.#point(),
      },
      this.canvas,
      this.ring,
      this.tip,
    );
    holder.append(this.key, this.area);
    new ResizeObserver(() => this.area.clientWidth !== this.#width && this.#draw()).observe(holder);
  }

  show(chart, log = false) {
    [this.#chart, this.#log] = [chart, log];
    const keys = " The arrow keys give values." + (this.onPick ? ` Press Enter on a point to ${this.action({})}.` : "");
    const hasMarks = chart.marks.length > 0;
    this.area.setAttribute("role", hasMarks ? "application" : "img");
    this.area.setAttribute("aria-label", `Chart of ${chart.y} against ${chart.x}.${hasMarks ? keys : ""}`);
    if (hasMarks) this.area.tabIndex = 0;
    else this.area.removeAttribute("tabindex");
    fill(this.key, key(chart));
    this.#draw();
  }

  #draw() {
    const width = (this.#width = this.area.clientWidth);
    if (!width || !this.#chart) return;
    const height = Math.min(Math.max(0.6 * width, this.heights[0]), this.heights[1]);
    const { elements, spots } = draw(this.#chart, width, height, this.#log);
    this.canvas.setAttribute("viewBox", `0 0 ${width} ${height}`);
    fill(this.canvas, elements);
    const was = this.#current?.mark;
    this.#spots = spots.sort((a, b) => a.x - b.x);
    this.#point(was && spots.find(({ mark }) => mark.x === was.x && mark.name === was.name && mark.colour === was.colour));
  }

  #near(event, reach) {
    const { left, top } = this.area.getBoundingClientRect();
    const distance = (spot) => Math.hypot(event.clientX - left - spot.x, event.clientY - top - spot.y);
    const nearest = this.#spots.reduce((a, b) => (distance(b) < distance(a) ? b : a), this.#spots[0]);
    return nearest && distance(nearest) <= reach ? nearest : undefined;
  }

  #point(spot) {
    this.#current = spot;
    this.ring.hidden = this.tip.hidden = !spot;
    const canPick = Boolean(this.onPick && spot?.mark.name);
    this.area.classList.toggle("picking", canPick);
    if (!spot) return;
    const how = this.isTouch ? "Tap again" : "Click or press Enter";
    fill(this.tip, spot.mark.text, canPick && html("small", {}, `${how} to ${this.action(spot.mark)}`));
    const left = Math.min(Math.max(spot.x - this.tip.offsetWidth / 2, 0), this.#width - this.tip.offsetWidth);
    const above = spot.y - this.tip.offsetHeight - 14;
    this.tip.style.translate = `${left}px ${above < 0 ? spot.y + 14 : above}px`;
    this.ring.style.translate = `${spot.x}px ${spot.y}px`;
  }

  /** A finger cannot hover, so its first tap gives the values and its second picks. */
  #click(event) {
    const spot = this.#near(event, this.isTouch ? HOVER : HIT);
    if (this.isTouch && spot !== this.#current) this.#point(spot);
    else if (spot?.mark.name) this.onPick?.(spot.mark);
  }

  #press(event) {
    this.isTouch = false;
    if (event.key in STEPS && this.#spots.length) {
      const at = this.#spots.indexOf(this.#current) + STEPS[event.key];
      this.#point(this.#spots[Math.min(Math.max(at, 0), this.#spots.length - 1)]);
      say(this.#current.mark.text);
    } else if (event.key === "Enter" || event.key === " ") {
      if (this.#current?.mark.name) this.onPick?.(this.#current.mark);
    } else {
      if (event.key === "Escape") this.#point();
      return;
    }
    event.preventDefault();
  }
}
