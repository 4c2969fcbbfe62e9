// From values to pixels, with ticks at round numbers or dates.

const DAY = 86_400_000;
const MONTH = 30.44 * DAY;
const SHORT_STEPS = [1, 5, 15, 30, 60, 180, 360, 720, 1440, 2880, 10080, 20160].map((m) => m * 60_000);

function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((each) => each * power >= least * (1 - 1e-9));
}

function multiples(low, high, step) {
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
}

const SUPERSCRIPT = { "-": "⁻", "+": "", ...[..."⁰¹²³⁴⁵⁶⁷⁸⁹"] };

const isExtreme = (size) => size >= 1e7 || size < 1e-4;

function numberText(value, size) {
  const clean = Number(value.toPrecision(12)) + 0;
  let text = clean.toLocaleString("en", { maximumFractionDigits: 12, useGrouping: size >= 1e4 });
  if (clean && isExtreme(size)) {
    const [digits, power] = clean.toExponential().split("e");
    text = `${digits === "1" ? "" : `${digits}×`}10${power.replace(/./g, (each) => SUPERSCRIPT[each])}`;
  }
  return text.replace("-", "−");
}

function plainTicks(low, high, count) {
  const size = Math.max(-low, high);
  return multiples(low, high, roundStep((high - low) / count)).map((at) => [at, numberText(at, size)]);
}

function logTicks(low, high, count) {
  const [from, to] = [low, high].map(Math.log10);
  if (to - from < 1) return plainTicks(low, high, count);
  const step = Math.ceil((to - from) / count);
  const within = 3 * (to - from) <= count + 2 ? [1, 2, 5] : [1];
  return multiples(Math.floor(from), to, step)
    .flatMap((power) => within.map((each) => each * 10 ** power))
    .filter((at) => low <= at && at <= high)
    .map((at) => [at, numberText(at, isExtreme(low) ? low : isExtreme(high) ? high : at)]);
}

function dateTicks(low, high, count) {
  const least = (high - low) / count;
  const named = (parts) => (at) => [at, new Date(at).toLocaleString("en-GB", { timeZone: "UTC", ...parts })];
  const step = SHORT_STEPS.find((each) => each >= least);
  if (step) {
    const [day, hour] = [named({ day: "numeric", month: "short" }), named({ timeStyle: "short" })];
    return multiples(low, high, step).map((at) => (at % DAY ? hour : day)(at));
  }
  const months = [1, 2, 3, 6].find((each) => each * MONTH >= least) ?? 12 * Math.max(roundStep(least / MONTH / 12), 1);
  const [first, last] = [low, high].map((at) => 12 * new Date(at).getUTCFullYear() + new Date(at).getUTCMonth());
  return multiples(first, last, months)
    .map((month) => new Date(0).setUTCFullYear(Math.floor(month / 12), month % 12))
    .filter((at) => at >= low)
    .map(named({ year: "numeric", month: months < 12 ? "short" : undefined }));
}

/** A function from a value to its pixel, with `ticks(count)`. `kind` is plain, log or date. */
export function scale(kind, [least, most], [from, to], margin) {
  const [forth, back] = kind === "log" ? [Math.log, Math.exp] : [Number, Number];
  const width = forth(most) - forth(least);
  const room = width > 1e-11 * Math.abs(forth(most)) ? margin * width : Math.abs(forth(most)) / 10 || 1;
  const [low, high] = [forth(least) - room, forth(most) + room];
  // A browser draws far-off points wrongly, and zero on a log scale is infinitely far off.
  const share = (value) => (kind === "log" && value <= 0 ? -1 : (forth(value) - low) / (high - low));
  const place = (value) => from + (to - from) * Math.min(Math.max(share(value), -50), 50);
  const ticks = { plain: plainTicks, log: logTicks, date: dateTicks }[kind];
  place.ticks = (count) => ticks(back(low), back(high), Math.max(count, 2));
  return place;
}

export const extent = (values) => values.reduce(([low, high], each) => [Math.min(low, each), Math.max(high, each)], [Infinity, -Infinity]);

/** A log scale, with a dose of zero set apart at its left. */
export function doseScale(doses, [from, to]) {
  const apart = doses.includes(0) ? 48 : 0;
  const above = scale("log", extent(doses.filter((each) => each > 0)), [from + apart, to], 0.025);
  const place = (dose) => (dose > 0 ? above(dose) : from + 12);
  place.ticks = (count) => [...(apart ? [[0, "0"]] : []), ...above.ticks(count)];
  return place;
}
