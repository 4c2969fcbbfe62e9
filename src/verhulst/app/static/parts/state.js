// What the user has chosen. Views change it here, and whoever watches it draws the result.

export const state = { file: null, layout: null, options: {} };
export const controls = new Map(); // by name, as the server describes them

const events = new EventTarget();
export const watch = (kind, listener) => events.addEventListener(kind, (event) => listener(event.detail));
const tell = (kind, detail) => events.dispatchEvent(new CustomEvent(kind, { detail }));

/** Sets options. An empty value, or the default, takes one away. */
export function choose(changes) {
  // A control is a value of the labels in use, so it goes when they change. The groups are a
  // plate's conditions, with their control, unless others have been chosen.
  const implied = "condition" in changes ? { control: "" } : {};
  const { control } = { ...implied, ...changes };
  if ("group" in changes) implied.against = "";
  else if (control !== undefined && !state.options.group) implied.against = control;
  for (const { name, models } of controls.values()) {
    if (models && "model" in changes && !models.includes(changes.model)) implied[name] = "";
  }
  const options = { ...state.options, ...implied, ...changes };
  for (const [name, value] of Object.entries(options)) {
    const isUnset = value === null || value.length === 0 || String(value) === controls.get(name)?.default;
    if (isUnset) delete options[name];
  }
  if (JSON.stringify(options) === JSON.stringify(state.options)) return;
  state.options = options;
  tell("change");
}

export const chooseLayout = (file) => tell("layout", file);
export const openSeries = (name) => tell("series", name);
export const pointAt = (name) => tell("point", name);

/** A job on the open file. One well has no conditions to compare. */
export function job(kind, more = {}) {
  const isOwn = ([name]) => controls.get(name)?.section !== "groups";
  const options = Object.fromEntries(Object.entries(state.options).filter(isOwn));
  if (options.series?.length === 1) for (const name of ["condition", "control"]) delete options[name];
  return { kind, file: state.file, layout: state.layout, options, ...more };
}

/** An option with its value, in the words of its control. */
export function described(name, value) {
  const control = controls.get(name);
  const label = control?.label ?? name.charAt(0).toUpperCase() + name.slice(1);
  if (value === "" || control?.switch) return label;
  return `${label}: ${choiceLabel(name, [value].flat().join(", "))}`;
}

export const choiceLabel = (name, value) =>
  controls.get(name)?.choices.find((each) => each.value === value)?.label ?? value;
